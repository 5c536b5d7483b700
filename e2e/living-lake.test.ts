import { readdirSync } from 'node:fs'
import { expect, it } from 'vitest'
import { compactIndex, vacuum } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { type Random, seeded } from './support/random.ts'
import { scratchLake } from './support/scratch-lake.ts'
import { tempFolder } from './support/temp.ts'

const SEEDS = Number(process.env.LAKESEEK_FUZZ ?? 1)
const STEPS = 16

const FLAGS = [
  ['key', 'id'],
  ['key', 'n'],
  ['bloom', 'n'],
  ['values', 'kind'],
  ['values', 'n'],
  ['values', 'upper(kind)'],
  ['text', 'note'],
]

const QUERIES = [
  'SELECT filename, count(*), min(n), max(n), count(kind) FROM lake GROUP BY filename ORDER BY filename',
  'SELECT count(*), min(id), max(n), sum(n), count(note) FROM lake',
  'SELECT kind, count(*) FROM lake GROUP BY kind ORDER BY kind',
  "SELECT * FROM lake WHERE id IN ('u1', 'u20', 'u300', 'u4000')",
  "SELECT n FROM lake WHERE id = 'u7'",
  'SELECT id, filename FROM lake WHERE n IN (3, 30, 3000)',
  "SELECT count(*) FROM lake WHERE upper(kind) = 'K2' AND n > 10",
  "SELECT id, filename FROM lake WHERE search(note, 'w5 v3')",
  'SELECT id, n FROM lake ORDER BY n DESC, filename, id LIMIT 5',
]

const DRIFTING_QUERIES = {
  extra: 'SELECT count(*), count(extra), max(extra) FROM lake WHERE extra IS NULL OR extra::INT > 2',
  tags: "SELECT count(*) FROM lake WHERE tags[] = 't1'",
  p: "SELECT p, count(*) FROM lake WHERE p IS NULL OR p = '1' GROUP BY p ORDER BY p",
}

/** Files differ in format, in the type of `n`, and in the columns that they have. */
async function writeFile(lake, random: Random, path: string) {
  const [first, rows] = [random.int(0, 30), random.pick([1, 5, 5, 40, 40, 40, 3100])]
  if (random.chance(0.08)) return lake.write(path, path.endsWith('.csv') ? 'id\n"open' : '{"id": PAR1')
  const records = Array.from({ length: rows }, (_, i) => first + i).map((i) => [
    `u${i}`,
    i,
    `k${i % 4}`,
    `w${i % 7} v${i % 11}`,
  ])
  if (path.endsWith('.csv')) return lake.write(path, `id,n,kind,note\n${records.join('\n')}\n`)
  if (path.endsWith('.ndjson')) {
    const extra = random.pick([undefined, null, 3])
    return lake.write(
      path,
      records.map(([id, n, kind, note]) => JSON.stringify({ id, n, kind, note, extra })).join('\n'),
    )
  }
  const n = random.pick(['i::SMALLINT', 'i::INTEGER', 'i', 'i::DOUBLE'])
  const more = random.pick(['', '', ', i % 5 AS extra', ", ['t' || i % 3] AS tags"])
  const columns = `'u' || i AS id, ${n} AS ${random.pick(['n', 'n', 'N'])}, 'k' || i % 4 AS kind, 'w' || i % 7 || ' v' || i % 11 AS note`
  await lake.parquet(path, `SELECT ${columns}${more} FROM range(${first}, ${first + rows}) AS r(i)`)
}

it.each(Array.from({ length: SEEDS }, (_, i) => i + 1))(
  'answers as a fresh index does after each step of sequence %i',
  async (seed) => {
    const random = seeded(seed)
    const lake = scratchLake()
    const paths = new Set<string>()
    const defined = new Set<string[]>()
    lake.write('anchor.csv', 'id,n,kind,note\nu7,7,k3,w0 v7\n')
    for (let step = 0; step < STEPS; step++) {
      for (let change = random.int(1, 3); change > 0; change--) {
        const folder = random.pick(['', '', 'p=1/', 'p=2/', 'p=x/'])
        const fresh = `${folder}${random.int(0, 99)}.${random.pick(['parquet', 'parquet', 'csv', 'ndjson'])}`
        const path = paths.size > 0 && random.chance(0.45) ? random.pick([...paths]) : fresh
        if (paths.has(path) && random.chance(0.6)) {
          lake.remove(path)
          paths.delete(path)
        } else {
          await writeFile(lake, random, path)
          paths.add(path)
        }
      }
      const flag = random.pick(FLAGS)
      const hasKey = flag[0] === 'key' && random.chance(0.5)
      const flags = defined.delete(flag) ? { remove: flag.join(':') } : { [flag[0]]: flag[1], store: hasKey ? 'n' : [] }
      if (!flags.remove) defined.add(flag)
      await lake.index({ ...flags, tuning: random.chance(0.5) ? { spillBytes: 20_000, shardWeight: 60_000 } : {} })
      if (random.chance(0.15)) await compactIndex(lake.folder, { tempDir: lake.tempDir })
      if (random.chance(0.25)) await vacuum(lake.folder, { retain: 0 })

      const indexDir = tempFolder()
      await lake.index({ indexDir, stats: true })
      const living = await openLake(lake.folder, { cache: false })
      const fresh = await openLake(`${indexDir}/index.json`, { cache: false, data: lake.folder })
      const facts = ({ info: { columns, files, rows, zones, bytes, skipped } }) => ({
        ...{ files, rows, zones, bytes, skipped },
        columns: columns.map(({ name, type }) => [name, type]),
      })
      expect(facts(living), `step ${step}`).toEqual(facts(fresh))
      const drifting = fresh.info.columns.flatMap(({ name }) => DRIFTING_QUERIES[name] ?? [])
      for (const sql of [...QUERIES, ...drifting]) {
        expect((await living.query(sql)).rows, `step ${step}: ${sql}`).toEqual((await fresh.query(sql)).rows)
      }
    }
    expect((await lake.index()).outcome).toBe('unchanged')
    expect(readdirSync(lake.tempDir)).toEqual([])
  },
)
