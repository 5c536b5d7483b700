import { expect } from '@playwright/test'
import { eventId } from '../support/events-lake.ts'
import { expectAccessible, FILES, MARKUP, ODD_NAME, ODD_ROWS, test } from './fixtures.ts'
import { partsOf } from './page-parts.ts'

test('someone who writes no SQL opens, filters, searches and goes back', async ({ page, site, host, lakes }) => {
  const { button, search, sql, status, column, cost } = partsOf(page, site, host)
  const firstId = async (where: string) => (await lakes.expected(`SELECT event_id FROM lake ${where} LIMIT 1`))[0]
  const count = async (where: string) =>
    Number(await lakes.expected(`SELECT count(*) FROM lake WHERE ${where}`)).toLocaleString('en')

  await page.goto(site.url)
  await expect(status).toHaveText('100 of 36,000 rows')
  await expect(button(/^event_id key/)).toBeVisible()
  await expect(button(/^message text/)).toBeVisible()
  await expect(page.getByRole('img', { name: `The lake's files: 1 read, ${FILES - 1} skipped` })).toBeVisible()
  const [country] = await lakes.expected('SELECT country FROM lake GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1')
  const facet = page.getByRole('checkbox', { name: `${country} ${await count(`country = '${country}'`)}` })
  await expect(page.getByRole('list', { name: 'Values of tags[]' }).getByRole('checkbox')).toHaveCount(5)
  // The facets came from the index.
  expect(host.traffic().dataFiles).toEqual(['/events/part-0000.parquet'])
  await expectAccessible(page)

  await facet.check()
  await expect(status).toHaveText(`100 of ${await count(`country = '${country}'`)} rows`)
  await button('Filter').click()
  await page.getByLabel('Column', { exact: true }).selectOption('amount')
  await page.getByLabel('Condition').selectOption('gt')
  await page.getByLabel('Value', { exact: true }).fill('9000.5')
  await button('Add filter').click()
  const both = `country = '${country}' AND amount > 9000.5`
  await expect(status).toHaveText(`${await count(both)} rows`)
  await expect(sql).toContainText(both)
  await button('amount').click()
  await button('amount').click()
  await expect(column(1).first()).toHaveText(await firstId(`WHERE ${both} ORDER BY amount DESC`))
  await page.reload()
  await expect(column(1).first()).toHaveText(await firstId(`WHERE ${both} ORDER BY amount DESC`))

  await button('Reset').click()
  await page.keyboard.press('/')
  await page.keyboard.type(eventId(20_000))
  await expect(column(1)).toHaveText([eventId(20_000)])
  await expect(cost).toContainText(`1 of ${FILES} files read`)
  await search.fill('W77')
  await expect(status).toContainText(`${await count("list_contains(string_split(message, ' '), 'w77')")} rows`)
  await expect(page.locator('tbody mark').first()).toHaveText('w77')
  await search.fill(`"it's AND (`)
  await expect(page.getByText('No rows match')).toBeVisible()

  // The typing was one step, and so was the reset.
  await page.goBack()
  await expect(status).toHaveText('100 of 36,000 rows')
  await page.goBack()
  await expect(status).toContainText(`${await count(both)} rows`)
  await expect(search).toHaveValue('')

  await button('Events').click()
  await button(/^Odd rows/).click()
  await expect(column(1)).toHaveText(ODD_ROWS.map(({ id }) => id))
})

test('the table is virtual, loads more, and works by keyboard in the dark', async ({ page, site, host, lakes }) => {
  const { button, open, status, column } = partsOf(page, site, host)
  await page.emulateMedia({ colorScheme: 'dark' })
  await open()
  await button('Load more').click()
  await expect(status).toHaveText('400 of 36,000 rows')
  await button('Open row 1').press('End')
  await expect(button('Open row 400')).toBeFocused()
  await expect(status).toHaveText('1,600 of 36,000 rows')
  expect(await column(1).count()).toBeLessThan(60)

  const [row] = await lakes.expected(
    'SELECT i FROM (SELECT row_number() OVER () AS i, items FROM lake) WHERE i > 400 AND len(items) = 2 LIMIT 1',
  )
  for (let at = 400; at < Number(row); at++) await page.keyboard.press('ArrowDown')
  await page.keyboard.press('Enter')
  const panel = page.getByRole('region', { name: `Row ${row}` })
  await expect(panel).toContainText(
    (await lakes.expected(`SELECT items[2].sku FROM lake WHERE event_id = '${eventId(Number(row) - 1)}'`))[0],
  )
  await button(/^amount decimal/i).click()
  const bar = page.getByRole('toolbar', { name: 'Histogram of amount' }).getByRole('button').nth(1)
  const [count] = await lakes.expected('SELECT count(*) FROM lake WHERE amount >= 500 AND amount < 1000')
  const rows = `${Number(count).toLocaleString('en')} rows`
  await expect(bar).toHaveAccessibleName(`500.00 to 1000.00: ${rows}`)
  await expectAccessible(page)
  await button(`Open row ${row}`).press('Escape')
  await expect(panel).toBeHidden()
  await bar.click()
  await expect(status).toHaveText(`100 of ${rows}`)
})

test('on a phone nothing overflows, and facets and rows take turns', async ({ page, site, host }) => {
  const { button, open, status, column } = partsOf(page, site, host)
  await page.setViewportSize({ width: 360, height: 740 })
  await open()
  await button('Columns and facets').click()
  await page.getByRole('checkbox').first().check()
  await expectAccessible(page)
  await button('Rows').click()
  await expect(status).toHaveText(/^100 of \d+ rows/)
  await column(1).first().click()
  await expect(page.getByRole('region', { name: 'Row 1' })).toBeInViewport()
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  await expectAccessible(page)
})

test('a letter that is typed just as a search starts is kept', async ({ page, site, host }) => {
  const { open, search, column } = partsOf(page, site, host)
  await open({}, 'odd')
  await expect(column(1)).toHaveCount(ODD_ROWS.length)
  await search.evaluate((box) => {
    const type = (value) => Object.assign(box, { value }).dispatchEvent(new Event('input'))
    type('o')
    box.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter' }))
    type('bob')
  })
  await expect(column(1)).toHaveText(['two'])
  await expect(search).toHaveValue('bob')
})

test('data stays text in cells, names, the search box and CSV', async ({ page, site, host }) => {
  const { button, open, search, column, download } = partsOf(page, site, host)
  await open({}, 'odd')
  await expect(column(2)).toHaveText(ODD_ROWS.map(({ name }) => name))
  await button(ODD_NAME).click()
  await expect(column(4)).toHaveText(['=1+1', '@cmd', 'NULL'])
  await column(2).first().click()
  await expect(page.getByRole('region', { name: 'Row 1' })).toContainText(MARKUP)
  await expect(page.locator('main :is(img, script, a, [onclick])')).toHaveCount(0)

  const csv = String(await download('CSV'))
  expect(csv).toContain(",'=1+1,")
  expect(csv).toContain(",'@cmd,")

  for (const [typed, ids] of [
    [`'brien "bob"`, ['two']],
    ["' OR 1=1 --", []],
    ['%', ['two']],
    ['<IMG', ['one']],
  ]) {
    await search.fill(typed)
    await search.press('Enter')
    await expect(column(1)).toHaveText(ids)
  }
  await expect(page.locator('tbody mark')).toHaveText('<img')
  expect(await page.evaluate('globalThis.ran')).toBeUndefined()
})
