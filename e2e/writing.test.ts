import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { dropIndex, ingest, optimize } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { eventId, writeEventsLake } from './support/events-lake.ts'
import { startScript } from './support/node-process.ts'
import { oracleRows } from './support/oracle.ts'
import { startS3 } from './support/s3.ts'
import { writtenLake } from './support/written-lake.ts'

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url))

function lakeseek(args: string[], input = '') {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [CLI, ...args], (_, out, err) =>
      resolve({ code: child.exitCode, out, err }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

test('standard input, a bad record, optimize, and the files that another engine should read', async () => {
  const lake = writtenLake()
  expect(await lakeseek(['ingest', '-', lake.folder], 'n,s\n1,a\n')).toMatchObject({
    code: 0,
    out: expect.stringContaining('Wrote 1 row to 1 file'),
  })
  const bad = await lakeseek(['ingest', '-', lake.folder], 'n,s\n2,b\n3\n4,d\n')
  expect([bad.code, bad.err]).toEqual([1, expect.stringMatching(/standard input, line 3.*--bad-records/s)])
  await lake.ingest([{ n: 2, s: 'b' }])
  expect((await lakeseek(['optimize', lake.folder])).out).toMatch(/Rewrote 2 files .* as 1 file/)
  const files = (await lakeseek(['files', lake.folder])).out.trim().split('\n')
  const db = await openDuckDB()
  expect(await oracleRows(db, `FROM read_parquet([${files.map(sqlText)}])`)).toEqual(['[1,"a"]', '[2,"b"]'])
  db.closeSync()
})

test('inspect gives a command after which a cold lookup in synthetic events fetches under 300 KB, in threads', async () => {
  const lake = writtenLake()
  await writeEventsLake(lake.pathOf('events'), 2, 20_000, 'COMPRESSION zstd')
  const events = writtenLake(lake.pathOf('events'))
  await events.index({ key: 'event_id' })
  const { advice } = JSON.parse((await lakeseek(['inspect', events.folder, '--json'])).out)
  const out = `${events.folder}-optimized`
  expect(advice).toMatchObject([{ kind: 'large-pages', command: `lakeseek optimize ${events.folder} --out ${out}` }])
  expect(
    (await lakeseek([...advice[0].command.split(' ').slice(1), '--threads', '2', '--target-size', '1200K'])).code,
  ).toBe(0)
  const sql = `SELECT * FROM lake WHERE event_id = '${eventId(25_000)}'`
  const { rows, stats } = await writtenLake(out).query(sql)
  expect(rows).toEqual((await events.query(sql)).rows)
  expect([rows.length, stats.bytes < 300_000]).toEqual([1, true])
})

test('--compare reports every format and codec as a table, a CSV and a chart, and ingests nothing', async () => {
  const lake = writtenLake()
  const source = lake.file(
    'a.ndjson',
    Array.from({ length: 300 }, (_, n) => `{"<id>":"u${n}","tags":["a"]}\n`).join(''),
  )
  const { code, out } = await lakeseek(['ingest', source, lake.folder, '--compare', '--temp-dir', lake.tempDir])
  expect([code, out.match(/^(parquet|csv|ndjson) /gm).length]).toEqual([0, 10])
  const [head, ...lines] = readFileSync(lake.pathOf('_compare/formats.csv'), 'utf8').trim().split('\r\n')
  expect(head).toBe('format,codec,bytes,write_ms,scan_ms,lookup_bytes')
  const sizes = new Map(
    lines.map((line) => line.split(',')).map(([format, codec, size]) => [`${format} ${codec}`, Number(size)]),
  )
  expect(sizes.get('ndjson none')).toBe(readFileSync(source).length)
  expect(sizes.get('parquet zstd')).toBeLessThan(sizes.get('parquet none'))
  const chart = readFileSync(lake.pathOf('_compare/formats.svg'), 'utf8')
  expect([chart.match(/<rect x=/g).length, chart.includes('<id>')]).toEqual([40, false])
  expect([readdirSync(lake.folder), readdirSync(lake.tempDir)]).toEqual([['_compare'], []])
})

test.each(['ingest', 'optimize'])(
  'a real kill of %s just before or just after its commit leaves every row once',
  async (call) => {
    const lake = writtenLake()
    await lake.ingest([{ n: 1 }])
    await lake.ingest([{ n: 2 }])
    const script = `
    const onProgress = ({ phase, done }) => phase === 'commit' && done === input.done && process.kill(process.pid, 'SIGKILL')
    await indexer.${call}(...input.args, { tempDir: input.tempDir, onProgress })`
    const args = call === 'ingest' ? [[{ n: 3 }], lake.folder] : [lake.folder]
    for (const done of [0, 1]) {
      expect((await startScript(script, { args, done, tempDir: lake.tempDir }).ended).signal).toBe('SIGKILL')
      const expected = call === 'ingest' && done === 1 ? [1, 2, 3] : [1, 2]
      await (done === 0 ? lake.index() : dropIndex(lake.folder))
      expect(await lake.index().then(() => lake.column('FROM lake'))).toEqual(expected)
    }
  },
)

test('a lake in S3 takes ingest and optimize, and can be a source', async () => {
  const s3 = await startS3()
  try {
    const [local, lake] = [writtenLake(), `s3://${s3.bucket}/orders`]
    const rows = [1, 2].map((n) => ({ n, k: 'a/b c' }))
    for (const row of rows) await ingest([row], lake, { ...s3.access, partitionBy: 'k' })
    expect((await optimize(lake, s3.access)).index.totals.files).toBe(1)
    expect((await (await openLake(lake, { ...s3.access, cache: false })).query('FROM lake')).rows).toEqual(rows)
    await local.ingest(lake, s3.access)
    expect((await local.query('FROM lake')).rows).toEqual(rows)
  } finally {
    await s3.close()
  }
}, 600_000)
