import type { Root } from '../../reader/format/root.ts'
import { checkOptions } from '../option-names.ts'
import { openPlace, type PlaceOptions } from '../stores/place.ts'
import { partsOf } from './parts.ts'
import { readVersion, requireRoot } from './versions.ts'

export interface HistoryOptions extends PlaceOptions {
  /** The most versions to give. */
  limit?: number
}

export interface HistoryEntry {
  version: number
  /** ISO 8601. */
  created: string
  operation: string
  files: number
  rows: number
  /** The size of the data files. */
  bytes: number
  indexBytes: number
  segments: number
  /** The ids of the index definitions. */
  indexes: string[]
}

const VERSIONS_AT_ONCE = 16

/** The versions that can still be opened, newest first. */
export async function history(lake: string, options: HistoryOptions = {}): Promise<HistoryEntry[]> {
  checkOptions('history', options)
  const { index } = await openPlace(lake, options)
  const { limit = Number.POSITIVE_INFINITY } = options
  const newest = await requireRoot(index)
  const entries = [summarize(newest)]
  // Counting down needs no listing, so it works on a static host too. Vacuum leaves no gaps.
  for (let next = newest.version - 1; next > 0 && entries.length < limit; next -= VERSIONS_AT_ONCE) {
    const numbers = Array.from({ length: Math.min(next, VERSIONS_AT_ONCE) }, (_, i) => next - i)
    const roots = await Promise.all(numbers.map((version) => readVersion(index, version)))
    const found = roots.filter((root, i): root is Root => root?.version === numbers[i])
    if (found.length === 0) break
    entries.push(...found.map(summarize))
  }
  return entries.slice(0, limit)
}

export function summarize(root: Root): HistoryEntry {
  const { version, created, operation, totals } = root
  const parts = new Map(partsOf(root).map((part) => [part.name, part.length]))
  return {
    version,
    created,
    operation,
    files: totals.files,
    rows: totals.rows,
    bytes: totals.bytes,
    indexBytes: [...parts.values()].reduce((sum, length) => sum + length, 0),
    segments: root.segments.length,
    indexes: root.indexes.map((definition) => definition.id),
  }
}
