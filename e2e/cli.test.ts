import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { tableFromIPC } from 'apache-arrow'
import { beforeAll, describe, expect, test } from 'vitest'
import { openPlace } from '../indexer/stores/place.ts'
import { eventId, writeEventsLake } from './support/events-lake.ts'
import { startHost } from './support/host.ts'
import { startS3 } from './support/s3.ts'
import { tempFolder } from './support/temp.ts'

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url))
const LOOKUP = 'SELECT event_id FROM lake WHERE event_id = ?'

function lakeseek(args, { input = '', env = {}, cwd = undefined } = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, ...env }, cwd, encoding: 'buffer', maxBuffer: 1 << 28 }
    const child = execFile(process.execPath, [CLI, ...args], options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, bytes: stdout, out: stdout.toString(), err: stderr.toString() }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

async function succeeds(args, options) {
  const result = await lakeseek(args, options)
  expect(result.code, result.err).toBe(0)
  return result
}

const json = async (args, options) => JSON.parse((await succeeds(args, options)).out)

function folderOf(files) {
  const folder = tempFolder()
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

const events = tempFolder()
let firstRun: Awaited<ReturnType<typeof lakeseek>>

beforeAll(async () => {
  await writeEventsLake(events, 4, 3000)
  firstRun = await lakeseek(['index', events])
})

describe('a first visit', () => {
  test('index chooses indexes, says why, and sums up', () => {
    expect(firstRun.code, firstRun.err).toBe(0)
    expect(firstRun.out).toMatch(/^ {2}key +event_id +\w+/m)
    expect(firstRun.out).toMatch(/Indexed 4 files, 12,000 rows, .*: version 1\./)
    expect(firstRun.out).toMatch(/^ {2}key:event_id +[\d.]+ KiB$/m)
    expect(firstRun.err).toContain('Indexing')
  })

  test('query prints rows on stdout in each format, and the cost on stderr', async () => {
    const id = eventId(7000)
    const run = (format) => succeeds(['query', events, LOOKUP, '--param', id, '--format', format])
    const table = await run('table')
    expect(table.out).toBe(`event_id\n${'─'.repeat(32)}\n${id}\n`)
    expect(table.err).toMatch(/^1 row · 1 of 4 files · 1 of \d+ zones · .* fetched .* requests · \d.*\n$/)
    expect(JSON.parse((await run('json')).out)).toEqual([{ event_id: id }])
    expect((await run('ndjson')).out).toBe(`{"event_id":"${id}"}\n`)
    expect((await run('csv')).out.split(/\r?\n/)).toEqual(['event_id', id, ''])
    expect([...tableFromIPC((await run('arrow')).bytes).getChild('event_id')]).toEqual([id])
  })

  test('query explains, reads SQL from stdin, and keeps to a budget', async () => {
    const explained = await succeeds(['query', events, '-', '--param', eventId(1), '--explain'], { input: LOOKUP })
    expect(explained.out).toMatch(/probe +key:event_id .* leaves 1 zone/)
    const refused = await lakeseek(['query', events, '-- All of it\nSELECT * FROM lake', '--max-bytes', '20K'])
    expect(refused).toMatchObject({ code: 1, out: '', err: expect.stringMatching(/^Error: /) })
  })

  test('a closed pipe ends a query quietly', async () => {
    const child = spawn(process.execPath, [CLI, 'query', events, 'SELECT * FROM lake', '--format', 'ndjson'])
    child.stdout.once('data', () => child.stdout.destroy())
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]])
  })

  test('files, join, inspect and list', async () => {
    const { out } = await succeeds(['files', events, '--where', 'event_id = :id', '--param', `id=${eventId(5)}`])
    expect(
      out
        .trimEnd()
        .split('\n')
        .map((path) => existsSync(path)),
    ).toEqual([true])
    const probe = join(folderOf({ 'p.csv': `wanted,why\n${eventId(5)},x\nabsent,y\n` }), 'p.csv')
    const joined = await json([
      'join',
      events,
      probe,
      '--on',
      'event_id=wanted',
      '--columns',
      'event_id',
      '--format',
      'json',
    ])
    expect(joined).toMatchObject([{ event_id: eventId(5), why: 'x' }])
    expect((await succeeds(['inspect', events])).out).toMatch(/^ {2}event_id +key +VARCHAR$/m)
    expect(await json(['list', events, '--json'])).toMatchObject([{ lake: '.', version: 1, files: 4, rows: 12_000 }])
  })

  test('serve makes a missing index, prints its address, and stops on a signal', async () => {
    const child = spawn(process.execPath, [
      CLI,
      'serve',
      folderOf({ 'a.csv': 'id\n1\n2\n' }),
      '--create-index',
      '--port',
      '0',
    ])
    const exited = once(child, 'exit')
    try {
      const [url] = await Promise.race([once(createInterface(child.stdout), 'line'), exited])
      expect(url).toMatch(/^http:\/\/(127\.0\.0\.1|localhost):\d+\/$/)
      expect(await json(['query', `${url}data/`, 'SELECT max(id) AS id FROM lake', '--format', 'json'])).toEqual([
        { id: 2 },
      ])
    } finally {
      child.kill('SIGTERM')
    }
    expect(await exited).toEqual([0, null])
  })
})

