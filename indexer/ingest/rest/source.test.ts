import { once } from 'node:events'
import { readFileSync, statSync } from 'node:fs'
import { createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { describe, expect, test } from 'vitest'
import { startApi } from '../../../e2e/support/rest-server.ts'
import { numbered } from '../../../e2e/support/scratch-lake.ts'
import { writtenLake } from '../../../e2e/support/written-lake.ts'
import { dropIndex, vacuum } from '../../index.ts'

const upTo = (count: number) => Array.from({ length: count }, (_, n) => n)
const RECORDS = upTo(53).map((n) => ({ n }))
const from = (skip, limit, records = RECORDS) => records.slice(Number(skip ?? 0), Number(skip ?? 0) + Number(limit))
const BY_OFFSET = '/db/_all_docs?skip={offset}&limit={limit}'

async function ingested(answer, path: string, options = {}) {
  const [lake, api] = [writtenLake(), await startApi(answer)]
  const countUrl = options.countUrl && api.origin + options.countUrl
  const summary = await lake.ingest(api.origin + path, { pageSize: 20, ...options, countUrl })
  return { lake, api, summary, all: await lake.column('SELECT n FROM lake') }
}

async function refused(answer, path: string, options = {}) {
  const [lake, api] = [writtenLake(), await startApi(answer)]
  const error = await lake.ingest(api.origin + path, { pageSize: 20, retries: 0, ...options }).catch((error) => error)
  expect(lake.listing()).toEqual([])
  return { error, api }
}

describe('paging', () => {
  test('every record arrives once from a server that fails, stalls, caps its pages and misreports its total', async () => {
    const faults = {
      2: (response) => response.writeHead(503).end(),
      4: (response) => response.destroy(),
      6: () => {},
      8: (response) => response.write('{"rows": [{"n": 1000}'),
      10: (response) => response.writeHead(200, { 'content-length': 99 }).write('{"rows": [', () => response.destroy()),
      12: (response) => response.end('{"rows": [{"n": 1000},'),
      14: (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
    }
    const answer = ({ skip }, response, { nth }) =>
      faults[nth] ? void faults[nth](response) : { total_rows: 10, rows: from(skip, 7 - (nth % 3)) }
    const { all, summary, api } = await ingested(answer, BY_OFFSET, { readTimeout: 1000 })
    expect(all).toEqual(upTo(53))
    expect(summary.rest.retries).toBeGreaterThanOrEqual(7)
    expect(api.requests[14].at - api.requests[13].at).toBeGreaterThanOrEqual(990)
  })

  test.each([
    [53, () => 7],
    [5, () => 7],
    [5000, () => 7],
    [53, (skip) => 3 + (skip % 5)],
  ])('in parallel, with a count of %i', async (count, capAt) => {
    const held = []
    const answer = async ({ skip }, _, { path, nth }) => {
      if (path === '/count') return { doc_count: count }
      // The three pages after the first are answered only once all have been asked for, the last first.
      if (count > 5 && nth >= 3 && nth <= 5) {
        await new Promise((resolve) => held.unshift(resolve) === 3 && held.map((release) => release()))
      }
      return from(skip, capAt(Number(skip)))
    }
    const { all, summary } = await ingested(answer, BY_OFFSET, { countUrl: '/count', parallel: 3 })
    expect(all).toEqual(upTo(53))
    expect(summary.warnings).toHaveLength(count === 53 ? 0 : 1)
  })

  const next = (at) => (Number(at ?? 0) + 20 < 53 ? Number(at ?? 0) + 20 : null)
  test.each([
    [
      'page numbers, with 404 past the end',
      '/a?p={page}',
      ({ p }, response) => (p > 3 ? void response.writeHead(404).end() : { data: from(20 * (p - 1), 20) }),
    ],
    [
      'one page, which has the total, and then 404',
      '/a?p={page}',
      ({ p }, response) => (p > 1 ? void response.writeHead(404).end() : { total: 53, data: RECORDS }),
    ],
    ['offsets, with null past the end', BY_OFFSET, ({ skip }) => ({ data: skip > 0 ? null : RECORDS, error: null })],
    [
      'a cursor',
      '/a?c={cursor}',
      ({ c }) => ({
        items: from(c?.slice(2), 20),
        meta: { next_cursor: next(c?.slice(2)) && `&+${next(c?.slice(2))}` },
      }),
    ],
    [
      'a bookmark that stays at the end',
      '/a?b={cursor}',
      ({ b }) => ({ docs: from(b, 20), bookmark: `${next(b) ?? 53}` }),
    ],
    [
      'a cursor past an empty page',
      '/a?c={cursor}',
      ({ c }) => (c ? { data: RECORDS } : { data: [], next_cursor: 'x' }),
    ],
    ['an address in the body', '/a', ({ at }) => ({ results: from(at, 20), next: next(at) && `/a?at=${next(at)}` })],
    [
      'Link headers',
      '/a',
      ({ at }, response) => {
        if (next(at)) response.setHeader('link', `</a>; title="a, b"; rel=first, <?at=${next(at)}&x=1,2>; rel="next"`)
        return from(at, 20)
      },
    ],
    [
      'lines of JSON',
      BY_OFFSET,
      ({ skip }, response) =>
        void response.end(
          from(skip, 20)
            .map((record) => JSON.stringify(record))
            .join('\n'),
        ),
    ],
    [
      'CSV behind Link headers',
      '/a.csv',
      ({ at }, response) => {
        if (next(at)) response.setHeader('link', `<?at=${next(at)}>; rel=next`)
        return `n\n${from(at, 20)
          .map(({ n }) => n)
          .join('\n')}`
      },
    ],
  ])('by %s', async (_, path, answer) => {
    expect((await ingested(answer, path)).all).toEqual(upTo(53))
  })

  test('a plain address may be a Parquet file', async () => {
    const { source } = writtenLake()
    await source.parquet('a.parquet', numbered(0, 53))
    const bytes = readFileSync(source.pathOf('a.parquet'))
    expect((await ingested((_, response) => void response.end(bytes), '/a')).all).toEqual(upTo(53))
  })

  test('the connect timeout is for the connection alone', async () => {
    const mute = createServer(() => {}).listen(0, '127.0.0.1')
    await once(mute, 'listening')
    const unanswered = writtenLake().ingest(`https://127.0.0.1:${mute.address().port}`, {
      connectTimeout: 50,
      retries: 0,
    })
    await expect(unanswered).rejects.toThrow('--connect-timeout')
    mute.close()
    const slow = await ingested(() => sleep(1200, RECORDS), '/a', { connectTimeout: 1000, retries: 0 })
    expect(slow.all).toEqual(upTo(53))
  })

  test('stops at the most rows', async () => {
    const { all, api } = await ingested(({ skip, limit }) => from(skip, limit), BY_OFFSET, { maxRows: 25 })
    expect([all, api.requests.length]).toEqual([upTo(25), 2])
  })

  test.each([
    ['pages that repeat', BY_OFFSET, () => from(0, 20), {}, 'repeats its pages'],
    [
      'cursors that go round',
      '/a?c={cursor}',
      ({ c }) => ({ data: from(c, 1), next: c === '1' ? '0' : '1' }),
      {},
      'repeats its pages',
    ],
    ['a {since} that is ignored', '/a?s={since}', () => RECORDS, { sequenceField: 'n' }, 'repeats its pages'],
    ['more pages and no way to them', '/a', () => ({ data: RECORDS, has_more: true }), {}, 'no way to the next'],
    [
      'more pages and no cursor, beside a sequence,',
      '/a?s={since}&c={cursor}',
      () => ({ data: RECORDS, has_more: true }),
      { sequenceField: 'n' },
      'no way to the next',
    ],
    [
      'null for the records, beside an error,',
      BY_OFFSET,
      ({ skip }) => (skip > 0 ? { data: null, errors: [{ message: 'busy' }] } : { data: RECORDS }),
      {},
      'its keys are data, errors',
    ],
    [
      'an error sent as a success',
      BY_OFFSET,
      ({ skip }) => (skip > 0 ? { error: 'x' } : { rows: RECORDS }),
      {},
      'its keys are error',
    ],
    [
      '404 after a full page',
      BY_OFFSET,
      ({ skip }, response) => (skip > 0 ? void response.writeHead(404).end() : from(0, 20)),
      {},
      '404',
    ],
    ['two arrays', BY_OFFSET, () => ({ a: RECORDS, b: RECORDS }), {}, '--record-path a'],
    [
      'a lasting failure',
      BY_OFFSET,
      (_, response) => void response.writeHead(500).end(),
      { retries: 1 },
      'tried 2 times',
    ],
    [
      'a long Retry-After',
      BY_OFFSET,
      (_, response) => void response.writeHead(429, { 'retry-after': '7200' }).end(),
      {},
      '120 minutes',
    ],
    ['silence', BY_OFFSET, () => {}, { readTimeout: 50 }, '--read-timeout'],
    [
      'a redirect loop',
      BY_OFFSET,
      (_, response) => void response.writeHead(302, { location: '/b' }).end(),
      {},
      'redirects',
    ],
    ['an unknown placeholder', '/a?s={skip}', () => [], {}, '{skip}'],
  ])('%s fail the run', async (_, path, answer, options, message) => {
    expect((await refused(answer, path, options)).error.message).toContain(message)
  })
})

describe('records', () => {
  test('keep every digit, and may lie inside their rows', async () => {
    const page =
      '{"x": {"rows": [\n{"doc": {"n": 9007199254740993,\n"s": "a\\\\\\"]},"}},\n{"doc": {"n": 1}}]}, "y": [{}]}'
    const { lake } = await ingested(() => page, '/a', { recordPath: 'x.rows[].doc' })
    expect((await lake.query('FROM lake')).rows).toEqual([
      { n: 9007199254740993n, s: 'a\\"]},' },
      { n: 1, s: null },
    ])
  })

  test('that are flagged as deleted are kept or left out, and still count for the offset', async () => {
    const records = [
      { n: 0, _deleted: true },
      { n: 1, value: { deleted: true } },
      { n: 2, deleted: false },
      { n: 3, gone: '2024-01-01' },
    ]
    const answer = ({ skip }) => from(skip, 2, records)
    expect((await ingested(answer, BY_OFFSET)).all).toEqual([0, 1, 2, 3])
    expect(await ingested(answer, BY_OFFSET, { deleted: 'skip' })).toMatchObject({
      all: [2, 3],
      summary: { rest: { deleted: 2 } },
    })
    expect((await ingested(answer, BY_OFFSET, { deletedField: 'gone' })).all).toEqual([0, 1, 2])
  })
})

describe('a sequence', () => {
  const time = (n) => new Date((n >> 1) * 1000).toISOString()
  test.each([
    ['is filtered here', BY_OFFSET, (n) => n, ({ skip }, records) => from(skip, 4, records)],
    [
      'is sent, with offsets',
      '/a?s={since}&o={offset}',
      (n) => n,
      ({ s = -1, o }, records) =>
        from(
          o,
          4,
          records.filter(({ seq }) => seq > s),
        ),
    ],
    [
      'has ties, which the server repeats',
      '/a?s={since}',
      time,
      ({ s = '' }, records) =>
        from(
          0,
          4,
          records.filter(({ seq }) => seq >= s),
        ),
    ],
    [
      'is opaque',
      '/a?s={since}',
      (n) => `${(n * 7) % 19}-x`,
      ({ s }, records) => from(records.findIndex(({ seq }) => seq === s) + 1, 4, records),
    ],
  ])('that %s brings only what is new, also after an optimize, a vacuum and a drop', async (_, path, seqOf, page) => {
    let count = 9
    const lake = writtenLake()
    const api = await startApi((query) =>
      page(
        query,
        upTo(count).map((n) => ({ n, seq: seqOf(n) })),
      ),
    )
    const run = (options = {}) =>
      lake.ingest(`${api.origin}${path}&token=${api.requests.length}`, { sequenceField: 'seq', ...options })
    expect((await run({ maxRows: 3 })).rowsWritten).toBe(3)
    expect((await run()).rowsWritten).toBe(6)
    expect((await run()).outcome).toBe('unchanged')
    await lake.optimize()
    await vacuum(lake.folder, { retain: 0 })
    await dropIndex(lake.folder)
    count = 15
    expect((await run()).rowsWritten).toBe(6)
    expect(await lake.column('SELECT n FROM lake')).toEqual(upTo(15))
  })

  test('starts after `since`, and afresh on an overwrite; of two racing runs one commits', async () => {
    const [lake, api] = [writtenLake(), await startApi(() => RECORDS)]
    const run = (options) => lake.ingest(api.origin, { sequenceField: 'n', ...options })
    await Promise.allSettled([run({ since: '49' }), run({ since: '49' })])
    expect(await lake.column('FROM lake')).toEqual([50, 51, 52])
    await run({ mode: 'overwrite' })
    expect(await lake.column('FROM lake')).toEqual(upTo(53))
  })

  test('is not left in a state that would pass over records', async () => {
    const options = { sequenceField: 'n' }
    expect((await refused(() => RECORDS.toReversed(), '/a', { ...options, maxRows: 5 })).error.message).toContain(
      'order',
    )
    const tied = upTo(20).map((id) => ({ id, n: 1 }))
    expect((await refused(() => tied, '/a?s={since}&l={limit}', options)).error.message).toContain('one sequence value')
    expect((await refused(() => [{ m: 1 }], '/a', options)).error.message).toContain('record 1')
  })
})

describe('secrets', () => {
  const headers = { authorization: 'Bearer SECRET', 'x-api-key': 'SECRET' }

  test('go to the origin alone, and are not stored', async () => {
    const other = await startApi((_, response, { path }) => {
      if (path === '/moved') response.setHeader('link', '</last>; rel=next')
      return { data: [{ n: path === '/moved' ? 1 : 2 }] }
    })
    const answer = ({ p }, response) => {
      if (p) return void response.writeHead(307, { location: `${other.origin}/moved` }).end()
      return { data: [{ n: 0 }], next: '?p=2' }
    }
    const { lake, api, all, summary } = await ingested(answer, '/SECRET/a?k=SECRET', { headers, sequenceField: 'n' })
    expect(all).toEqual([0, 1, 2])
    expect(api.requests.map((request) => request.headers)).toMatchObject([headers, headers])
    const files = lake
      .listing()
      .map(lake.pathOf)
      .filter((path) => statSync(path).isFile())
    expect(
      inspect([other.requests, summary, files.map((path) => readFileSync(path, 'latin1'))], {
        depth: null,
        maxStringLength: null,
      }),
    ).not.toContain('SECRET')
  })

  test('are in no error, even if the server repeats them', async () => {
    const answers = [
      (_, response) => void response.writeHead(401, 'SECRET').end('SECRET'),
      () => 'SECRET',
      (_, response) => void response.destroy(),
    ]
    for (const answer of answers) {
      const api = await startApi(answer)
      const address = `${api.origin.replace('//', '//me:SECRET@')}/SECRET/a?o={offset}&k=SECRET`
      const error = await writtenLake()
        .ingest(address, { retries: 0 })
        .catch((error) => error)
      expect(error.message).toContain(api.origin)
      expect(inspect(error)).not.toContain('SECRET')
      expect(api.requests[0].headers.authorization).toBe(`Basic ${btoa('me:SECRET')}`)
    }
    expect(inspect((await refused(() => [], '/a', { headers: { a: 'SECRET\nx' } })).error)).not.toContain('SECRET')
  })
})
