import { readdirSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { history, vacuum } from '../indexer/index.ts'
import { startScript } from './support/node-process.ts'
import { scratchLake } from './support/scratch-lake.ts'

/** Each file has two rows, with `n` of 2i and 2i + 1. */
function writeFiles(lake, from: number, to: number) {
  for (let i = from; i < to; i++) {
    lake.write(`${10_000 + i}.ndjson`, [2 * i, 2 * i + 1].map((n) => `{"id":"u${n}","n":${n},"m":${n % 3}}\n`).join(''))
  }
}

/** The lake's number of files, after a check that it has each of their rows once. */
async function wholeFiles(lake): Promise<number> {
  const [row] = (
    await lake.query('SELECT count(*) AS rows, count(DISTINCT id) AS ids, count(DISTINCT filename) AS files FROM lake')
  ).rows
  expect([row.rows, row.ids]).toEqual([2 * row.files, 2 * row.files])
  return row.files
}

it('ends eight racing indexers with every file indexed once and every index there, while readers see whole versions', async () => {
  const lake = scratchLake()
  writeFiles(lake, 0, 10)
  await lake.index({ stats: true })
  writeFiles(lake, 10, 40)
  const script = `
    import { renameSync, writeFileSync } from 'node:fs'
    import { once } from 'node:events'
    say('ready')
    await once(process.stdin.resume(), 'end')
    writeFileSync(input.hidden, input.content)
    renameSync(input.hidden, input.file)
    say((await indexer.buildIndex(input.folder, input.options)).outcome)`
  const flags = ['key:id', 'key:n', 'bloom:id', 'bloom:n', 'values:id', 'values:n', 'values:m', 'text:id']
  const racers = flags.map((flag, i) =>
    startScript(script, {
      folder: lake.folder,
      hidden: lake.pathOf(`.${i}`),
      file: lake.pathOf(`racer-${i}.ndjson`),
      content: `{"id":"a${i}"}\n{"id":"b${i}"}\n`,
      options: { [flag.split(':')[0]]: flag.split(':')[1], tempDir: lake.tempDir },
    }),
  )
  while (racers.some(({ said, child }) => said.length === 0 && child.exitCode === null)) await sleep(20)
  for (const { child } of racers) child.stdin.end()
  let isOver = false
  const ended = Promise.all(racers.map((racer) => racer.ended)).finally(() => {
    isOver = true
  })
  for (let files = 10; !isOver; await sleep(100)) {
    const now = await wholeFiles(lake)
    expect(now).toBeGreaterThanOrEqual(files)
    files = now
  }
  expect(await ended).toMatchObject(flags.map(() => ({ code: 0, stderr: '', said: ['ready', 'committed'] })))
  expect(await wholeFiles(lake)).toBe(48)
  expect(
    lake
      .root()
      .indexes.map(({ id }) => id)
      .sort(),
  ).toEqual(flags.toSorted())
  expect(await history(lake.folder)).toHaveLength(9)
  expect(await lake.column("SELECT id FROM lake WHERE id IN ('u0', 'u79', 'b7') OR n = 30")).toEqual([
    'u0',
    'u30',
    'u79',
    'b7',
  ])
  expect([(await lake.index()).outcome, readdirSync(lake.tempDir)]).toEqual(['unchanged', []])
})

it('leaves the old version when killed in any phase, and the next run takes up what the threads had finished', async () => {
  const lake = scratchLake()
  writeFiles(lake, 0, 10)
  await lake.index({ key: 'id' })
  // So many files are enough work for threads.
  writeFiles(lake, 10, 1300)
  const script = `
    process.on('worker', () => say('thread'))
    const onProgress = ({ phase, done, total }) => {
      if (phase === input.phase && done >= input.share * total) process.kill(process.pid, 'SIGKILL')
    }
    const summary = await indexer.buildIndex(input.folder, { values: 'm', threads: 2, tempDir: input.tempDir, onProgress })
    say(summary)`
  const run = (phase?: string, share = 0) => startScript(script, { ...lake, phase, share }).ended
  for (const [phase, share] of [
    ['index', 0.7],
    ['merge', 0.5],
    ['commit', 0],
  ]) {
    const { signal, said } = await run(phase, share)
    expect(signal).toBe('SIGKILL')
    if (phase === 'index') expect(said).toEqual(['thread', 'thread'])
    expect([lake.root().version, await wholeFiles(lake)]).toEqual([1, 10])
    await vacuum(lake.folder, { retain: 0 })
  }
  expect((await run()).said).toMatchObject([{ version: 2, rowsResumed: 2580, rowsRead: 0 }])
  expect(readdirSync(lake.tempDir)).toEqual([])

  writeFiles(lake, 1300, 1301)
  expect((await run('commit', 1)).signal).toBe('SIGKILL')
  expect((await run()).said).toMatchObject([{ version: 3, outcome: 'unchanged' }])
  expect(await wholeFiles(lake)).toBe(1301)
  expect(await lake.column("SELECT n FROM lake WHERE id IN ('u5', 'u1500', 'u2599', 'u2601') AND m >= 0")).toEqual([
    5, 1500, 2599, 2601,
  ])
  expect(readdirSync(lake.tempDir)).toEqual([])
})
