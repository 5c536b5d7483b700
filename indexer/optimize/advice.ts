import { lookupCosts } from '../../reader/files/parquet/layout-report.ts'
import type { Zone } from '../../reader/format/layout.ts'
import { openLayout } from '../../reader/format/layout-codec.ts'
import { openSection } from '../../reader/format/parts.ts'
import type { Root } from '../../reader/format/root.ts'
import { directFetcher } from '../../reader/io/direct.ts'
import { type IndexedSegment, readIndexed } from '../build/files/indexed.ts'
import { sum } from '../build/weights.ts'
import { transactionOf } from '../commit/ledger-records.ts'
import type { Store } from '../stores/store.ts'
import { partitionFolder } from './groups.ts'

/** What in the layout of a lake's files makes its queries slow. Sizes are in bytes. */
export type LayoutFault = {
  /** Whether `optimize` can mend it without `--out`. */
  inPlace: boolean
} & (
  | /** A lookup fetches `fetched`, where its zone's rows take `needed`. `columns` are most to blame. */
  { kind: 'large-pages'; fetched: number; needed: number; columns: string[] }
  /** `files` could be as few as `partitions`. */
  | { kind: 'small-files'; files: number; size: number; partitions: number }
  /** Each partition is so small that merging within it cannot help. */
  | { kind: 'small-partitions'; partitions: number; size: number }
  /** Every query that needs such a file fetches all of it. */
  | { kind: 'gzipped-text'; files: number; size: number }
  /** A scan fetches every column. */
  | { kind: 'text'; files: number; size: number }
)

const SAMPLED_ZONES = 8
/** A lookup is slow from this many bytes, if small pages would save a third of them. */
const SLOW_LOOKUP_BYTES = 300_000
/** Files under this size cost a scan more in requests than in bytes; it matters from this many. */
const [SMALL_FILE_BYTES, MANY_FILES] = [1 << 20, 32]
const MUCH_TEXT_BYTES = 32 << 20

/** Reads the lists of files and a few zones of the layout, and no data. */
export async function layoutFaults(index: Store, root: Root): Promise<LayoutFault[]> {
  const indexed = await readIndexed(index, root)
  const files = [...indexed.files.values()]
  const areOurs = (some: readonly { path: string }[]): boolean => some.every(({ path }) => transactionOf(path))
  const sizeOf = (some: readonly { size: number }[]): number => sum(some, (file) => file.size)
  const faults: LayoutFault[] = []

  const lookups = (await sampleZones(index, indexed.segments)).map(lookupCosts)
  const mean = (of: (cost: (typeof lookups)[number][number]) => number): number =>
    Math.round(sum(lookups.flat(), of) / lookups.length)
  const [fetched, needed] = [mean((cost) => cost.bytes), mean((cost) => cost.share)]
  if (fetched > SLOW_LOOKUP_BYTES && fetched > needed * 1.5) {
    const worst = lookups.flat().sort((a, b) => b.bytes - b.share - (a.bytes - a.share))
    const columns = [...new Set(worst.filter((cost) => cost.bytes > cost.share * 1.5).map(({ name }) => name))]
    faults.push({ kind: 'large-pages', fetched, needed, columns: columns.slice(0, 3), inPlace: false })
  }

  const small = files.filter(({ size }) => size < SMALL_FILE_BYTES)
  const partitions = new Set(small.map(({ path }) => partitionFolder(path))).size
  if (small.length >= MANY_FILES && small.length >= partitions * 2) {
    faults.push({ kind: 'small-files', files: small.length, size: sizeOf(small), partitions, inPlace: areOurs(small) })
  } else if (partitions >= MANY_FILES * 4 && small.length > files.length / 2) {
    faults.push({ kind: 'small-partitions', partitions, size: sizeOf(small), inPlace: false })
  }

  const text = files.filter(({ format }) => format !== 'parquet')
  const gzipped = text.filter(({ path, size }) => /\.gz(ip)?$/i.test(path) && size > SLOW_LOOKUP_BYTES)
  const [kind, slow] = gzipped.length > 0 ? (['gzipped-text', gzipped] as const) : (['text', text] as const)
  if (gzipped.length > 0 || sizeOf(text) >= MUCH_TEXT_BYTES) {
    faults.push({ kind, files: slow.length, size: sizeOf(slow), inPlace: areOurs(slow) })
  }
  return faults
}

/** Zones at even steps through the Parquet files that count. */
async function sampleZones(index: Store, segments: readonly IndexedSegment[]): Promise<Zone[]> {
  const spans = segments.map(({ files, removed }) => {
    let end = 0
    return files.flatMap(({ zones, format }, i) => {
      end += zones
      return format === 'parquet' && !removed.has(i) ? [{ first: end - zones, zones }] : []
    })
  })
  const step = Math.max(1, sum(spans.flat(), (span) => span.zones) / SAMPLED_ZONES)
  const fetcher = directFetcher(index)
  let next = step / 2
  const sampled = segments.map(({ segment }, i) => {
    const numbers: number[] = []
    for (const { first, zones } of spans[i]) {
      for (; next < zones; next += step) numbers.push(first + Math.floor(next))
      next -= zones
    }
    const entry = segment.sections.find(({ kind }) => kind === 'layout')
    return entry && numbers.length > 0 ? openLayout(openSection(entry, segment.zones, fetcher)).zones(numbers) : []
  })
  return (await Promise.all(sampled)).flat()
}
