import { expect, it, vi } from 'vitest'
import { numbered, scratchLake } from '../../e2e/support/scratch-lake.ts'
import { watchIndex } from './watch.ts'

const soon = (check: () => void) => vi.waitFor(check, { timeout: 60_000, interval: 20 })

it('follows the lake, outlives a failed build, and stops when told', async () => {
  const lake = scratchLake()
  await lake.parquet('a.parquet', numbered(0, 10))
  await lake.index({ bloom: 'n' })
  const [builds, errors] = [[], []]
  const watcher = await watchIndex(lake.folder, {
    key: 'id',
    remove: 'n',
    tempDir: lake.tempDir,
    interval: 20,
    onBuild: (summary) => builds.push(summary),
    onError: (error) => errors.push(error),
  })
  expect(builds).toMatchObject([{ version: 2 }])
  lake.write('new/deep/b.csv', 'id,n\nx,77\n')
  await soon(() => expect(builds).toHaveLength(2))
  expect(await lake.column("SELECT n FROM lake WHERE id = 'x'")).toEqual([77])

  await lake.parquet('clash.parquet', 'SELECT [1] AS n')
  await soon(() => expect(errors).toMatchObject([{ code: 'schema_conflict' }]))
  lake.remove('clash.parquet')
  lake.remove('a.parquet')
  await soon(() => expect(builds.at(-1).totals.rows).toBe(1))
  await watcher.close()
  expect([builds.length, errors.length]).toEqual([3, 1])
})

it('fails if the first build does, and ends with its signal', async () => {
  const lake = scratchLake()
  await expect(watchIndex(lake.folder)).rejects.toMatchObject({ code: 'no_data' })
  lake.write('a.csv', 'n\n1\n')
  const stop = new AbortController()
  const watcher = await watchIndex(lake.folder, { signal: stop.signal, tempDir: lake.tempDir })
  stop.abort()
  await expect(watcher.closed).resolves.toBeUndefined()
})
