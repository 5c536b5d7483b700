import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { eventId } from '../../e2e/support/events-lake.ts'
import { numbered, scratchLake } from '../../e2e/support/scratch-lake.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { vacuum } from '../commit/vacuum.ts'
import { compactIndex } from './compact-index.ts'
import { COOLDOWN_MS } from './files/sort-files.ts'
import { SKIPPED_IN_ROOT } from './next-root.ts'

afterEach(() => vi.useRealTimers())

const FLAGS = { key: 'id', bloom: 'n', values: 'kind', text: 'kind' }

/** Runs `action` at the first progress of a phase. */
function at(phase: string, action: () => void) {
  let done = false
  return (progress) => {
    if (done || progress.phase !== phase) return
    done = true
    action()
  }
}

describe('an unreadable file', () => {
  it('is skipped, counted, and tried again when it changes or after the cooldown', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    lake.write('b.parquet', 'PAR1 and no more')
    expect((await lake.index(FLAGS)).skipped).toMatchObject([{ path: 'b.parquet', attempts: 1 }])
    expect((await lake.query('SELECT count(*) FROM lake')).warnings.join()).toContain('b.parquet')
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', reads: [], skipped: [{ attempts: 1 }] })
    await expect(lake.index({ strict: true })).rejects.toMatchObject({ code: 'file_unreadable', file: 'b.parquet' })

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + COOLDOWN_MS + 1000 })
    expect(await lake.index()).toMatchObject({ reads: ['b.parquet'], skipped: [{ attempts: 2 }] })
    await lake.parquet('b.parquet', numbered(10, 20))
    expect(await lake.index()).toMatchObject({ files: { added: ['b.parquet'] }, skipped: [] })
    expect(lake.root()).toMatchObject({ skipped: { count: 0, files: [] }, sections: [] })
  })

  it('leaves no trace of the rows or columns that it gave before its damage showed', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.parquet(
      'b.parquet',
      "SELECT md5(i::VARCHAR) AS id, i::DOUBLE AS n, 'x' AS only FROM range(100, 9000) r(i)",
    )
    await lake.parquet('c.parquet', numbered(10, 20))
    const bytes = readFileSync(lake.pathOf('b.parquet'))
    lake.write('b.parquet', bytes.fill(0xff, Math.floor(bytes.length * 0.6), Math.floor(bytes.length * 0.97)))
    const phases = new Set()
    const summary = await lake.index({ ...FLAGS, onProgress: ({ phase }) => phases.add(phase) })
    expect(summary).toMatchObject({ skipped: [{ path: 'b.parquet' }], totals: { files: 2, rows: 20, zones: 2 } })
    expect(phases).toContain('backfill')
    expect(lake.root().columns.map(({ name }) => name)).toEqual(['id', 'n', 'kind'])
    expect(await lake.column(`SELECT n FROM lake WHERE id IN ('${eventId(100)}', '${eventId(15)}')`)).toEqual([15])
    expect(await lake.column('SELECT max(n) FROM lake')).toEqual([19])
  })

  it('takes the place of the sound file that it overwrote; the root names a bounded number', async () => {
    const lake = scratchLake()
    for (let i = 0; i < 3; i++) await lake.parquet(`${i}.parquet`, numbered(i, i + 1))
    await lake.index(FLAGS)
    const count = SKIPPED_IN_ROOT + 3
    for (let i = 1; i <= count; i++) lake.write(`${i}.parquet`, '')
    expect((await lake.index()).skipped).toHaveLength(count)
    expect([lake.root().skipped.count, lake.root().skipped.files.length]).toEqual([count, SKIPPED_IN_ROOT])
    expect(JSON.stringify(lake.root().skipped).length).toBeLessThan(9000)
    expect(await lake.column('SELECT n FROM lake')).toEqual([0])
    expect((await compactIndex(lake.folder, { tempDir: lake.tempDir })).skipped).toHaveLength(count)
  })

  it('is not what a failing store is taken for', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.parquet('b.parquet', numbered(10, 20))
    const onRead = (path: string) => path === 'b.parquet' && Promise.reject(new LakeseekError('store', 'It is down.'))
    await expect(lake.index({ ...FLAGS, onRead })).rejects.toMatchObject({ code: 'store' })
  })
})

describe('a file that changes during the build', () => {
  it('is surveyed and read again', async () => {
    const lake = scratchLake()
    lake.write('a.csv', 'n\n1\n')
    lake.write('b.csv', 'n\n2\n')
    lake.write('c.csv', 'n\n3\n')
    const onProgress = at('index', () => {
      lake.write('a.csv', 'n\nx\n')
      lake.remove('b.csv')
    })
    expect(await lake.index({ key: 'n', onProgress })).toMatchObject({ version: 1, skipped: [], totals: { files: 2 } })
    expect(await lake.column("SELECT n FROM lake WHERE n IN ('x', '3', '1')")).toEqual(['x', '3'])
  })

  it('is found out by a backfill too', async () => {
    const lake = scratchLake()
    for (const name of ['a', 'b', 'c']) lake.write(`${name}.csv`, `n,s\n1,${name}\n`)
    await lake.index({ key: 'n' })
    const summary = await lake.index({
      values: 's',
      onProgress: at('backfill', () => lake.write('b.csv', 'n,s\n1,z\n')),
    })
    expect(summary.files.changed).toEqual(['b.csv'])
    expect(await lake.column("SELECT s FROM lake WHERE s IN ('a', 'b', 'c', 'z')")).toEqual(['a', 'z', 'c'])
  })

  it('is skipped if it never stands still, until the next run', async () => {
    const lake = scratchLake()
    lake.write('a.csv', 'n\n1\n')
    lake.write('log.csv', 'n\n2\n')
    const onRead = (path: string) => path === 'log.csv' && appendFileSync(lake.pathOf(path), '2\n')
    const { skipped } = await lake.index({ key: 'n', onRead })
    expect(skipped).toMatchObject([{ path: 'log.csv', reason: expect.stringContaining('kept changing') }])
    expect(await lake.index()).toMatchObject({ files: { added: ['log.csv'] }, skipped: [] })
  })
})

