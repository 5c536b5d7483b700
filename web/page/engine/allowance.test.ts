import { expect, test } from 'vitest'
import { scratchLake } from '../../../e2e/support/scratch-lake.ts'
import { smallLake } from '../../../e2e/support/small-lake.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { openLake } from '../../../indexer/open.ts'
import { within } from './allowance.ts'

const { folder } = await smallLake(tempFolder(), 10, 2000, { text: 'message' })
const lake = await openLake(folder, { cache: false })

test.each([
  ['SELECT * FROM lake WHERE amount > 1 LIMIT 5', true],
  ['SELECT * FROM lake WHERE amount > 1 ORDER BY ts DESC LIMIT 5', true],
  ["SELECT * FROM lake WHERE search(message, 'w7') ORDER BY score() DESC LIMIT 1", true],
  ['SELECT * FROM lake', false],
  ['SELECT * FROM lake ORDER BY reverse(event_id) LIMIT 5', false],
  ['SELECT event_id, count(*) FROM lake GROUP BY 1 LIMIT 5', false],
])('with a plan above the allowance, whether %s is tried: %s', async (sql, expected) => {
  const allowed = 100_000
  expect((await lake.explain(sql)).bytes).toBeGreaterThan(allowed)
  const outcome = await within({ lake, options: {} }, { sql, params: {} }, allowed, async ({ maxBytes }) => maxBytes)
  expect(outcome).toEqual(
    expected ? allowed : { costly: true, bytes: expect.any(Number), requests: expect.any(Number) },
  )
})

test('a scan of many tiny files is costly by its requests', async () => {
  const scratch = scratchLake()
  for (let i = 0; i < 20; i++) scratch.write(`${i}.csv`, `n,word\n${i},a\n`)
  await scratch.index({ stats: true })
  const call = { lake: await openLake(scratch.folder, { cache: false }), options: {} }
  const outcome = await within(call, { sql: 'SELECT * FROM lake', params: {} }, 100_000, async () => 'ran')
  expect(outcome).toMatchObject({ costly: true, requests: 20 })
})
