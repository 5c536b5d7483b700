import { createWriteStream } from 'node:fs'
import { mkdir, mkdtemp, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { type DataType, type Field, foldName } from '../../../reader/columns/types.ts'
import { valuesOf } from '../../../reader/columns/vector.ts'
import { LakeseekError, throwIfAborted } from '../../../reader/errors.ts'
import { buildIndex } from '../../build/build-index.ts'
import { textsOf } from '../../build/options/option-values.ts'
import { sum } from '../../build/weights.ts'
import { openLake } from '../../open.ts'
import { folderError } from '../../stores/folder-errors.ts'
import { type Codec, FILE_FORMATS, type FileFormat, type IngestOptions, type IngestSource } from '../api.ts'
import { type Columns, inSlices, joinRows, lengthOf, sizeOf, sliceRows } from '../batches.ts'
import { encoderFor } from '../encoder.ts'
import { planFlow } from '../flow.ts'
import type { Parcel } from '../partitions.ts'
import { codecsOf, MAX_TARGET_SIZE, parseWriteOptions, type WriteSettings } from '../settings.ts'
import { bindSortKeys } from '../sort/keys.ts'
import { sortRows } from '../sort/sort.ts'
import { withSource } from '../sources/with-source.ts'
import { columnNamed } from '../terms.ts'
import { writeFiles } from '../write-files.ts'

/** The sample is the source's first rows, unless `maxRows` says how many. It is held in memory. */
export const SAMPLE_ROWS = 50_000
export const MAX_SAMPLE_BYTES = 128 << 20
/** Each figure is the median of this many runs, after one that is not counted. */
const RUNS = 3
const KEY_KINDS: DataType['kind'][] = ['text', 'int', 'uuid', 'decimal', 'date', 'timestamp']

export interface Measure {
  format: FileFormat
  codec: Codec
  bytes: number
  writeMs: number
  /** `SELECT *` over the whole sample, as Arrow. */
  scanMs: number
  /** What a cold `SELECT *` for one row fetches, index and data together. */
  lookupBytes: number
}

export interface Comparison {
  rows: number
  /** The column that lookups went by. With none that suits, they go by a row's place. */
  key?: string
  measures: Measure[]
  warnings: string[]
}

interface Sample {
  fields: Field[]
  columns: Columns
  key?: string
}

/** Writes a sample of a source in every format and codec, among the temporary files, and measures each. */
export async function compareFormats(source: IngestSource, options: IngestOptions): Promise<Comparison> {
  const settings = parseWriteOptions(options)
  const { tempDir } = settings.request
  const limited = { ...options, maxRows: options.maxRows ?? SAMPLE_ROWS }
  const { sample, warnings } = await withSource(
    source,
    limited,
    { ...settings, feeds: [] },
    async (opened, setting) => {
      const flow = opened.rows > 0 ? await planFlow(opened, setting) : undefined
      const orderBy = flow ? await bindSortKeys(settings.sortBy, flow.fields) : []
      const parts: Columns[] = []
      let bytes = 0
      const rows =
        flow && (orderBy.length > 0 ? sortRows(flow.rows(), flow.fields, orderBy, settings.request) : flow.rows())
      for await (const batch of rows ?? []) {
        for (const part of inSlices(batch, MAX_SAMPLE_BYTES / 8)) {
          if (bytes < MAX_SAMPLE_BYTES) parts.push(joinRows([part]))
          bytes += sizeOf(part)
        }
        if (bytes >= MAX_SAMPLE_BYTES) break
      }
      if (!flow || parts.length === 0)
        throw new LakeseekError('no_data', 'Expected rows to compare formats on, but the source has none.')
      const columns = joinRows(parts)
      const key = keyOf(flow.fields, columns, textsOf('--key', options.key)[0])
      return { sample: { fields: flow.fields, columns, key }, warnings: [...opened.warnings, ...flow.warnings] }
    },
  )
  const folder = await mkdir(tempDir, { recursive: true })
    .then(() => mkdtemp(join(tempDir, 'lakeseek-compare-')))
    .catch((error) => Promise.reject(folderError(error, 'write', tempDir)))
  try {
    const variants = FILE_FORMATS.flatMap((format) => codecsOf(format).map((codec) => ({ format, codec })))
    const measures: Measure[] = []
    for (const variant of variants) {
      settings.report('compare', measures.length, variants.length)
      const lake = join(folder, String(measures.length))
      await mkdir(lake)
      measures.push(await measure(sample, lake, { ...settings, ...variant }))
    }
    return { rows: lengthOf(sample.columns), key: sample.key, measures, warnings }
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

/** The column that is named, or else the one whose first values differ most. */
function keyOf(fields: Field[], columns: Columns, named: string | undefined): string | undefined {
  if (named !== undefined) return fields[columnNamed('--key', named, fields)].name
  const head = sliceRows(columns, 0, Math.min(lengthOf(columns), 4096))
  const distinct = fields.map(({ type }, i) =>
    KEY_KINDS.includes(type.kind) ? new Set(valuesOf(head[i]).map((value) => foldName(String(value)))).size : 0,
  )
  const most = Math.max(...distinct)
  return most > lengthOf(head) / 2 ? fields[distinct.indexOf(most)].name : undefined
}

async function median(measureOnce: (run: number) => Promise<number>): Promise<number> {
  const figures: number[] = []
  for (let run = 0; run <= RUNS; run++) figures.push(await measureOnce(run))
  return figures.slice(1).sort((a, b) => a - b)[RUNS >> 1]
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now()
  await work()
  return Math.round((performance.now() - started) * 10) / 10
}

async function measure({ fields, columns, key }: Sample, lake: string, settings: WriteSettings): Promise<Measure> {
  const { format, codec } = settings
  const { signal, tempDir } = settings.request
  const encoder = await encoderFor(fields, format, codec)
  const path = join(lake, `sample.${encoder.extension}`)
  async function* parcels(): AsyncIterable<Parcel> {
    throwIfAborted(signal)
    yield { folder: '', columns }
  }
  let bytes = 0
  const write = async (): Promise<void> => {
    const save = (_folder: string, _extension: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) =>
      pipeline(chunks, createWriteStream(path)).then(
        () => path,
        (error) => Promise.reject(folderError(error, 'write', path)),
      )
    bytes = sum(await writeFiles(parcels(), { encoder, targetSize: MAX_TARGET_SIZE, save }), (file) => file.size)
  }
  const writeMs = await median(() => timed(write))

  const quoted = key && `"${key.replaceAll('"', '""')}"`
  const told = format === 'csv' ? { header: true, delimiter: ',', skip: 0 } : {}
  await buildIndex(lake, { key: quoted, stats: true, strict: true, threads: 1, tempDir, signal, ...told })
  const cold = () => openLake(lake, { cache: false, signal })
  const scan = async (): Promise<void> => {
    for await (const _ of (await cold()).stream('SELECT * FROM lake', [], { signal }).arrow());
  }
  const lookUp = async (run: number): Promise<number> => {
    const place = `LIMIT 1 OFFSET ${Math.floor((lengthOf(columns) * (run + 0.5)) / (RUNS + 1))}`
    const [row] = quoted ? (await (await cold()).query(`SELECT ${quoted} AS k FROM lake ${place}`)).rows : []
    const found = row && row.k !== null ? [row.k] : []
    const sql = `SELECT * FROM lake ${found.length > 0 ? `WHERE ${quoted} = ?` : place}`
    return (await (await cold()).query(sql, found)).stats.bytes
  }
  return { format, codec, bytes, writeMs, scanMs: await median(() => timed(scan)), lookupBytes: await median(lookUp) }
}
