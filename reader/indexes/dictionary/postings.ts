import { ByteReader } from '../../format/bytes.ts'
import type { Section } from '../../format/section.ts'
import { newPostings, type Postings, readFrames } from './frames.ts'
import type { Chunk, Entry } from './node.ts'

/** Whether ids from `low` up to but not including `high` are of interest. */
export type IdFilter = (low: number, high: number) => boolean

/** The entry without the chunks that hold no id of interest. */
export function narrowEntry(entry: Entry, idLimit: number, wanted: IdFilter): Entry {
  if (entry.inline) return entry
  const chunks = entry.chunks.filter(({ firstId }, i) => wanted(firstId, entry.chunks[i + 1]?.firstId ?? idLimit))
  return { ...entry, chunks, count: chunks.reduce((sum, chunk) => sum + chunk.count, 0) }
}

export function chunkBytes(entries: readonly Entry[]): number {
  let bytes = 0
  for (const { chunks } of entries) for (const { ref } of chunks) bytes += ref[1]
  return bytes
}

/** Each entry's postings, in at most one round trip. */
export async function readPostings(section: Section, entries: readonly Entry[], idLimit: number): Promise<Postings[]> {
  const refs = entries.flatMap(({ chunks }) => chunks.map((chunk: Chunk) => chunk.ref))
  const payloads = refs.length > 0 ? await section.read(refs) : []
  // One buffer for all: most lists are a few postings long.
  const all = newPostings(entries.reduce((sum, entry) => sum + entry.count, 0))
  let payload = 0
  let end = 0
  return entries.map(({ count, inline, chunks }) => {
    const start = end
    end += count
    const postings = {
      length: 0,
      ids: all.ids.subarray(start, end),
      counts: all.counts.subarray(start, end),
      extras: all.extras.subarray(start, end),
    }
    if (inline) readFrames(new ByteReader(inline), count, idLimit, postings)
    for (const chunk of chunks) readFrames(new ByteReader(payloads[payload++]), chunk.count, idLimit, postings)
    return postings
  })
}

/** Tells whether any of the zones from `low` up to `high` is set in `zones`. */
export function zoneFilter(zones: Uint8Array): IdFilter {
  const before = new Uint32Array(zones.length + 1)
  for (let zone = 0; zone < zones.length; zone++) before[zone + 1] = before[zone] + (zones[zone] ? 1 : 0)
  return (low, high) => before[Math.min(high, zones.length)] > before[Math.min(low, zones.length)]
}
