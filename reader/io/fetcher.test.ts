import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { metered } from './custom.ts'
import { fetcherOver, memoryCaches } from './fetcher.ts'
import { lru } from './lru.ts'

const content = seeded(1).bytes(1 << 20)
const file = { area: 'data', path: 'a.parquet', size: content.length, hash: 'h' }
const right = (offset, length) => content.slice(offset, offset + length)
const want = (offset, length = 100) => ({
  offset,
  length,
  check: (bytes) => Buffer.compare(bytes, right(offset, length)) === 0,
})
const spread = (count) => Array.from({ length: count }, (_, i) => want(i * 50_000))

function setUp(options = {}) {
  const state = { reads: [], running: 0, peak: 0, bytes: content }
  const source = metered({
    async read(_, { offset, length }) {
      state.reads.push([offset, length])
      state.peak = Math.max(state.peak, ++state.running)
      await sleep(1)
      state.running--
      return Buffer.from(state.bytes.subarray(offset, offset + length))
    },
  })
  return {
    state,
    open: (budget = {}) => fetcherOver({ index: source, data: source }, budget, { parallel: 4, ...options }),
  }
}

test('calls made in one turn share requests, and each gets its own ranges', async () => {
  const { state, open } = setUp()
  const fetcher = open()
  const found = await Promise.all([fetcher.fetch(file, [want(0)]), fetcher.fetch(file, [want(100), want(0)])])
  expect(found.flat().map((bytes) => [...bytes])).toEqual([0, 100, 0].map((offset) => [...right(offset, 100)]))
  expect(state.reads).toEqual([[0, 200]])
})

function mapCache(counted = false) {
  const cache = {
    counted,
    calls: 0,
    entries: new Map(),
    async get(key) {
      cache.calls++
      return cache.entries.get(key)
    },
    put(entries) {
      cache.calls += entries.length
      for (const [key, bytes] of entries) cache.entries.set(key, bytes)
    },
  }
  return cache
}

test('gives each range in order from merged requests, a few at a time', async () => {
  const { state, open } = setUp()
  const wanted = [want(200), ...spread(12).reverse(), want(7, 0)]
  const fetcher = open()
  expect(fetcher.estimate(file, wanted)).toEqual({ requests: 12, bytes: 1400 })
  expect(await fetcher.fetch(file, wanted)).toEqual(wanted.map(({ offset, length }) => right(offset, length)))
  expect(state.peak).toBe(4)
  expect(fetcher.traffic).toEqual({ requests: 12, roundTrips: 1, bytes: 1400, indexBytes: 0, dataBytes: 1400 })
  expect(fetcher.estimate(file, wanted)).toEqual({ requests: 0, bytes: 0 })
})

test('reads across narrower gaps in the index than in data', () => {
  const wanted = Array.from({ length: 20 }, (_, i) => want(i * 20_000))
  const requestsIn = (area) =>
    setUp()
      .open()
      .estimate({ ...file, area }, wanted).requests
  expect(['index', 'data'].map(requestsIn)).toEqual([20, 6])
})

test('counts only dependent requests as round trips', async () => {
  const fetcher = setUp().open()
  await Promise.all([fetcher.fetch({ ...file, area: 'index' }, [want(0)]), fetcher.fetch(file, [want(1e5)])])
  await fetcher.fetch(file, [want(1e5)])
  await fetcher.fetch(file, [want(2e5)])
  expect(fetcher.traffic).toMatchObject({ requests: 3, roundTrips: 2, indexBytes: 100, dataBytes: 200 })
})

test('fetches a range once however often one query wants it, and again for the next without a cache', async () => {
  const { state, open } = setUp()
  const fetcher = open()
  await Promise.all([fetcher.fetch(file, [want(0), want(0)]), fetcher.fetch(file, [want(0)])])
  await fetcher.fetch(file, [want(0)])
  expect(state.reads).toHaveLength(1)
  await open().fetch(file, [want(0)])
  expect(state.reads).toHaveLength(2)
})