test('a lake that has only its versions, or only index.json, can still be queried and inspected', async () => {
  const bad = Array.from({ length: 53 }, (_, i) => [`bad-${i}.parquet`, 'PAR1'])
  const lake = folderOf({ 'a.csv': 'id\n1\n', ...Object.fromEntries(bad) })
  await succeeds(['index', lake])
  rmSync(join(lake, 'lakeseek/index.json'))
  const { out, err } = await succeeds(['query', lake, 'SELECT id FROM lake', '--format', 'csv', '--create-index'])
  expect([out.trim().split(/\s+/), err.match(/is left out of every/g).length]).toEqual([['id', '1'], 50])
  expect(err).toContain('3 more unreadable files')
  rmSync(join(lake, 'lakeseek/versions'), { recursive: true })
  expect((await json(['inspect', lake, '--json'])).skipped.files).toHaveLength(53)
})

test('a lake is updated, read at an old version, compacted, vacuumed, verified and dropped', async () => {
  const lake = folderOf({ 'a.csv': 'id\n007\n' })
  const ids = (...flags) => lakeseek(['query', lake, 'SELECT id FROM lake', '--format', 'ndjson', ...flags])
  expect((await ids('--create-index')).out).toBe('{"id":"007"}\n')
  writeFileSync(join(lake, 'b.csv'), 'id\n008\n')
  expect((await ids()).err).toMatch(/^Warning: The index is out of date: 1 file added \(b\.csv\)/)
  expect(await lakeseek(['verify', lake])).toMatchObject({ code: 1, out: expect.stringMatching(/error +drift/) })
  expect((await succeeds(['index', lake, '--dry-run'])).out).toContain('would add b.csv')
  expect((await succeeds(['index', lake])).out).toContain('Files: 1 added.')
  expect((await succeeds(['index', lake])).out).toContain('up to date (version 2)')
  expect((await ids('--at', '1')).out).toBe('{"id":"007"}\n')
  await succeeds(['compact', lake])
  expect((await succeeds(['history', lake])).out).toMatch(/3 .* compact +2 +2 +1 .*\n +2 .* index/)
  expect((await succeeds(['vacuum', lake, '--retain', '0'])).out).toContain('Deleted 2 versions')
  expect((await ids('--at', '1')).code).toBe(1)
  await succeeds(['verify', lake])
  await succeeds(['drop', lake])
  expect(readdirSync(lake)).toEqual(['a.csv', 'b.csv'])
})

test('a local lake is indexed and queried without loading the AWS SDK or BullMQ', async () => {
  const lake = folderOf({
    'a.csv': 'id\n1\n',
    'loaded.cjs': "process.on('exit', () => require('node:fs').writeSync(2, Object.keys(require.cache).join()))",
  })
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(lake, 'loaded.cjs'))}` }
  for (const args of [
    ['index', lake],
    ['query', lake, 'FROM lake'],
  ]) {
    const { err } = await succeeds(args, { env })
    // Like those two, it is CommonJS, so it shows that they would be seen.
    expect(err).toContain('papaparse')
    expect(err).not.toMatch(/@aws-sdk|@smithy|bullmq|ioredis/)
  }
})

test('a list of addresses is indexed apart, with a header that is not kept', async () => {
  const host = await startHost(folderOf({ 'a.csv': 'id\n1\n', 'b c.csv': 'id\n2\n' }))
  const cwd = folderOf({ 'urls.txt': `a.csv\n${new URL('b%20c.csv', host.url)}\n` })
  try {
    await succeeds(['index', host.url, '--urls', 'urls.txt', '--index-dir', 'idx', '--header', 'X-Key: hunter2'], {
      cwd,
    })
    const rows = await json(
      ['query', 'idx/index.json', 'SELECT id FROM lake', '--data', host.url, '--format', 'json'],
      { cwd },
    )
    expect(rows).toEqual([{ id: 1 }, { id: 2 }])
    expect(readFileSync(join(cwd, 'idx/index.json'), 'utf8')).not.toContain('hunter2')
  } finally {
    await host.close()
  }
})

test('a lake on S3 is indexed and queried with keys from the environment or a provider, and keeps neither', async () => {
  const s3 = await startS3()
  try {
    const lake = `s3://${s3.bucket}/events`
    const { data, index } = await openPlace(lake, s3.access)
    for (const id of [1, 2]) await data.write(`k=${id}/rows.csv`, Buffer.from(`id\n${id}0\n`))
    const { credentials, endpoint } = s3.access
    const cwd = folderOf({
      'lakeseek.config.ts': `export default { endpoint: '${endpoint}', credentials: async (): Promise<object> => (${JSON.stringify(credentials)}) }`,
    })
    const said = [
      await succeeds(['index', lake, '--key', 'id'], { cwd }),
      await succeeds(['verify', lake], { env: s3.env }),
    ]
    expect(
      await json(['query', lake, 'SELECT k FROM lake WHERE id = 20', '--format', 'json'], { env: s3.env }),
    ).toEqual([{ k: 2 }])
    const stored = await Promise.all((await index.list()).map(async ({ path }) => Buffer.from(await index.read(path))))
    expect([...stored, ...said.flatMap(({ out, err }) => [out, err])].join()).not.toMatch(/TESTKEYID|test-secret/)
  } finally {
    await s3.close()
  }
}, 600_000)

