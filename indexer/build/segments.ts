import { compareText } from '../../reader/columns/utf8.ts'
import type { Need } from './definitions/specs.ts'
import { type FileRecord, fileKey, schemasOf } from './files/file-record.ts'
import type { IndexedSegment } from './files/indexed.ts'
import { DEAD, type Fragment, spanOf } from './fragment.ts'
import { INDEX_AREA } from './tasks/task.ts'
import { sum } from './weights.ts'

/** A probe reads every segment, so there are never more. */
export const MAX_SEGMENTS = 8
/** A segment with more removed files than this is written anew, since each is a mark in the root. */
export const MAX_REMOVED_MARKS = 64
/** In a merge, the next larger segment is taken along unless it is more than this many times all the others. */
const TIER_RATIO = 2
/** What a zone costs to merge besides its rows, as rows. */
const ZONE_COST = 64

/** A segment of the next version. */
export interface Draft {
  /** The files that count, in path order. */
  files: FileRecord[]
  /** The committed segment that stays as it is, but for its marks. Without one, the segment is to be written. */
  kept?: IndexedSegment
}

export function fragmentOf({ segment, files, removed }: IndexedSegment): Fragment {
  return {
    area: INDEX_AREA,
    spans: files.map((file, i) => (removed.has(i) ? [DEAD, 0, file.zones] : spanOf(file))),
    schemas: schemasOf(files),
    sections: segment.sections,
  }
}

/** Shares the lake's files out: each stays in its segment, the new ones make another, and too many are merged. */
export function draftSegments(
  segments: readonly IndexedSegment[],
  known: readonly FileRecord[],
  needs: readonly Need[],
  compact: boolean,
): Draft[] {
  const unplaced = new Map(known.map((file) => [fileKey(file), file]))
  const drafts: Draft[] = []
  for (const held of segments) {
    const files = held.files.flatMap((file, i) => (held.removed.has(i) ? [] : (unplaced.get(fileKey(file)) ?? [])))
    for (const file of files) unplaced.delete(fileKey(file))
    if (files.length === 0) continue
    const marks = held.files.length - files.length
    const isWorn = marks > (compact ? 0 : MAX_REMOVED_MARKS) || 2 * costOf(files) < costOf(held.files)
    const schemas = schemasOf(held.files)
    const lacksNothing = needs.every((need) => need.find(held.segment.sections, schemas))
    // A section covers every zone of its segment, and removed files cannot be read again: so they go first.
    drafts.push({ files, kept: isWorn || (marks > 0 && !lacksNothing) ? undefined : held })
  }
  if (unplaced.size > 0) drafts.push({ files: [...unplaced.values()] })
  const joined = compact ? drafts : smallest(drafts)
  if (joined.length < 2) return drafts
  const files = joined.flatMap((draft) => draft.files).sort((a, b) => compareText(a.path, b.path))
  return [...drafts.filter((draft) => !joined.includes(draft)), { files }]
}

/** The segments to merge. Sizes come to fall in tiers, so repeated small updates leave the large segments alone. */
function smallest(drafts: readonly Draft[]): Draft[] {
  if (drafts.length <= MAX_SEGMENTS) return []
  const bySize = drafts.map((draft) => ({ draft, cost: costOf(draft.files) })).sort((a, b) => a.cost - b.cost)
  const taken = bySize.splice(0, drafts.length - MAX_SEGMENTS + 1)
  for (const next of bySize) {
    if (next.cost > TIER_RATIO * sum(taken, ({ cost }) => cost)) break
    taken.push(next)
  }
  return taken.map(({ draft }) => draft)
}

function costOf(files: readonly FileRecord[]): number {
  return sum(files, ({ rows, zones }) => rows + ZONE_COST * (zones + 1))
}
