import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import { afterAll, expect, it, vi } from 'vitest'
import { buildIndex, runWorker } from '../indexer/index.ts'
import { eventId } from './support/events-lake.ts'
import { startScript } from './support/node-process.ts'
import { neededProgram } from './support/programs.ts'
import { startRedis } from './support/redis.ts'
import { numbered, scratchLake } from './support/scratch-lake.ts'

const redisServer = neededProgram('redis-server')
const PASSWORD = 'a-password-for-this-test'
const FLAGS = { key: 'id', values: 'kind', text: 'kind', bloom: 'n' }
const redis = redisServer && (await startRedis(redisServer, PASSWORD))
const { port, url: queue } = redis || {}
afterAll(() => redis?.close())

async function twelveFiles() {
  const lake = scratchLake()
  for (let i = 0; i < 12; i++) await lake.parquet(`${100 + i}.parquet`, numbered(i * 3000, i * 3000 + 3000))
  return lake
}

const soon = (check: () => void) => vi.waitFor(check, { timeout: 60_000, interval: 20 })
const partsOnDisk = (lake) => readdirSync(join(lake.folder, 'lakeseek/segments')).sort()
const partsInRoot = (lake) =>
  [
    ...new Set([...JSON.stringify(lake.root()).matchAll(/"name":"([0-9a-f]{24})"/g)].map(([, name]) => `${name}.bin`)),
  ].sort()

it.runIf(redisServer)(
  "gives the local build's index from three workers, of which one is killed in the middle of a shard",
  async () => {
    const lake = await twelveFiles()
    lake.write('bad.parquet', 'PAR1 and no more')
    // The victim dies when it has saved a shard's first part. The others start then, so that it is sure to get one.
    const script = `
    import { readdirSync } from 'node:fs'
    const stop = new AbortController()
    process.on('SIGTERM', () => stop.abort())
    const dieOnceWriting = () => {
      if (readdirSync(input.index).includes('segments')) process.kill(process.pid, 'SIGKILL')
      setImmediate(dieOnceWriting)
    }
    const onEvent = (event) => {
      say(event)
      if (input.index && event.job?.startsWith('index')) dieOnceWriting()
    }
    const credentials = { accessKeyId: 'worker-key', secretAccessKey: 'worker-secret' }
    await indexer.runWorker({ queue: input.queue, threads: 1, credentials, signal: stop.signal, onEvent })`
    const victim = startScript(script, { queue, index: join(lake.folder, 'lakeseek') })
    const credentials = { accessKeyId: 'coordinator-key', secretAccessKey: 'coordinator-secret' }
    const building = lake.index({ ...FLAGS, queue, credentials, headers: { authorization: 'coordinator-token' } })
    const { signal, said } = await victim.ended
    expect([signal, said.at(-1).type]).toEqual(['SIGKILL', 'started'])

    const redis = new Redis(queue)
    const jobs = await Promise.all((await redis.keys('*:job-????????????????')).map((key) => redis.hgetall(key)))
    expect(jobs.length).toBeGreaterThan(0)
    const workers = [startScript(script, { queue }), startScript(script, { queue })]
    expect(await building).toMatchObject({
      version: 1,
      reads: [],
      rowsRead: 36_000,
      skipped: [{ path: 'bad.parquet' }],
    })
    const events = () => workers.flatMap((worker) => worker.said)
    // What the workers print may come after the commit.
    await soon(() => {
      const ofLostJob = events().filter(({ job }) => job === said.at(-1).job)
      expect(ofLostJob.map(({ type }) => type)).toEqual(['started', 'finished'])
      for (const worker of workers) expect(worker.said).toContainEqual({ type: 'ready' })
    })
    expect(JSON.stringify([jobs, events(), lake.root()])).not.toMatch(/password|coordinator-|worker-/)
    expect(partsOnDisk(lake).filter((name) => !name.startsWith('.'))).toEqual(partsInRoot(lake))

    expect(await lake.index({ values: 'n % 7', queue })).toMatchObject({ version: 2, reads: [], rowsRead: 36_000 })
    await expect(lake.index({ values: 'kind::INT', queue })).rejects.toMatchObject({ code: 'conversion' })
    for (const { child } of workers) child.kill('SIGTERM')
    expect(await Promise.all(workers.map(({ ended }) => ended))).toMatchObject([
      { code: 0, stderr: '' },
      { code: 0, stderr: '' },
    ])
    await redis.quit()

    const queries = [
      `SELECT * FROM lake WHERE id IN (${Array.from({ length: 12 }, (_, i) => `'${eventId(i * 3001)}'`)})`,
      "SELECT kind, count(*), sum(n) FROM lake WHERE n % 7 = 3 OR search(kind, 'k1') GROUP BY kind ORDER BY kind",
    ]
    const answers = () => Promise.all(queries.map(async (sql) => (await lake.query(sql)).rows))
    const [queued, sections] = [await answers(), ['layout', 'stats', 'values:kind'].map(lake.parts)]
    await lake.index({ ...FLAGS, mode: 'overwrite' })
    expect(queued[0]).toHaveLength(12)
    expect([await answers(), ['layout', 'stats', 'values:kind'].map(lake.parts)]).toEqual([queued, sections])
  },
)

it.runIf(redisServer)("resumes from the workers' shards after the coordinator was stopped", async () => {
  const lake = await twelveFiles()
  const [stopWorker, stopBuild] = [new AbortController(), new AbortController()]
  const events = []
  const worker = runWorker({ queue, signal: stopWorker.signal, threads: 1, onEvent: (event) => events.push(event) })
  await soon(() => expect(events).toContainEqual({ type: 'ready' }))
  const onProgress = ({ phase }) => phase === 'merge' && stopBuild.abort()
  await expect(lake.index({ ...FLAGS, queue, signal: stopBuild.signal, onProgress })).rejects.toMatchObject({
    code: 'aborted',
  })
  stopWorker.abort()
  await worker
  expect(await lake.index(FLAGS)).toMatchObject({ rowsResumed: 36_000, reads: [] })
  expect(await lake.column(`SELECT n FROM lake WHERE id = '${eventId(20_000)}'`)).toEqual([20_000])
  expect([partsOnDisk(lake), readdirSync(lake.tempDir)]).toEqual([partsInRoot(lake), []])
})

it.runIf(redisServer)('says when Redis refuses, without the password', async () => {
  const lake = await twelveFiles()
  const wrong = `redis://:not-the-one@127.0.0.1:${port}`
  for (const call of [
    () => buildIndex(lake.folder, { queue: wrong, tempDir: lake.tempDir }),
    () => runWorker({ queue: wrong }),
  ]) {
    const error = await call().catch((thrown) => thrown)
    expect(error).toMatchObject({ code: 'store', message: expect.stringContaining(`redis://127.0.0.1:${port}`) })
    expect([error.message.includes('not-the-one'), error.cause]).toEqual([false, undefined])
  }
})

it.runIf(redisServer)('says when it waits for a worker', async () => {
  const lake = scratchLake()
  lake.write('a.csv', 'id\n1\n')
  const stop = new AbortController()
  const onProgress = ({ phase }) => phase === 'wait' && stop.abort()
  await expect(lake.index({ key: 'id', queue, signal: stop.signal, onProgress })).rejects.toMatchObject({
    code: 'aborted',
  })
})
