import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, type Page } from '@playwright/test'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { eventId, writeEventsLake } from '../support/events-lake.ts'
import { type Host, startHost } from '../support/host.ts'
import { codeServed, expectAccessible, ODD_NAME, ODD_ROWS, test as withLakes } from './fixtures.ts'

const CODE_BUDGET = 80_000

/** Shows `body` on a third origin, whose policy allows only the script's origin, the lake's and WebAssembly. */
const test = withLakes.extend<{ embed(body: string): Promise<void> }>({
  async embed({ page, site, host }, use) {
    const policy = `default-src 'none'; style-src 'self'; script-src ${new URL(site.url).origin} 'wasm-unsafe-eval'; connect-src ${host.url}`
    const refused: string[] = []
    page.on('console', (message) => message.text().includes('Content Security Policy') && refused.push(message.text()))
    let home: Host | undefined
    await use(async (body) => {
      const html = `<!doctype html><html lang="en"><link rel="stylesheet" href="home.css"><title>Home</title>
        <script type="module" src="${site.url}widget.js"></script><main><h1>Home</h1>${body.replaceAll('LAKES/', host.url)}</main>`
      home = await startHost(
        { '/': html, '/home.css': ':root { color-scheme: light dark; background: Canvas }' },
        { headers: { 'content-security-policy': policy } },
      )
      await page.goto(home.url)
    })
    await home?.close()
    expect(refused).toEqual([])
  },
})

const cells = (page: Page, widget = 'lake-seek') => page.locator(`${widget} tbody td:first-child`)

for (const [name, attribute] of [
  ['sql', 'sql="SELECT * FROM lake WHERE event_id = :q"'],
  ['src alone', ''],
]) {
  test(`with ${name}, a lookup's first result takes at most 80 KB of code`, async ({ page, site, host, embed }) => {
    await embed(`<lake-seek src="LAKES/events/" ${attribute}></lake-seek>`)
    await page.getByRole('searchbox').fill(eventId(12_345))
    await expect(cells(page)).toHaveText([eventId(12_345)])
    expect(codeServed(site)).toBeLessThanOrEqual(CODE_BUDGET)
    expect(host.traffic().dataFiles).toHaveLength(1)
  })
}

test('a search box with facets, more rows, keys and events', async ({ page, lakes, embed }) => {
  await embed(
    '<lake-seek src="LAKES/events/" columns="event_id, country, message" facets="country, tags" limit="5"></lake-seek>',
  )
  await page.evaluate(() => {
    globalThis.seen = []
    for (const type of ['lakeseek-results', 'lakeseek-select'])
      document.addEventListener(type, ({ detail }) => seen.push(detail.row?.event_id ?? detail.value))
  })
  const box = page.getByRole('searchbox', { name: 'Search' })
  const matching = "FROM lake WHERE list_contains(string_split(message, ' '), 'w77')"
  await box.fill('w77')
  await expect(cells(page)).toHaveCount(5)
  await expect(page.locator('mark').first()).toHaveText('w77')
  const [top] = await lakes.expected(
    `SELECT country || ' ' || count(*) ${matching} GROUP BY country ORDER BY count(*) DESC, country LIMIT 1`,
  )
  // More rows leave the counts as they are, and so this very button.
  const facet = await page.getByRole('button', { name: top, exact: true }).elementHandle()
  await page.getByRole('button', { name: 'Show more' }).click()
  await expect(cells(page)).toHaveCount(10)

  const [country] = top.split(' ')
  await facet.click()
  await expect(page.locator('tbody td:nth-child(2)')).toHaveText(Array(5).fill(country))
  await expect(page.getByRole('button', { pressed: true })).toBeFocused()
  await expectAccessible(page)
  await page.emulateMedia({ colorScheme: 'dark' })
  await page.setViewportSize({ width: 360, height: 740 })
  await expectAccessible(page)

  await box.press('ArrowDown')
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('Enter')
  expect(await page.evaluate('seen')).toEqual(['w77', 'w77', 'w77', await cells(page).nth(1).textContent()])
  await page.getByRole('button', { pressed: true }).click()

  // A word that is not finished finds those that start with it.
  const [word] = await lakes.expected(`WITH words AS (SELECT unnest(string_split(message, ' ')) AS w FROM lake)
    SELECT min(w[:-2]) FROM words WHERE length(w) = 7 AND w[:-2] NOT IN (FROM words)`)
  await box.fill(word)
  await expect(page.locator('mark').first()).toHaveText(new RegExp(`^${word}\\d$`))
  await box.fill(eventId(3))
  await expect(cells(page)).toHaveText([eventId(3)])
  await page.getByRole('button', { name: 'Search all columns' }).click()
  await expect(page.getByRole('button', { name: 'Search all columns' })).toBeHidden()
  await expect(cells(page)).toHaveText([eventId(3)])
  await box.fill(`"it's OR (`)
  await expect(page.getByText('Nothing matches.')).toBeVisible()
})

