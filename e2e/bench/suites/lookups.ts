import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { SITE } from '../../support/browser.ts'
import { sqlText } from '../../support/duckdb.ts'
import { assertAgree, expectedRows } from '../agree.ts'
import { type Indexed, lookupSql, spreadIds } from '../lakes.ts'
import { type Cost, worstCost } from '../measure.ts'
import type { Bench, Suite } from '../suite.ts'
import { count, prose, size, table } from '../wording.ts'

const KEYS = 25

export type LookupCost = Cost & { files: number; rows: number; indexSize: number }

/** The worst of some cold lookups. `source` holds the same rows, for an oracle that would be slow on the lake itself. */
export async function lookupCost(lake: Pick<Indexed, 'folder' | 'result'>, columns = '*', source = lake.folder) {
  const { totals, sizes } = lake.result
  const ids = spreadIds(KEYS, totals.rows)
  const [rows] = await expectedRows(source, [`SELECT ${columns} FROM lake WHERE event_id IN (${ids.map(sqlText)})`])
  const expected = (i: number) => rows.filter(([id]) => id === ids[i])
  const cost = await worstCost(
    lake.folder,
    ids.map((id) => lookupSql(id, columns)),
    (found, i) => assertAgree('A lookup', found, expected(i)),
  )
  return {
    ...cost,
    files: totals.files,
    rows: totals.rows,
    indexSize: sizes.reduce((sum, { bytes }) => sum + bytes, 0),
  }
}

async function codeBytes({ chromium }: Bench, lake: Indexed): Promise<number> {
  const sql = lookupSql(spreadIds(1, lake.result.totals.rows)[0])
  const [expected] = await expectedRows(lake.folder, [sql])
  const check = (rows: unknown[]) => assertAgree('A lookup', rows, expected)
  const { code } = await chromium.time({ reader: 'lakeseek', lake, query: { sql }, runs: 1, check })
  const ours = code.filter(({ path }) => path !== '/blank.html' && !path.startsWith('/readers/'))
  return ours.reduce((sum, { path }) => sum + gzipSync(readFileSync(join(SITE, path))).length, 0)
}

export const lookups: Suite<Record<'small' | 'standard' | 'tiny' | 'stored', LookupCost> & { code: number }> = {
  name: 'lookups',
  title: 'What a lookup costs',

  async run(bench) {
    const { lakes, scale } = bench
    const [small, standard] = [await lakes.indexedEvents(scale.small), await lakes.indexedEvents(scale.standard)]
    const tiny = await lakes.index(await lakes.tiny(scale.tinyFiles), { key: 'event_id' })
    const stored = await lakes.index(await lakes.events(scale.standard), { key: 'event_id', store: ['ts', 'amount'] })
    return {
      small: await lookupCost(small),
      standard: await lookupCost(standard),
      tiny: await lookupCost(tiny, '*', small.folder),
      stored: await lookupCost(stored, 'event_id, ts, amount'),
      code: await codeBytes(bench, standard),
    }
  },

  describe({ small, standard, tiny, stored }) {
    const lakes = { 'small events': small, 'standard events': standard, 'tiny files': tiny, 'stored columns': stored }
    return [
      prose(`The most that any of ${KEYS} cold lookups by \`event_id\` took, with the root, as the host counted it. The
        last row is the standard lake with \`--store ts --store amount\`, asked for those columns; its index is
        ${size(stored.indexSize)}.`),
      table(
        ['lake', 'files', 'rows', 'round trips', 'requests', 'index fetched', 'data fetched'],
        Object.entries(lakes).map(([name, cost]) => [
          name,
          ...[cost.files, cost.rows, cost.roundTrips, cost.requests],
          ...[size(cost.indexBytes), size(cost.dataBytes)],
        ]),
      ),
    ]
  },

  targets: ({ small, standard, tiny, stored, code }) => [
    {
      measure: 'Cold `SELECT *` by key',
      target: '800 KB in all',
      found: size(standard.bytes),
      met: standard.bytes <= 800e3,
    },
    {
      measure: 'The same, stored columns only',
      target: '2 round trips, 64 KB',
      found: `${stored.roundTrips} round trips, ${size(stored.bytes)}`,
      met: stored.roundTrips <= 2 && stored.bytes <= 64e3,
    },
    ...[small, standard, tiny].map(({ files, roundTrips, indexBytes }) => ({
      measure: `A lookup in ${count(files)} files`,
      target: '4 round trips, 128 KB of index',
      found: `${roundTrips} round trips, ${size(indexBytes)}`,
      met: roundTrips <= 4 && indexBytes <= 128e3,
    })),
    { measure: "Code before a lookup's first row", target: '60 KB gzipped', found: size(code), met: code <= 60e3 },
  ],
}
