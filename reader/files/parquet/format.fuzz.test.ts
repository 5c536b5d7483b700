import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { expect, test } from 'vitest'
import { openDuckDB } from '../../../e2e/support/duckdb.ts'
import { portablePlatform, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import { randomWriter, WRITERS, writeParquet } from '../../../e2e/support/parquet-writers.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { randomTable } from '../../../e2e/support/random-table.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { LakeseekError } from '../../errors.ts'
import { parquetFormat } from './format.ts'
import { packedHeader, readHybrid } from './hybrid.ts'

const SCALE = Number(process.env.LAKESEEK_FUZZ ?? 1)
const db = await openDuckDB()
const path = join(tempFolder(), 'fuzz.parquet')

function mutate(random, bytes) {
  const copy = new Uint8Array(random.chance(0.05) ? bytes.subarray(0, random.int(0, bytes.length)) : bytes)
  for (let left = random.int(1, 3); left > 0; left--) {
    const at = random.int(0, copy.length - 1)
    copy[at] = random.pick([0, 0x7f, 0xff, copy[at] + 1, copy[at] ^ (1 << random.int(0, 7)), random.int(0, 255)])
  }
  return copy
}

function mutateJson(random, value) {
  if (typeof value !== 'object' || random.chance(0.1)) {
    return random.pick([null, undefined, -1, 3, 2 ** 40, true, 'INT96', 'BYTE_ARRAY', 'text', 'interval', [], {}])
  }
  const key = random.pick(Object.keys(value))
  return Object.assign(structuredClone(value), { [key]: mutateJson(random, value[key]) })
}

async function expectTyped(work, codes, what) {
  const error = await work().then(
    () => undefined,
    (error) => error,
  )
  if (error && !(error instanceof LakeseekError && codes.includes(error.code))) throw new Error(what, { cause: error })
  return error ? 1 : 0
}

// Layout blocks have checksums, so only an index made to mislead gets here. Its values may be anything.
test.each(WRITERS)('a damaged layout of a file from %s is a typed error, or whole vectors', async (writer) => {
  const random = seeded(WRITERS.indexOf(writer))
  const bytes = await writeParquet(db, path, randomTable(random, 7000, 3, 2), { writer, pageBytes: 30_000 })
  const { fields, groups } = await walkParquet(bytes)
  let refused = 0
  for (let round = 0; round < 150 * SCALE; round++) {
    const zone = { ...random.pick(groups[0]) }
    const { group } = zone
    const target = random.int(0, 3)
    if (target === 0) zone.group = { ...group, detail: mutate(random, group.detail) }
    else if (target === 1)
      zone.group = { ...group, file: { ...group.file, shape: mutateJson(random, group.file.shape) } }
    else zone.detail = mutate(random, zone.detail)
    const rows = random.chance(0.5) ? Uint32Array.of(0, zone.rows - 1) : undefined
    const read = { zones: [zone], columns: fields, bulk: random.chance(0.1) && 'always', platform: portablePlatform }
    const decode = async () => {
      parquetFormat.pieces(read)
      const vectors = await parquetFormat.decode(
        read,
        ({ offset, length }) => bytes.slice(offset, offset + length),
        rows,
      )
      for (const vector of vectors) expect(vector.length).toBe(rows?.length ?? zone.rows)
    }
    refused += await expectTyped(decode, ['index_damaged', 'schema_conflict'], `round ${round}`)
  }
  expect(refused).toBeGreaterThan(0)
})

test('a damaged file is refused, or queries see what the indexer saw', async () => {
  let refused = 0
  for (let seed = 0; seed < 12 * SCALE; seed++) {
    const random = seeded(seed)
    const table = seed % 4 ? randomTable(random, 40, 3, 2) : randomTable(random, 4500, 1, 1)
    const bytes = await writeParquet(db, path, table, randomWriter(random))
    for (let round = 0; round < (seed % 4 ? 60 : 10); round++) {
      const damaged = mutate(random, bytes)
      let walked: Awaited<ReturnType<typeof walkParquet>> | undefined
      const walk = async () => {
        walked = await walkParquet(damaged)
      }
      refused += await expectTyped(walk, ['file_unreadable'], `seed ${seed}, round ${round}`)
      for (const zone of walked?.groups.flat() ?? []) {
        const { columns } = await readParquetZones(damaged, [zone], walked.fields)
        const seen = walked.columns.map((column) => column.slice(zone.firstRow, zone.firstRow + zone.rows))
        if (!isDeepStrictEqual(columns, seen)) throw new Error(`seed ${seed}, round ${round} differs`)
      }
    }
  }
  expect(refused).toBeGreaterThan(0)
})

test('bit-packed values of every width are read from any place', () => {
  const random = seeded(1)
  for (let round = 0; round < 300 * SCALE; round++) {
    const width = (round % 32) + 1
    const values = Array.from({ length: random.int(8, 100) }, () => random.int(0, 2 ** width - 1))
    const packed = values.reduceRight((bits, value) => (bits << BigInt(width)) | BigInt(value), 0n)
    const length = Math.ceil((values.length * width) / 8)
    const bytes = Uint8Array.from({ length }, (_, i) => Number((packed >> BigInt(i * 8)) & 0xffn))
    const start = { at: 0, header: packedHeader(values.length), skip: random.pick([0, random.int(0, 7)]) }
    const out = readHybrid(bytes, start, width, new Uint32Array(values.length - start.skip))
    expect([...out]).toEqual(values.slice(start.skip))
    expect(() => readHybrid(bytes.subarray(1), start, width, out)).toThrow('ends before')
  }
})
