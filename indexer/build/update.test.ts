import { cpSync, existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { eventId } from '../../e2e/support/events-lake.ts'
import { numbered, scratchLake } from '../../e2e/support/scratch-lake.ts'
import { withLease } from '../commit/lease.ts'
import { beginTransaction } from '../commit/transaction.ts'
import { openLake } from '../open.ts'
import { openPlace } from '../stores/place.ts'
import { buildIndex } from './build-index.ts'
import { compactIndex } from './compact-index.ts'
import { MAX_REMOVED_MARKS, MAX_SEGMENTS } from './segments.ts'

async function threeFiles(options = { key: 'id', values: 'kind' }) {
  const lake = scratchLake()
  for (const [i, name] of ['a', 'c', 'e'].entries())
    await lake.parquet(`${name}.parquet`, numbered(i * 10, i * 10 + 10))
  await lake.index(options)
  return lake
}

const upTo = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i)

describe('an update', () => {
  it('reads only the files that were added or changed, and marks those that were removed', async () => {
    const lake = await threeFiles()
    const [layout] = lake.parts('layout')
    await lake.parquet('b.parquet', numbered(100, 102))
    lake.remove('c.parquet')
    expect(await lake.index()).toMatchObject({
      outcome: 'committed',
      version: 2,
      files: { added: ['b.parquet'], changed: [], removed: ['c.parquet'] },
      totals: { files: 3, rows: 22, zones: 3 },
      reads: ['b.parquet'],
      rowsRead: 2,
    })
    expect([lake.parts('layout')[0], lake.root().segments[0].removed]).toEqual([layout, [[1, 1, 1]]])
    expect(await lake.column('SELECT n FROM lake')).toEqual([...upTo(0, 10), 100, 101, ...upTo(20, 30)])

    await lake.parquet('b.parquet', numbered(200, 202))
    expect(await lake.index()).toMatchObject({ files: { changed: ['b.parquet'] }, segments: 2, reads: ['b.parquet'] })
    expect(await lake.column(`SELECT n FROM lake WHERE id IN ('${eventId(100)}', '${eventId(201)}')`)).toEqual([201])
    expect(readdirSync(lake.tempDir)).toEqual([])
  })

  it('sees a change that keeps the size and the modification time', async () => {
    const lake = scratchLake()
    lake.write('a.csv', 'n\n1\n')
    utimesSync(lake.pathOf('a.csv'), 1000, 1000)
    await lake.index({ key: 'n' })
    lake.write('a.csv', 'n\n2\n')
    utimesSync(lake.pathOf('a.csv'), 1000, 1000)
    expect((await lake.index()).files.changed).toEqual(['a.csv'])
    expect(await lake.column('SELECT n FROM lake WHERE n = 2')).toEqual([2])
  })

  it('makes no version for a fresh checkout, and hashes it only once', async () => {
    const origin = await threeFiles()
    origin.write('bad.parquet', 'PAR1 and no more')
    await origin.index()
    const lake = scratchLake()
    cpSync(origin.folder, lake.folder, { recursive: true })
    const before = lake.snapshot()
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', version: 2, rowsRead: 0 })
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', reads: [] })
    expect(lake.snapshot()).toEqual(before)
    await lake.parquet('f.parquet', numbered(30, 40))
    await lake.index()
    expect(readdirSync(lake.tempDir)).toEqual([])
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', reads: [], skipped: [{ attempts: 1 }] })
  })

  it('takes named files without listing the lake', async () => {
    const lake = await threeFiles()
    await lake.parquet('x/f.parquet', numbered(30, 31))
    await lake.parquet('g.parquet', numbered(31, 32))
    const summary = await lake.index({ add: ['./x/f.parquet', 'a.parquet'], removeFiles: 'c.parquet' })
    expect(summary.files).toEqual({ added: ['x/f.parquet'], changed: [], removed: ['c.parquet'] })
    expect(existsSync(lake.pathOf('c.parquet'))).toBe(true)
    expect((await lake.index()).files.added).toEqual(['c.parquet', 'g.parquet'])
  })

  it('keeps its globs until they are replaced', async () => {
    const lake = await threeFiles({ exclude: 'c.*' })
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', totals: { files: 2 } })
    expect((await lake.index({ exclude: [] })).files.added).toEqual(['c.parquet'])
  })

  it('writes nothing in a dry run, and says what it would do', async () => {
    const lake = await threeFiles()
    await lake.parquet('b.parquet', numbered(100, 105))
    lake.remove('e.parquet')
    const before = lake.snapshot()
    expect(await lake.index({ dryRun: true, bloom: 'n' })).toMatchObject({
      outcome: 'planned',
      version: 1,
      files: { added: ['b.parquet'], removed: ['e.parquet'] },
      totals: { files: 3, rows: 25 },
      indexesAdded: ['bloom:n'],
    })
    expect([lake.snapshot(), readdirSync(lake.tempDir)]).toEqual([before, []])
  })

  it('ignores or overwrites an index, even a damaged one', async () => {
    const lake = await threeFiles()
    await lake.parquet('b.parquet', numbered(100, 105))
    expect(await lake.index({ mode: 'ignore' })).toMatchObject({ outcome: 'ignored', version: 1, totals: { files: 3 } })
    const fresh = await lake.index({ mode: 'overwrite', bloom: 'n' })
    expect(fresh).toMatchObject({ version: 2, segments: 1, rowsRead: 35, indexesRemoved: ['key:id', 'values:kind'] })
    for (const file of ['index.json', 'versions/2.json']) lake.write(`lakeseek/${file}`, '{"format":1')
    await expect(lake.index()).rejects.toMatchObject({ code: 'index_damaged' })
    expect((await lake.index({ mode: 'overwrite', stats: true })).version).toBe(3)
    expect(await lake.column('SELECT count(*) FROM lake')).toEqual([35])
  })

  it('indexes a single file, and files with no rows', async () => {
    const lake = scratchLake()
    await lake.parquet('empty.bin', numbered(0, 0))
    const flags = { key: 'id', bloom: 'id', values: 'kind', text: 'kind', store: 'n', tempDir: lake.tempDir }
    expect((await buildIndex(lake.pathOf('empty.bin'), flags)).totals).toMatchObject({ files: 1, rows: 0, zones: 0 })
    expect((await (await openLake(lake.pathOf('empty.bin'))).query("SELECT * FROM lake WHERE id = 'x'")).rows).toEqual(
      [],
    )
  })

  it('gives each sort of hint once, however many files draw it', async () => {
    const lake = scratchLake()
    for (let i = 10; i < 40; i++) lake.write(`${i}.csv.gz`, gzipSync('a,b\n1,2\n'))
    lake.write('z.csv', '')
    expect((await lake.index({ stats: true })).warnings).toEqual([
      expect.stringMatching(/^10\.csv\.gz.*29 more/),
      expect.stringMatching(/^z\.csv.*empty/),
    ])
  })

  it('reports each phase from nothing to its total', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10_000))
    const last = new Map()
    await lake.index({ onProgress: ({ phase, done, total }) => last.set(phase, [done, total]) })
    expect([...last.keys()]).toEqual(['list', 'survey', 'choose', 'index', 'merge', 'commit'])
    expect([...last.values()].filter(([done, total]) => done !== total)).toEqual([])
    expect(last.get('index')).toEqual([10_000, 10_000])
  })

  it("adds and drops a transaction's files in one commit", async () => {
    const lake = await threeFiles()
    const place = await openPlace(lake.folder)
    const ingest = (select: string, replaced) =>
      withLease(place.index, async (lease) => {
        const transaction = await beginTransaction(place, lease)
        const path = transaction.newPath()
        await lake.parquet(path, select)
        expect((await lake.index()).outcome).toBe('unchanged')
        const written = { path, size: statSync(lake.pathOf(path)).size }
        const plan = async () => {
          await transaction.prepare({ written: [written], replaced })
          return { add: [path], remove: replaced.map((file) => file.path) }
        }
        await lake.index({ change: { operation: 'ingest', lease, transaction: transaction.id, plan } })
        expect(await transaction.finish()).toBe(true)
        return written
      })
    const first = await ingest(numbered(100, 102), [])
    await ingest(numbered(200, 202), [first])
    expect(lake.root()).toMatchObject({ version: 3, operation: 'ingest' })
    await lake.index({ mode: 'overwrite', key: 'id' })
    expect(await lake.column('SELECT n FROM lake WHERE n >= 100')).toEqual([200, 201])
    expect(lake.root().transaction).toBeUndefined()
    await expect(lake.index({ add: first.path })).rejects.toThrow('replaced')
  })
})