describe('bad input', () => {
  const lake = folderOf({ 'a.csv': 'id\n1\n' })
  const newer = tempFolder()
  const empty = folderOf({ 'README.md': 'nothing yet' })
  const contents = (folder) =>
    readdirSync(folder, { recursive: true })
      .sort()
      .map((name) => [name, name.endsWith('.json') && readFileSync(join(folder, name), 'utf8')])

  beforeAll(async () => {
    await succeeds(['index', lake, '--key', 'id'])
    cpSync(lake, newer, { recursive: true })
    for (const name of ['index.json', 'versions/1.json']) {
      const path = join(newer, 'lakeseek', name)
      writeFileSync(path, readFileSync(path, 'utf8').replace('"format":1', '"format":2'))
    }
    writeFileSync(join(lake, 'broken.parquet'), 'PAR1 and then nothing of use')
  })

  test.each([
    ['no such folder', ['index', join(empty, 'absent')], 1, 'no such path'],
    ['no data files', ['index', empty], 1, 'data files'],
    ['an unreadable file under --strict', ['index', lake, '--strict'], 1, 'broken.parquet'],
    ['an unknown column to index', ['index', lake, '--key', 'idd'], 2, 'Did you mean "id"'],
    ['a rate outside 0 to 1', ['index', lake, '--bloom', 'id:1.5'], 2, 'rate'],
    ['an index under --mode error', ['index', lake, '--mode', 'error'], 1, 'already'],
    ['a newer format to update', ['index', newer, '--mode', 'overwrite'], 1, 'format 2'],
    ['a newer format to query', ['query', newer, 'SELECT 1'], 1, 'format 2'],
    ['no index', ['query', empty, 'SELECT 1'], 1, 'lakeseek index'],
    ['an unknown column', ['query', lake, 'SELECT idd FROM lake'], 2, 'Did you mean "id"'],
    ['a syntax error', ['query', lake, 'SELECT id FROM lake WHERE'], 2, '^'],
    ['a missing argument', ['query', lake], 2, "missing required argument 'sql'"],
    ['an unknown flag', ['index', lake, '--kye', 'id'], 2, 'Did you mean --key'],
    ['an unknown command', ['qeury'], 2, 'Did you mean query'],
    ['a time without its unit', ['vacuum', lake, '--retain', '7'], 2, 'such as'],
  ])('%s gets one message, and changes nothing', async (_, args, code, message) => {
    const before = [lake, newer, empty].map(contents)
    const result = await lakeseek(args)
    expect(result).toMatchObject({ code, out: '', err: expect.stringContaining(message) })
    expect(result.err.match(/^Error: /gm)).toHaveLength(1)
    expect(result.err).not.toMatch(/\n\s+at |fault in lakeseek/)
    expect([lake, newer, empty].map(contents)).toEqual(before)
  })

  test('without --strict an unreadable file is skipped, and every result says so', async () => {
    expect((await succeeds(['index', lake])).err).toMatch(/Warning: .*broken\.parquet/)
    expect((await succeeds(['query', lake, 'SELECT id FROM lake'])).err).toMatch(/Warning: .*broken\.parquet/)
  })
})