describe('an interrupted build', () => {
  async function interrupted() {
    const lake = scratchLake()
    for (let i = 0; i < 6; i++) await lake.parquet(`${i}.parquet`, numbered(i * 100, i * 100 + 100))
    const stop = new AbortController()
    const onProgress = ({ phase, done }) => phase === 'index' && done === 400 && stop.abort()
    const options = { ...FLAGS, tuning: { shardWeight: 1 } }
    await expect(lake.index({ ...options, signal: stop.signal, onProgress })).rejects.toMatchObject({ code: 'aborted' })
    return lake
  }

  it('keeps its finished shards, also for other flags and a lake that has changed', async () => {
    const lake = await interrupted()
    await lake.parquet('1.parquet', numbered(1000, 1100))
    const summary = await lake.index({ key: 'id' })
    expect(summary).toMatchObject({ rowsResumed: 200, rowsRead: 400, totals: { rows: 600 }, segments: 1 })
    expect(summary.reads).toEqual(['1.parquet', '3.parquet', '4.parquet', '5.parquet'])
    const ids = [50, 150, 250, 1050].map((i) => `'${eventId(i)}'`)
    expect(await lake.column(`SELECT n FROM lake WHERE id IN (${ids})`)).toEqual([50, 1050, 250])
    expect(readdirSync(lake.tempDir)).toEqual([])
  })

  it('does again what was damaged meanwhile', async () => {
    const lake = await interrupted()
    const files = readdirSync(lake.tempDir, { recursive: true }).map((path) => join(lake.tempDir, path))
    const read = (name: string) =>
      readFileSync(
        files.find((file) => file.endsWith(name)),
        'utf8',
      )
    const part = JSON.parse(read('journal/0.json')).entry.fragments[0].sections[0].parts[0].name
    for (const file of files) if (file.includes(part) || file.endsWith('journal/1.json')) writeFileSync(file, 'torn')
    expect(await lake.index(FLAGS)).toMatchObject({ rowsResumed: 100, rowsRead: 500 })
  })
})

describe('spills', () => {
  it('in the middle of a file, and merges in several steps, give the index of one shard', async () => {
    const lake = scratchLake()
    await lake.parquet('large.parquet', numbered(0, 10_000))
    for (let i = 0; i < 8; i++) lake.write(`tiny-${i}.ndjson`, `{"kind":"k${i}"}\n`)
    const sections = ['layout', 'stats', 'values:kind']
    await lake.index({ values: 'kind' })
    const whole = sections.map(lake.parts)
    await lake.index({ values: 'kind', mode: 'overwrite', tuning: { spillBytes: 1, mergeInputs: 3 } })
    expect(sections.map(lake.parts)).toEqual(whole)
    await lake.index({ key: 'id', tuning: { spillBytes: 30_000, shardWeight: 200_000 } })
    expect(await lake.column(`SELECT n FROM lake WHERE id = '${eventId(9_999)}'`)).toEqual([9_999])
  })
})

describe('a lost commit', () => {
  it("keeps the winner's files and indexes, and the loser reads nothing twice", async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.index({ stats: true })
    await lake.parquet('b.parquet', numbered(10, 20))
    let raced = false
    const onRead = async () => {
      if (raced) return
      raced = true
      await lake.parquet('c.parquet', numbered(20, 30))
      await lake.index({ values: 'kind' })
      await compactIndex(lake.folder, { tempDir: lake.tempDir })
      await vacuum(lake.folder, { retain: 0 })
    }
    const summary = await lake.index({ key: 'id', onRead })
    expect(summary).toMatchObject({ version: 4, totals: { files: 3 }, rowsRead: 30 })
    expect(summary.indexes.map(({ id }) => id)).toEqual(['values:kind', 'key:id'])
    const ids = [5, 15, 25].map((i) => `'${eventId(i)}'`)
    expect(await lake.column(`SELECT n FROM lake WHERE id IN (${ids}) AND kind = 'k0'`)).toEqual([5, 15, 25])
  })
})

it('fails a long build before any row is read, if the index cannot be written', async () => {
  const lake = scratchLake()
  await lake.parquet('a.parquet', numbered(0, 10))
  lake.write('lakeseek/work', 'a file where the leases should go')
  const phases = []
  const onProgress = ({ phase }) => phases.push(phase)
  await expect(lake.index({ ...FLAGS, tuning: { threadWeight: 1 }, onProgress })).rejects.toMatchObject({
    code: 'store',
  })
  expect(phases).not.toContain('index')
})