describe('compaction', () => {
  it('merges the segments without the data, to the bytes of a fresh index', async () => {
    const lake = await threeFiles({ values: 'kind' })
    await lake.parquet('b.parquet', numbered(100, 110))
    lake.remove('c.parquet')
    await lake.index()
    const data = ['a', 'b', 'e'].map((name) => lake.pathOf(`${name}.parquet`)).map((file) => [file, readFileSync(file)])
    for (const [file] of data) writeFileSync(file, '')
    const options = { tempDir: lake.tempDir }
    expect(await compactIndex(lake.folder, { ...options, dryRun: true })).toMatchObject({
      outcome: 'planned',
      segments: 1,
    })
    expect(await compactIndex(lake.folder, options)).toMatchObject({ outcome: 'committed', version: 3, segments: 1 })
    expect(lake.root()).toMatchObject({ operation: 'compact', segments: [{ files: 3, removed: [] }] })
    expect((await compactIndex(lake.folder, options)).outcome).toBe('unchanged')
    for (const [file, bytes] of data) writeFileSync(file, bytes)
    const compacted = ['layout', 'stats', 'values:kind'].map(lake.parts)
    await lake.index({ mode: 'overwrite', values: 'kind' })
    expect(['layout', 'stats', 'values:kind'].map(lake.parts)).toEqual(compacted)
    await expect(compactIndex(scratchLake().folder)).rejects.toMatchObject({ code: 'no_index' })
  })

  it('keeps to a few segments by itself, and leaves the large one alone', async () => {
    const lake = scratchLake()
    await lake.parquet('large.parquet', numbered(0, 20_000))
    await lake.index({ key: 'id' })
    const [large] = lake.parts('key:id')
    for (let i = 0; i < 24; i++) {
      lake.write(`${(i * 7) % 24}.ndjson`, `{"id":"new${i}"}\n`)
      const { segments, reads } = await lake.index()
      expect(segments).toBeLessThanOrEqual(MAX_SEGMENTS)
      expect(reads).toHaveLength(1)
    }
    expect(lake.parts('key:id')[0]).toEqual(large)
    expect(await lake.column("SELECT filename FROM lake WHERE id IN ('new1', 'new23')")).toEqual([
      '17.ndjson',
      '7.ndjson',
    ])
  })

  it('writes a segment anew once removed files pile up', async () => {
    const lake = scratchLake()
    const files = 3 * MAX_REMOVED_MARKS
    for (let i = 0; i < files; i++) lake.write(`${i}.ndjson`, `{"n":${i}}\n`)
    await lake.index({ key: 'n' })
    for (let i = 0; i < MAX_REMOVED_MARKS; i++) lake.remove(`${i}.ndjson`)
    await lake.index()
    expect(lake.root().segments[0].removed).toHaveLength(MAX_REMOVED_MARKS)
    lake.remove(`${files - 1}.ndjson`)
    expect((await lake.index()).reads).toEqual([])
    expect(lake.root().segments).toMatchObject([{ files: files - MAX_REMOVED_MARKS - 1, removed: [] }])
    expect(await lake.column('SELECT min(n) FROM lake')).toEqual([MAX_REMOVED_MARKS])
    expect(existsSync(join(lake.folder, 'lakeseek/work'))).toBe(false)
  })
})
