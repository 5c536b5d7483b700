import { describe, expect, it } from 'vitest'
import { scratchLake } from '../../../e2e/support/scratch-lake.ts'
import { MOST_CHOSEN } from './choose.ts'

const kinds = ({ choices }) => Object.fromEntries(choices.map(({ expression, kind }) => [expression, kind ?? 'stats']))

describe('a first run with no flags', () => {
  it('chooses from the data, and says why', async () => {
    const lake = scratchLake()
    for (let file = 0; file < 10; file++) {
      await lake.parquet(
        `day=${file}/a.parquet`,
        `SELECT md5(i::VARCHAR) AS token, i AS serial, (hash(i) % 9000)::INTEGER AS user_id, (hash(i, 1) % 3000)::INTEGER AS delay,
          'c' || hash(i, 2) % 40 AS country, 'r${file}' AS region, 'same' AS constant, i / 7 AS ratio, '{"a":' || hash(i) || '}' AS payload, to_timestamp(i) AS ts,
          ['t' || hash(i, 3) % 20] AS tags, MAP { 'os': 'os' || i % 3 } AS attrs,
          'the parcel was left at door ' || hash(i, 4) % 100000 || ' in the rain' AS note
        FROM range(${file * 3000}, ${file * 3000 + 3000}) AS r(i)`,
      )
    }
    const summary = await lake.index()
    expect(kinds(summary)).toEqual({
      token: 'key',
      serial: 'stats',
      payload: 'stats',
      user_id: 'key',
      country: 'values',
      region: 'values',
      'tags[]': 'values',
      attrs: 'values',
      note: 'text',
    })
    expect(summary.choices.find(({ expression }) => expression === 'country').reason).toContain('40 different')
    expect(summary.indexes).toHaveLength(7)
    await lake.parquet('more.parquet', 'SELECT md5(i::VARCHAR) AS other FROM range(100) AS r(i)')
    expect(await lake.index()).toMatchObject({ choices: [], indexesAdded: [] })
  })

  it('copes with a handful of rows, and with one row a file', async () => {
    const few = scratchLake()
    few.write('a.csv', 'id,n,colour\nq7,1,red\na2,2,blue\nz9,3,red\nb4,4,red\n')
    expect(kinds(await few.index())).toEqual({ id: 'key', n: 'stats', colour: 'values' })
    const many = scratchLake()
    for (let i = 0; i < 300; i++) many.write(`${1000 + i}.ndjson`, `{"id":"u${(i * 7919) % 1009}","n":${i}}\n`)
    expect(kinds(await many.index())).toEqual({ id: 'key', n: 'stats' })
  })

  it('stays modest on a wide table, and prefers what is named as an id', async () => {
    const lake = scratchLake()
    const columns = Array.from({ length: 9 }, (_, c) => `md5(i || ':${c}') AS ${c === 8 ? 'orderId' : `c${c}`}`)
    await lake.parquet('a.parquet', `SELECT ${columns} FROM range(500) AS r(i)`)
    const summary = await lake.index({ dryRun: true })
    expect(summary.indexes).toHaveLength(MOST_CHOSEN.key)
    expect(kinds(summary).orderId).toBe('key')
    expect(await lake.index({ stats: true })).toMatchObject({ choices: [], indexes: [] })
  })
})