test('several widgets share a lake; attributes are live; typing is debounced and aborts', async ({
  page,
  host,
  lakes,
  embed,
}) => {
  await embed(`<lake-seek id="a" src="LAKES/events/" sql="SELECT count(*) AS n FROM lake"></lake-seek>
    <lake-seek id="b" src="LAKES/events/" label="User" debounce="60000" facets="country" sql="SELECT event_id FROM lake WHERE user_id = :q LIMIT 9">
      <span slot="empty">No such user</span></lake-seek>`)
  const [a, b, box] = [page.locator('#a'), page.locator('#b'), page.getByRole('searchbox', { name: 'User' })]
  await expect(cells(page, '#a')).toHaveText(['36000'])
  await expect(a.getByRole('searchbox')).toBeHidden()
  expect(host.log.filter(({ path }) => path.endsWith('index.json'))).toHaveLength(1)

  const [user] = await lakes.expected(`SELECT user_id FROM lake WHERE event_id = '${eventId(9)}'`)
  host.reset()
  await box.pressSequentially(user)
  expect(host.log).toEqual([])
  host.options.fault = () => 'stall'
  await box.press('Enter')
  await expect(b).toHaveAttribute('state', 'loading')
  await expect.poll(() => host.log.length).toBeGreaterThan(0)
  const aborted = page.waitForEvent('requestfailed')
  await box.fill('not a number')
  await aborted
  host.options.fault = undefined
  await box.press('Enter')
  await expect(page.getByText('No such user')).toBeVisible()
  await b.evaluate((widget, text) => widget.setAttribute('value', text), user)
  await expect(cells(page, '#b')).toHaveText([eventId(9)])
  await b.getByRole('button', { name: /^c\d+ 1$/ }).click()
  await expect(b.getByRole('button', { pressed: true })).toBeVisible()
  await expect(cells(page, '#b')).toHaveText([eventId(9)])

  await a.evaluate((widget, src) => widget.setAttribute('src', src), `${host.url}nothing/`)
  await expect(a.getByRole('alert')).toContainText('has no index')
  await a.evaluate((widget, src) => widget.setAttribute('src', src), `${host.url}odd/`)
  await expect(cells(page, '#a')).toHaveText(['3'])
  await a.evaluate((widget) => widget.setAttribute('limit', 'many'))
  await expect(a.getByRole('alert')).toHaveText('Expected limit to be a whole number from 1, but found "many".')
})

test('data stays text in the table and in a template', async ({ page, embed }) => {
  await embed(`<lake-seek id="table" src="LAKES/odd/" min-length="0"></lake-seek>
    <lake-seek id="list" src="LAKES/odd/" sql="SELECT * FROM lake"><template>
      <a href="{{link}}" title="{{name}}" target="{{link}}">{{ name }}</a>
      <a href="/items/{{id}}?from=list" ping="{{link}}">{{tags.0}}{{constructor}}</a><a href="java{{missing}}script:1"></a>
    </template></lake-seek>`)
  await expect(page.locator('#table th').nth(3)).toHaveText(ODD_NAME)
  await expect(page.locator('#table td:nth-child(2)')).toHaveText(ODD_ROWS.map(({ name }) => name))
  await expect(page.locator('#list li')).toHaveCount(3)
  const links = await page
    .locator('#list li')
    .evaluateAll((items) =>
      items.map((item) =>
        Array.from(item.children, (a) => [
          a.textContent,
          Object.fromEntries(Array.from(a.attributes, ({ name, value }) => [name, value])),
        ]),
      ),
    )
  const [one, two, three] = ODD_ROWS
  expect(links).toEqual([
    [
      [one.name, { title: one.name }],
      ['<script>', { href: '/items/one?from=list' }],
      ['', {}],
    ],
    [
      [two.name, { href: two.link, title: two.name }],
      ['', { href: '/items/two?from=list' }],
      ['', {}],
    ],
    [
      [three.name, { title: three.name }],
      ['plain', { href: '/items/a%2Fb%3Fc%23d?from=list' }],
      ['', {}],
    ],
  ])
  await expect(page.locator('lake-seek :is(img, script, b)')).toHaveCount(0)
  await page.getByRole('searchbox').fill(`'Brien "`)
  await expect(cells(page, '#table')).toHaveText(['two'])
})

test('zstd is read within the same budget and policy, and by WebAssembly once there is much of it', async ({
  page,
  site,
  lakes,
  embed,
}) => {
  const folder = join(lakes.folder, 'zstd')
  await writeEventsLake(folder, 1, 5000, 'COMPRESSION zstd')
  const db = await openDuckDB()
  for (const [id, length] of [
    ['long', 17 << 20],
    ['short', 9],
  ]) {
    const row = `SELECT '${id}' AS event_id, repeat('x', ${length}) AS message`
    await db.run(`COPY (${row}) TO ${sqlText(join(folder, `${id}.parquet`))} (COMPRESSION zstd)`)
  }
  db.closeSync()
  await lakes.buildIndex(folder, { key: 'event_id', threads: 1 })
  await embed(`<lake-seek src="LAKES/zstd/" columns="event_id, message" value="${eventId(4321)}"></lake-seek>`)
  await expect(cells(page)).toHaveText([eventId(4321)])
  expect(codeServed(site)).toBeLessThanOrEqual(CODE_BUDGET)

  const loaded = page.waitForResponse(/zstd-wasm/)
  for (const id of ['long', 'short']) {
    await page.locator('lake-seek').evaluate((widget, text) => Object.assign(widget, { value: text }), id)
    await expect(cells(page)).toHaveText([id])
    await loaded
  }
})

test('it can be imported twice, and where there is no DOM', async ({ page, site, embed }) => {
  await embed('<lake-seek src="LAKES/odd/" sql="SELECT count(*) FROM lake"></lake-seek>')
  await page.evaluate(`import('${new URL('/again/widget.js', site.url)}').then(() => {})`)
  await expect(cells(page)).toHaveText(['3'])
  const script = "console.log(Object.keys(await import('lakeseek/widget')).join())"
  expect(String(execFileSync(process.execPath, ['--input-type=module', '-e', script]))).toBe('LakeSeekElement\n')
})
