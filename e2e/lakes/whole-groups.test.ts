import { afterAll, expect, test } from 'vitest'
import { openLake } from '../../indexer/open.ts'
import { startHost } from '../support/host.ts'
import { resultRows } from '../support/oracle.ts'
import { smallLake } from '../support/small-lake.ts'
import { tempFolder } from '../support/temp.ts'

// A filter reads whole column chunks, and the rows that pass then need zones that lie inside them.

const lake = await smallLake(tempFolder(), 2, 14_000)
const host = await startHost(lake.folder)
afterAll(() => host.close())

test.each([
  ['two rounds', "SELECT items FROM lake WHERE items[].sku LIKE 'sku-777%'"],
  ['one round', "SELECT event_id, message FROM lake WHERE user_id % 3000 = 7 AND ts < '2026-01-01 00:58:20'"],
])('no byte is fetched twice in %s', async (_, sql) => {
  host.reset()
  const result = await (await openLake(host.url, { cache: false })).query(sql)
  expect(result.rows.length).toBeGreaterThan(0)
  expect(resultRows(result)).toEqual(
    await lake.expected(sql.replace(/items\[\]\.sku (.*)/, 'len([1 FOR item IN items IF item.sku $1]) > 0')),
  )
  const reads = host.log
    .filter(({ path }) => path.endsWith('.parquet'))
    .map(({ path, range, bytes }) => ({ path, start: Number(/\d+/.exec(range)), bytes }))
    .sort((a, b) => a.path.localeCompare(b.path) || a.start - b.start)
  const again = reads.filter(
    ({ path, start }, i) => path === reads[i - 1]?.path && start < reads[i - 1].start + reads[i - 1].bytes,
  )
  expect(again).toEqual([])
})