test('refuses ranges outside the file without reading', async () => {
  const { state, open } = setUp()
  for (const range of [want(-1), want(content.length - 1), want(0.5), want(0, Number.NaN)]) {
    await expect(open().fetch(file, [range])).rejects.toMatchObject({ code: 'index_damaged' })
  }
  await expect(open().fetch({ ...file, size: 2 ** 40 }, [want(0, 2 ** 31)])).rejects.toMatchObject({
    code: 'limit_exceeded',
  })
  expect(state.reads).toEqual([])
})

describe('budgets', () => {
  test('stop a request before it is made', async () => {
    const { state, open } = setUp()
    await expect(open({ maxBytes: 250 }).fetch(file, spread(3))).rejects.toMatchObject({ code: 'max_bytes' })
    expect(state.reads).toHaveLength(2)
    await expect(open({ maxRequests: 0 }).fetch(file, spread(1))).rejects.toMatchObject({ code: 'max_requests' })
    expect(state.reads).toHaveLength(2)
  })

  test('merge more as requests run short, so that twenty files fit fifty', async () => {
    const fetcher = setUp().open({ maxRequests: 45 })
    await Promise.all(Array.from({ length: 20 }, (_, i) => fetcher.fetch({ ...file, hash: `${i}` }, spread(10))))
    expect(fetcher.traffic.requests).toBeLessThanOrEqual(45)
  })

  test('a signal and `close` both end what is under way and what waits', async () => {
    const { state, open } = setUp()
    const controller = new AbortController()
    const closing = open()
    const reads = [open({ signal: controller.signal }), closing].map((fetcher) =>
      fetcher.fetch(file, spread(12)).catch((error) => error),
    )
    while (state.reads.length < 8) await Promise.resolve()
    controller.abort()
    closing.close()
    expect(await Promise.all(reads)).toMatchObject([{ code: 'aborted' }, { code: 'aborted' }])
    await sleep(10)
    expect(state.reads).toHaveLength(8)
  })
})

describe('caches', () => {
  test('keep no bytes that failed their check', async () => {
    const persistent = mapCache()
    const { state, open } = setUp({ memory: memoryCaches(1 << 20), persistent })
    state.bytes = content.map((byte) => byte ^ 1)
    const fetcher = open()
    await expect(fetcher.fetch(file, [want(0)])).rejects.toMatchObject({ code: 'file_changed', file: 'a.parquet' })
    await expect(fetcher.fetch({ ...file, area: 'index' }, [want(0)])).rejects.toMatchObject({ code: 'index_damaged' })
    fetcher.close()
    expect(persistent.entries.size).toBe(0)
    state.bytes = content
    expect(await open().fetch(file, [want(0)])).toEqual([right(0, 100)])
  })

  test('take a damaged entry for a miss, and replace it', async () => {
    const persistent = mapCache()
    const { state, open } = setUp({ persistent })
    const requestsFor = async () => {
      const fetcher = open()
      expect(await fetcher.fetch(file, spread(2))).toEqual([right(0, 100), right(50_000, 100)])
      fetcher.close()
      return state.reads.splice(0).length
    }
    expect([await requestsFor(), await requestsFor()]).toEqual([2, 0])
    persistent.entries.set([...persistent.entries.keys()][0], new Uint8Array(100))
    expect([await requestsFor(), await requestsFor()]).toEqual([1, 0])
  })

  test('give way when their calls count as requests', async () => {
    for (const maxRequests of [3, 8, 50]) {
      const persistent = mapCache(true)
      const { state, open } = setUp({ persistent })
      const fetcher = open({ maxRequests })
      for (let i = 0; i < Math.floor(maxRequests * 0.8); i++) await fetcher.fetch(file, [want(i * 1000)])
      fetcher.close()
      expect(state.reads.length + persistent.calls).toBeLessThanOrEqual(maxRequests)
    }
  })

  test('in memory, drop the least recently used', () => {
    const cache = lru(3000)
    for (const key of ['a', 'b']) cache.set(key, new Uint8Array(1000))
    cache.get('a')
    cache.set('c', new Uint8Array(1000))
    cache.set('huge', new Uint8Array(4000))
    expect(['a', 'b', 'c', 'huge'].filter((key) => cache.get(key))).toEqual(['a', 'c'])
  })
})
