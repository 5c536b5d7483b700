import { expect, test } from 'vitest'
import { startHost } from '../../e2e/support/host.ts'
import { seeded } from '../../e2e/support/random.ts'
import { LakeseekError } from '../errors.ts'
import { fetcherOver } from './fetcher.ts'
import { httpSource } from './http.ts'

const ROUNDS = 3 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const AT_ONCE = 16
const FAULTS = [
  'ignore-range',
  'short',
  'long',
  'gzip',
  'gzip-then-range',
  'range-then-gzip',
  'html',
  'corrupt',
  'reset',
  'drop',
  'stall',
  'stall-body',
  { status: 503 },
  { status: 416 },
  { status: 204 },
]
const content = seeded(1)
  .bytes(60_000)
  .map((byte) => byte & 15)

/** Whether a read through a host with a random mix of faults got its bytes. */
async function attempt(seed) {
  const random = seeded(seed)
  const habits = [random.pick(FAULTS), random.pick(FAULTS), undefined]
  const host = await startHost({ '/a.bin': content }, { fault: () => random.pick(habits) })
  const source = httpSource(new URL(host.url), { timeout: 500 })
  const maxRequests = random.pick([8, 1000])
  const fetcher = fetcherOver({ index: source, data: source }, { maxRequests }, { parallel: 4 })
  const right = ({ offset, length }) => Buffer.from(content.subarray(offset, offset + length))
  const wanted = Array.from({ length: random.int(1, 6) }, () => {
    const range = { offset: random.int(0, 59_000), length: random.int(1, 1000) }
    return { ...range, check: (bytes) => right(range).equals(bytes) }
  })
  const file = { area: 'data', path: 'a.bin', size: content.length, hash: 'h' }
  const outcome = await fetcher.fetch(file, wanted).catch((error) => error)
  fetcher.close()
  await host.close()
  expect(host.log.length, `seed ${seed}`).toBeLessThanOrEqual(maxRequests)
  if (outcome instanceof LakeseekError) return false
  expect(outcome, `seed ${seed}`).toEqual(wanted.map((range) => new Uint8Array(right(range))))
  return true
}

test("any mix of a host's faults gives the right bytes or a typed error, and never hangs", async () => {
  const outcomes = []
  for (let round = 0; round < ROUNDS; round++) {
    outcomes.push(...(await Promise.all(Array.from({ length: AT_ONCE }, (_, i) => attempt(round * AT_ONCE + i)))))
  }
  expect(new Set(outcomes)).toEqual(new Set([true, false]))
})
