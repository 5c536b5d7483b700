import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { randomColumn, randomTable, randomType } from '../../../e2e/support/random-table.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { compareValues } from '../../../reader/columns/compare.ts'
import { INTEGER, TEXT } from '../../../reader/columns/types.ts'
import { valuesOf, vectorOf } from '../../../reader/columns/vector.ts'
import { sliceRows } from '../batches.ts'
import { bindSortKeys } from './keys.ts'
import { SORT_TUNING, sortRows } from './sort.ts'

const tempDir = tempFolder()

async function sorted({ fields, columns }, terms, tuning, step = 97) {
  const vectors = fields.map(({ type }, i) => vectorOf(type, columns[i]))
  async function* input() {
    const rows = columns[0].length
    for (let at = 0; at < rows; at += step) yield sliceRows(vectors, at, Math.min(rows, at + step))
  }
  const result = fields.map(() => [])
  for await (const batch of sortRows(input(), fields, await bindSortKeys(terms, fields), { tempDir }, tuning)) {
    expect(readdirSync(tempDir)).toEqual([])
    for (const [i, vector] of batch.entries()) result[i].push(...valuesOf(vector))
  }
  return result
}

test.each(Array.from({ length: 24 }, (_, seed) => seed))(
  'gives the stable order of ORDER BY, in memory or through any number of merges (seed %i)',
  async (seed) => {
    const random = seeded(seed)
    const rows = random.pick([1, 30, 700])
    const table = randomTable(random, rows, 2)
    const nested = randomType(random, 2)
    table.fields.push({ name: 'place', type: INTEGER }, { name: 'load', type: nested })
    const places = Array.from({ length: rows }, (_, row) => row)
    table.columns.push(places, randomColumn(random, nested, rows))
    const keys = [0, 1].map((at) => ({ at, sign: random.pick([1, -1]), nullsFirst: random.chance(0.5) }))
    const expected = places.toSorted((i, j) =>
      keys.reduce((order, { at, sign, nullsFirst }) => {
        const [a, b] = [table.columns[at][i], table.columns[at][j]]
        const direction = a === null || b === null ? (nullsFirst ? -1 : 1) : sign
        return order || direction * compareValues(a, b, table.fields[at].type)
      }, 0),
    )
    const terms = keys.map(
      ({ at, sign, nullsFirst }) => `c${at}${sign < 0 ? ' desc' : ''}${nullsFirst ? ' NULLS FIRST' : ''}`,
    )
    const tuning =
      seed % 3 === 0 ? SORT_TUNING : { runBytes: 3000, blockBytes: 700, mergeRuns: random.pick([2, 3, 64]) }
    expect(await sorted(table, terms, tuning)).toEqual(
      table.columns.map((values) => expected.map((row) => values[row])),
    )
  },
)

test('text that starts other text, or holds a zero, keeps its place before the next key', async () => {
  const texts = ['', '\0', '\0\0', '\0a', 'a', 'a\0', 'ab', '＄', '😀']
  const table = {
    fields: [
      { name: 's', type: TEXT },
      { name: 'n', type: INTEGER },
    ],
    columns: [texts.toReversed(), texts.map((_, i) => i)],
  }
  expect((await sorted(table, ['s', 'n'], SORT_TUNING))[0]).toEqual(texts)
  expect((await sorted(table, ['s DESC', '-n'], SORT_TUNING))[0]).toEqual(texts.toReversed())
})

test('refuses keys that give a row no single flat value', async () => {
  const fields = [{ name: 'tags', type: { kind: 'list', item: TEXT } }]
  for (const term of ['tags', 'tags[]', '1']) {
    await expect(bindSortKeys([term], fields)).rejects.toMatchObject({ code: 'invalid_argument' })
  }
})
