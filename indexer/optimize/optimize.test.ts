import { existsSync, readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { resultRows } from '../../e2e/support/oracle.ts'
import { numbered } from '../../e2e/support/scratch-lake.ts'
import { writtenLake } from '../../e2e/support/written-lake.ts'
import { readIndexed } from '../build/files/indexed.ts'
import { dropIndex, vacuum } from '../index.ts'
import { Scratch } from '../ingest/scratch.ts'
import { openPlace } from '../stores/place.ts'
import { layoutFaults } from './advice.ts'
import { planGroups } from './groups.ts'
import { rewrite } from './rewrite.ts'

const holdCommit = vi.hoisted(() => ({ before: undefined }))

vi.mock('../commit/commit.ts', async (original) => {
  const { commit } = await original()
  return { commit: async (...args) => Promise.resolve(holdCommit.before?.()).then(() => commit(...args)) }
})

const holdLedger = vi.hoisted(() => ({ before: undefined }))

vi.mock('../commit/ledger.ts', async (original) => {
  const real = await original()
  const hiddenPaths = async (...args) => Promise.resolve(holdLedger.before?.()).then(() => real.hiddenPaths(...args))
  return { ...real, hiddenPaths }
})

const ALL = Array.from({ length: 12 }, (_, n) => n)
const numbers = (lake) => lake.column('SELECT n FROM lake ORDER BY n')
const shapeOf = ({ groups }) => groups.map(({ folder, from, to }) => [folder, from.length, to.length])

/** Three appends, each with a file in `k=a` and one in `k=b`. */
async function appended() {
  const lake = writtenLake()
  for (let run = 0; run < 3; run++) {
    const rows = ALL.slice(4 * run, 4 * run + 4).map((n) => ({ n, k: 'ab'[n % 2] }))
    await lake.ingest(rows, { partitionBy: 'k', key: 'n' })
  }
  return lake
}

/** Keeps the size and the footer, so that the damage shows only when the rows are read. */
const damage = (lake, path) => lake.write(path, readFileSync(lake.pathOf(path)).fill(0xff, 4, 30))

test('packs files first fit within their partitions, and leaves those that are large enough', () => {
  const sizes = { 'k=1/a': 60, 'k=1/b': 60, 'k=1/c': 80, 'k=1/x/d': 30, 'k=1/e': 15, 'k=2/f': 5, 'k=3/g': 500 }
  const files = Object.entries(sizes).map(([path, size]) => ({ path, size }))
  const groups = planGroups(files, { targetSize: 100, sorted: false, isInShape: () => true })
  expect(groups.map((group) => group.files.map(({ path }) => path))).toEqual([
    ['k=1/a', 'k=1/x/d'],
    ['k=1/b', 'k=1/e'],
    ['k=3/g'],
  ])
})

describe('in place', () => {
  test('merges each partition in one commit, keeps the order of rows, and leaves the old files to vacuum', async () => {
    const lake = await appended()
    const [before, listing] = [resultRows(await lake.query('FROM lake')), lake.listing()]
    expect(shapeOf(await lake.optimize({ dryRun: true }))).toEqual([
      ['k=a', 3, 0],
      ['k=b', 3, 0],
    ])
    expect(lake.listing()).toEqual(listing)
    const summary = await lake.optimize({ threads: 2 })
    expect(summary.index).toMatchObject({ version: 4, totals: { files: 2 }, indexes: [{ id: 'key:n' }] })
    expect(resultRows(await lake.query('FROM lake'))).toEqual(before)
    expect((await lake.optimize()).outcome).toBe('unchanged')
    const old = () => summary.groups.flatMap(({ from }) => from).filter(({ path }) => existsSync(lake.pathOf(path)))
    expect(old()).toHaveLength(6)
    await vacuum(lake.folder, { retain: 0 })
    expect([old(), await numbers(lake)]).toEqual([[], ALL])
  })

  test('takes a condition, a most of groups, an order and a codec, and does nothing twice', async () => {
    const lake = await appended()
    expect(shapeOf(await lake.optimize({ where: "k = 'b' AND n > 5" }))).toEqual([['k=b', 2, 1]])
    expect(await lake.optimize({ maxGroups: 1 })).toMatchObject({ groups: [{ folder: 'k=a' }], groupsLeft: 1 })
    for (const options of [{ sortBy: 'n DESC' }, { codec: 'zstd' }]) {
      expect((await lake.optimize(options)).groups).toHaveLength(2)
      expect((await lake.optimize(options)).outcome).toBe('unchanged')
    }
    expect(await lake.column('SELECT n FROM lake')).toEqual([10, 8, 6, 4, 2, 0, 11, 9, 7, 5, 3, 1])
  })

  test("leaves the user's files, and one that cannot be read, as they are", async () => {
    const lake = await appended()
    lake.write('k=a/mine.csv', 'n\n12\n')
    const [, broken] = await lake.column('SELECT DISTINCT filename FROM lake ORDER BY 1')
    const sound = readFileSync(lake.pathOf(broken))
    damage(lake, broken)
    const summary = await lake.optimize()
    expect(summary).toMatchObject({
      unreadable: [{ path: broken }],
      warnings: [expect.stringContaining('did not write')],
    })
    expect(shapeOf(summary)).toEqual([
      ['k=a', 2, 1],
      ['k=b', 3, 1],
    ])
    await vacuum(lake.folder, { retain: 0 })
    expect(existsSync(lake.pathOf(broken))).toBe(true)
    lake.write(broken, sound)
    await lake.index()
    expect(await numbers(lake)).toEqual([...ALL, 12])
  })

  test('does not write damage that still decodes into a sound file', async () => {
    const lake = writtenLake()
    for (const s of ['first', 'second']) await lake.ingest([{ s }], { codec: 'none' })
    const { data, index } = await openPlace(lake.folder)
    const files = [...(await readIndexed(index, lake.root())).files.values()]
    const bytes = readFileSync(lake.pathOf(files[0].path))
    bytes.write('w', bytes.indexOf('first'))
    lake.write(files[0].path, bytes)
    const scratch = new Scratch(lake.tempDir)
    const task = { files, schema: lake.root(), read: {}, orderBy: [], codec: 'none', targetSize: 1 << 20 }
    const result = await rewrite(task, { data, scratch, onRows: () => {} }).finally(() => scratch.close())
    expect(result).toMatchObject({ files: [{ rows: 1 }], unreadable: [{ path: files[0].path }] })
  })

  test('keeps the winners of ties in `latest`, or says that it may not', async () => {
    const [lake, copy] = [writtenLake(), writtenLake()]
    // The third file is too large to be packed.
    for (const [v, ids] of [[1, 2, 3], [2, 3], [1, 2, 3], [3], [3]].entries()) {
      const rows = ids.map((id) => ({ id, ts: 0, v, pad: v === 2 ? `${id}`.repeat(3000) : '' }))
      await lake.ingest(rows, { latest: 'id:ts', codec: 'none' })
    }
    const winners = (from) => from.column('SELECT v FROM latest ORDER BY id')
    const warningsOf = async (options) => (await lake.optimize({ targetSize: 10_000, ...options })).warnings
    expect(await winners(lake)).toEqual([2, 2, 4])
    for (const options of [{ where: 'v < 2' }, { maxGroups: 1 }, { sortBy: 'v DESC' }]) {
      expect(await warningsOf({ ...options, dryRun: true })).toEqual([expect.stringContaining('`latest`')])
    }
    for (const options of [{ sortBy: 'id, ts DESC', dryRun: true }, { out: copy.folder }, {}]) {
      expect(await warningsOf(options)).toEqual([])
    }
    expect([await winners(lake), await winners(copy), lake.root().totals.files]).toEqual([[2, 2, 4], [2, 2, 4], 3])
  })

  test.each([
    ['another optimize', (lake) => lake.optimize(), 'unchanged', ALL],
    ['an optimize of one partition', (lake) => lake.optimize({ where: "k = 'a'" }), 'committed', ALL],
    ['an index', (lake) => lake.index({ values: 'n' }), 'committed', ALL],
    ['an append', (lake) => lake.ingest([{ n: 12, k: 'a' }]), 'committed', [...ALL, 12]],
    ['an overwrite', (lake) => lake.ingest([{ n: 12 }], { mode: 'overwrite' }), 'unchanged', [12]],
  ])('racing with %s loses and duplicates nothing', async (_, race, outcome, expected) => {
    const lake = await appended()
    let rival: Promise<unknown>
    // The rival commits when this run has done all but create its version.
    holdCommit.before = async () => {
      holdCommit.before = undefined
      rival = race(lake)
      await rival
    }
    expect((await lake.optimize()).outcome).toBe(outcome)
    expect(await rival).toMatchObject({ outcome: 'committed' })
    expect(await numbers(lake)).toEqual(expected)
    await dropIndex(lake.folder)
    await lake.index()
    expect(await numbers(lake)).toEqual(expected)
  })
})

describe('with out', () => {
  async function foreignLake() {
    const lake = writtenLake()
    await lake.parquet('y=1/2024/a.parquet', numbered(0, 3000, '[i] AS l'))
    lake.write('y=1/b.csv', 'n;id\n3000;x\n')
    lake.write('y=2/c.ndjson', '{"n": 3001, "more": {"a": 1}}\n')
    await lake.parquet('y=2/late.parquet', numbered(0, 10))
    damage(lake, 'y=2/late.parquet')
    lake.write('y=2/junk.parquet', 'not parquet')
    return lake
  }

  test('gives a whole copy with the same answers and indexes, and the unreadable files under their names', async () => {
    const [lake, copy] = [await foreignLake(), writtenLake()]
    await lake.index({
      key: 'id',
      bloom: 'n:0.05',
      text: 'kind:raw',
      values: 'substr(id, 1, 1) AS c',
      store: 'n',
      latest: 'kind:n',
    })
    const listing = lake.listing()
    await expect(lake.optimize()).rejects.toThrow('--out')
    expect(await lake.optimize({ out: copy.folder, dryRun: true })).toMatchObject({ outcome: 'planned' })
    expect(copy.listing()).toEqual([])
    const summary = await lake.optimize({ out: copy.folder })
    expect(shapeOf(summary)).toEqual([
      ['y=1', 2, 1],
      ['y=2', 1, 1],
    ])
    const [was, is] = [await lake.query('FROM lake'), await copy.query('FROM lake')]
    expect([is.columns, resultRows(is)]).toEqual([was.columns, resultRows(was)])
    const { indexes, stored, latest } = lake.root()
    expect(copy.root()).toMatchObject({ indexes, stored, latest, skipped: { count: 2 } })
    for (const path of ['y=2/junk.parquet', 'y=2/late.parquet']) {
      expect(readFileSync(copy.pathOf(path))).toEqual(readFileSync(lake.pathOf(path)))
    }
    expect(lake.listing()).toEqual(listing)
    await expect(lake.optimize({ out: copy.folder })).rejects.toMatchObject({ code: 'forbidden_location' })
    await expect(lake.optimize({ out: lake.pathOf('copy') })).rejects.toMatchObject({ code: 'invalid_argument' })
  })

  test('needs no index, and copies the files that it does not rewrite', async () => {
    const [lake, copy] = [await foreignLake(), writtenLake()]
    const summary = await lake.optimize({ out: copy.folder, maxGroups: 1, stats: true })
    expect(summary.copied.toSorted()).toEqual(['y=2/c.ndjson', 'y=2/junk.parquet', 'y=2/late.parquet'])
    expect(await copy.column('SELECT count(DISTINCT n) = count(*) AND count(*) = 3002 FROM lake')).toEqual([true])
  })
})

test.each([
  ['optimize', (lake, copy) => lake.optimize({ out: copy.folder })],
  ['ingest', (lake, copy) => copy.ingest(lake.folder)],
])('a copy by %s is whole, though files are replaced just after they were listed', async (name, makeCopy) => {
  const [lake, copy] = [await appended(), writtenLake()]
  // An ingest lists the lake that it writes first.
  let listings = name === 'ingest' ? 2 : 1
  holdLedger.before = async () => --listings === 0 && lake.optimize({ where: "k = 'a'" })
  await makeCopy(lake, copy)
  holdLedger.before = undefined
  expect([await numbers(copy), lake.root().version]).toEqual([ALL, 4])
})

describe('advice', () => {
  const faultsOf = async (lake) => layoutFaults((await openPlace(lake.folder)).index, lake.root())

  test('names large pages, and is silent once they are rewritten', async () => {
    const [lake, copy] = [writtenLake(), writtenLake()]
    await lake.parquet('a.parquet', numbered(0, 40_000), 'COMPRESSION zstd')
    await lake.index({ stats: true })
    const [fault] = await faultsOf(lake)
    expect(fault).toMatchObject({ kind: 'large-pages', inPlace: false, columns: expect.arrayContaining(['id']) })
    await lake.optimize({ out: copy.folder, codec: 'zstd' })
    expect(await faultsOf(copy)).toEqual([])
    const { stats } = await copy.query('FROM lake WHERE n = 777')
    expect(stats.bytes - stats.indexBytes).toBeLessThan(fault.needed * 1.2)
  })

  test('names small files and gzipped text', async () => {
    const lake = writtenLake()
    for (let n = 0; n < 40; n++) lake.write(`${n}.csv`, `n\n${n}\n`)
    lake.write('big.csv.gz', gzipSync(`n\n${'123456789\n'.repeat(31_000)}`, { level: 0 }))
    await lake.index({ stats: true })
    expect(await faultsOf(lake)).toMatchObject([
      { kind: 'small-files', files: 41, partitions: 1 },
      { kind: 'gzipped-text', files: 1 },
    ])
  })
})
