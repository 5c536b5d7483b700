import { cpSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { openDuckDB, sqlText } from '../../e2e/support/duckdb.ts'
import { startHost } from '../../e2e/support/host.ts'
import { tempFolder } from '../../e2e/support/temp.ts'
import { buildIndex } from '../build/build-index.ts'
import { openPlace } from '../stores/place.ts'
import { commit } from './commit.ts'
import { driftWarnings } from './drift.ts'
import { withLease } from './lease.ts'
import { verify } from './verify.ts'
import { latestRoot } from './versions.ts'

const template = tempFolder()

beforeAll(async () => {
  const db = await openDuckDB()
  for (const n of [0, 1]) {
    const rows = `SELECT md5(i::TEXT) id, md5((-i)::TEXT) other, i / 7 AS ratio, 'it''s word' || i % 9 note, ['t' || i % 3] tags,
      MAP {'os': 'v' || i % 4} attrs, TIMESTAMP '2024-01-01' + to_seconds(i) ts FROM range(${n * 5000}, ${n * 5000 + 5000}) r(i)`
    await db.run(`COPY (${rows}) TO ${sqlText(join(template, `${n}.parquet`))}`)
  }
  writeFileSync(join(template, 'more.csv'), 'id\nabc\n')
  const flags = {
    key: ['id', 'other'],
    bloom: 'ratio',
    values: ['tags[]', 'attrs', 'substr(id, 1, 1) AS first'],
    text: 'note',
  }
  await buildIndex(template, { threads: 1, ...flags })
})

/** A copy has new times, as a checkout has. */
function checkout() {
  const lake = tempFolder()
  cpSync(template, lake, { recursive: true })
  return lake
}
const troubles = ({ findings }) =>
  findings.filter(({ level }) => level !== 'ok').map(({ check, message }) => `${check}: ${message}`)

test('a sound lake passes, in a folder and on a host', async () => {
  const lake = checkout()
  const local = await verify(lake)
  expect([local.ok, troubles(local)]).toEqual([true, []])
  expect(Number.parseInt(local.findings.at(-1).message, 10)).toBeGreaterThanOrEqual(2 * 9)
  const host = await startHost(lake)
  const remote = await verify(host.url).finally(() => host.close())
  expect([remote.ok, remote.findings.at(-1)]).toEqual([true, local.findings.at(-1)])
})

test('a flipped bit in any part, and a missing part, are named', async () => {
  const lake = checkout()
  const names = readdirSync(join(lake, 'lakeseek/segments'))
  for (const [i, name] of names.entries()) {
    const path = join(lake, 'lakeseek/segments', name)
    const bytes = readFileSync(path)
    bytes[bytes.length >> 1] ^= 1
    if (i === 0) rmSync(path)
    else writeFileSync(path, bytes)
  }
  const report = await verify(lake)
  expect(report.ok).toBe(false)
  expect(troubles(report).sort()).toEqual(names.map((name) => expect.stringContaining(name)))
})

test('an index with sound checksums and wrong answers fails its probes', async () => {
  const { address, index } = await openPlace(checkout())
  await withLease(index, async (lease) => {
    const root = await latestRoot(index)
    const [a, b] = root.segments[0].sections.filter((section) => section.kind === 'key')
    ;[a.index, b.index] = [b.index, a.index]
    await commit(lease, { ...root, version: 2 })
  })
  expect(troubles(await verify(address))[0]).toMatch(
    /^probes: For \((id|other)\) = '\w+', a scan of 0.parquet finds 1 .* gives 0/,
  )
})

test('added, removed and rewritten files are drift, even at the same size and time', async () => {
  const place = await openPlace(checkout())
  const path = join(place.address, 'more.csv')
  const { mtime } = statSync(path)
  writeFileSync(path, 'id\nxyz\n')
  utimesSync(path, mtime, mtime)
  rmSync(join(place.address, '1.parquet'))
  writeFileSync(join(place.address, 'new.csv'), 'id\nnew\n')
  const said = '1 file added (new.csv), 1 file changed (more.csv), 1 file removed (1.parquet)'
  expect(troubles(await verify(place.address))).toEqual([expect.stringContaining(said)])
  expect(await driftWarnings(place, await latestRoot(place.index))).toEqual([expect.stringContaining(said)])
})

test('a fresh checkout draws no warning, and is hashed only once', async () => {
  const place = await openPlace(checkout())
  const root = await latestRoot(place.index)
  const cache = join(tempFolder(), 'cache')
  const read = new Set()
  const data = { ...place.data, read: (path, ...rest) => read.add(path) && place.data.read(path, ...rest) }
  expect([await driftWarnings({ ...place, data }, root, cache), read.size]).toEqual([[], 3])
  read.clear()
  expect([await driftWarnings({ ...place, data }, root, cache), read.size]).toEqual([[], 0])
  writeFileSync(join(place.address, 'more.csv'), 'id\nxyz\n')
  for (const _ of [1, 2])
    expect(await driftWarnings({ ...place, data }, root, cache)).toEqual([expect.stringContaining('more.csv')])
  expect([...read]).toEqual(['more.csv'])
})

test('a broken link is skipped by name, and neither it nor an empty file is drift', async () => {
  const place = await openPlace(tempFolder())
  writeFileSync(join(place.address, 'a.csv'), 'id\n1\n')
  writeFileSync(join(place.address, 'empty.csv'), '')
  symlinkSync('nowhere', join(place.address, 'link.csv'))
  const { skipped } = await buildIndex(place.address, { threads: 1 })
  expect(skipped).toMatchObject([{ path: 'link.csv', reason: expect.stringContaining('leads nowhere') }])
  expect(await driftWarnings(place, await latestRoot(place.index))).toEqual([])
})
