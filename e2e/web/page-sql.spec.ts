import { expect } from '@playwright/test'
import { tableFromIPC } from 'apache-arrow'
import { eventId } from '../support/events-lake.ts'
import { codeServed, expectAccessible, FILES, test } from './fixtures.ts'
import { partsOf } from './page-parts.ts'

const CODE_BUDGET = 300_000

test('an address runs its lookup within 300 KB of code, and needs no editor', async ({ page, site, host }) => {
  const { open, column, cost, sql, button } = partsOf(page, site, host)
  site.options.fault = ({ path }) => path.includes('/editor-') && { status: 404 }
  await open({ sql: `SELECT * FROM lake WHERE event_id = '${eventId(777)}'` })
  await expect(column(1)).toHaveText([eventId(777)])
  await expect(cost).toContainText(
    new RegExp(`1 of ${FILES} files read [\\d.]+ KiB of [\\d.]+ MiB fetched .* \\d+ requests`),
  )
  await expect.poll(() => site.log.some(({ path }) => path.includes('/editor-'))).toBe(true)
  // Even with the editor, which is asked for only after the result.
  expect(codeServed(site)).toBeLessThanOrEqual(CODE_BUDGET)
  expect(page.workers()).toHaveLength(1)
  expect(host.traffic().dataFiles).toHaveLength(1)

  await sql.fill('SELECT count(*) FROM lake')
  await button('Run').click()
  await expect(column(1)).toHaveText(['36000'])
  expect(new URL(page.url()).searchParams.get('sql')).toBe('SELECT count(*) FROM lake')
})

test('the editor completes, marks faults and offers examples that run', async ({ page, site, host }) => {
  const { open, column, sql, button, alert, status } = partsOf(page, site, host)
  await open({ sql: 'SELECT contry FROM lake' })
  await expect(alert).toContainText('There is no column "contry"')
  await expect(page.locator('.cm-lintRange-error')).toHaveText('contry')

  await sql.fill('')
  await sql.pressSequentially('SELECT items[].sk')
  await page.getByRole('option', { name: /^items\[\]\.sku/ }).waitFor()
  await sql.fill("SELECT country FROM lake WHERE country = 'c4")
  await sql.pressSequentially('7')
  await page.getByRole('option', { name: /^c47/ }).click()
  await sql.pressSequentially("' LIMIT 2")
  await sql.press('Control+Enter')
  await expect(column(1)).toHaveText(['c47', 'c47'])

  await button('Examples').click()
  const examples = page.locator('.examples button')
  await examples.first().waitFor()
  const all = await examples.locator('code').allTextContents()
  expect(all.length).toBeGreaterThanOrEqual(8)
  for (const [i, text] of all.entries()) {
    if (i > 0) await button('Examples').click()
    await examples.nth(i).click()
    await expect(sql).toHaveText(text.replaceAll('\n', ''))
    await expect(status).toHaveText(/^(First )?[1-9][\d,]* rows?$/)
  }
})

test('a grouped result is charted, sorted and exported', async ({ page, site, host, lakes }) => {
  const { open, column, button, download } = partsOf(page, site, host)
  const sql = "SELECT country, sum(amount) AS total FROM lake WHERE country LIKE 'c1%' GROUP BY 1 ORDER BY 1"
  await open({ sql })
  await expect(page.getByRole('img', { name: 'Chart of total by country' })).toContainText('c10')
  await button('total').click()
  const countries = await lakes.expected(`FROM (${sql}) ORDER BY total`)
  await expect(column(1)).toHaveText(countries)
  await button('Details').click()
  await expect(page.getByRole('region', { name: 'Details of the cost' })).toContainText('group by country')
  await expectAccessible(page)
  expect(JSON.parse(String(await download('JSON'))).map(({ country }) => country)).toEqual(countries)

  // Of a result that is cut off, sorting and export take every row, not those on show.
  await open({ sql: 'SELECT event_id FROM lake', sort: 'event_id', order: 'desc' })
  await expect(column(1).first()).toHaveText(await lakes.expected('SELECT max(event_id) FROM lake'))
  const table = tableFromIPC(await download('Arrow'))
  expect(table.getChild('event_id').toArray()).toEqual(
    await lakes.expected('SELECT event_id FROM lake ORDER BY 1 DESC'),
  )
})

test('full SQL runs in DuckDB, loaded from the site', async ({ page, site, host, lakes }) => {
  const { open, column } = partsOf(page, site, host)
  const sql = `SELECT event_id FROM lake WHERE country = 'c3' QUALIFY row_number() OVER (ORDER BY amount, event_id) <= 3 ORDER BY 1`
  await open({ sql })
  await expect(column(1)).toHaveText(await lakes.expected(sql), { timeout: 100_000 })
  expect(site.log.some(({ path }) => path.includes('duckdb-eh'))).toBe(true)
})

test('a costly query asks first, shows progress and can be cancelled', async ({ page, site, host, lakes }) => {
  const { open, column, button, sql, status } = partsOf(page, site, host)
  await open({ sql: 'SELECT count(*) FROM lake' })
  await button('Details').click()
  await page.getByLabel('Ask before fetching more than').selectOption({ label: '1 MiB' })
  await button('Details').click()
  const costly = 'SELECT max(reverse(event_id) || message) FROM lake'
  await sql.fill(costly)
  await button('Run').click()
  await expect(page.getByText(/^This would fetch up to [\d.]+ MiB in \d+ requests/)).toBeVisible()
  expect(host.traffic().dataBytes).toBe(0)

  host.options.fault = ({ path }) => path.endsWith('.parquet') && 'stall-body'
  await button('Fetch anyway').click()
  await expect(page.locator('.status')).toContainText(/iB fetched/)
  await button('Cancel').click()
  await expect(page.getByText('Cancelled')).toBeVisible()
  host.options.fault = undefined
  await button('Start again').click()
  await button('Fetch anyway').click()
  await expect(column(1)).toHaveText((await lakes.expected(costly)).map((text) => new RegExp(`^${text.slice(0, 32)}`)))

  // Its plan is as large, but it stops at its first rows.
  await open({ sql: 'SELECT * FROM lake WHERE amount > 10 LIMIT 3' })
  await expect(status).toHaveText('3 rows')
})
