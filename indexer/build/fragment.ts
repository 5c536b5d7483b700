import type { SectionEntry } from '../../reader/format/root.ts'
import { type FileRecord, fileKey, type Schemas } from './files/file-record.ts'
import type { Area, Slice } from './tasks/task.ts'

/** Consecutive zones of one file, counted within it. The key is `fileKey`'s, or `DEAD` for zones that do not count. */
export type Span = [key: string, first: number, zones: number]

export const DEAD = ''

/**
 * Sections over some zones of some files, which are in path order. A committed segment is one, and so is each thing
 * that a shard or a backfill writes. A new segment is merged from whichever fragments cover its files, so finished
 * work is of use whatever became of the plan that it was made for.
 */
export interface Fragment {
  area: Area
  spans: Span[]
  schemas: Schemas
  sections: SectionEntry[]
}

export function spanOf(file: FileRecord): Span {
  return [fileKey(file), 0, file.zones]
}

export function zonesIn(spans: readonly Span[]): number {
  return spans.reduce((sum, span) => sum + span[2], 0)
}

/** Cuts spans into runs of the given numbers of zones. */
export function cutSpans(spans: readonly Span[], counts: readonly number[]): Span[][] {
  let next = 0
  let used = 0
  return counts.map((count) => {
    const run: Span[] = []
    for (let left = count; left > 0; ) {
      const [key, first, zones] = spans[next]
      const taken = Math.min(left, zones - used)
      if (taken > 0) run.push([key, first + used, taken])
      left -= taken
      used += taken
      if (used === zones) [next, used] = [next + 1, 0]
    }
    return run
  })
}

export interface Coverage {
  /** Where the wanted zones are to be had, numbered from 0 in the order in which they were asked for. */
  slices: Slice[]
  missing: Span[]
}

/** Picks the section of a fragment that is asked for, if it has one. */
export type Picker = (fragment: Fragment) => SectionEntry | undefined

export const pickLayout: Picker = ({ sections }) => sections.find((section) => section.kind === 'layout')

/** Finds zones among fragments. Where several have a zone, the first gives it. */
export function fragmentFinder(fragments: readonly Fragment[]): (wanted: readonly Span[], pick: Picker) => Coverage {
  const holders = new Map<string, { fragment: Fragment; at: number; first: number; end: number }[]>()
  for (const fragment of fragments) {
    let at = 0
    for (const [key, first, zones] of fragment.spans) {
      if (!holders.has(key)) holders.set(key, [])
      holders.get(key)?.push({ fragment, at, first, end: first + zones })
      at += zones
    }
  }
  return (wanted, pick) => {
    const slices = new Map<Fragment, Slice | undefined>()
    const sliceOf = (fragment: Fragment): Slice | undefined => {
      if (!slices.has(fragment)) {
        const entry = pick(fragment)
        slices.set(fragment, entry && { area: fragment.area, entry, zones: zonesIn(fragment.spans), ranges: [] })
      }
      return slices.get(fragment)
    }
    const missing: Span[] = []
    let to = 0
    for (const [key, first, zones] of wanted) {
      const able = (holders.get(key) ?? []).filter(({ fragment }) => sliceOf(fragment))
      for (let zone = first; zone < first + zones; ) {
        const holder = able.find((held) => held.first <= zone && zone < held.end)
        const stops = holder ? [holder.end] : able.map((held) => held.first).filter((start) => start > zone)
        const count = Math.min(first + zones, ...stops) - zone
        if (holder) extend(sliceOf(holder.fragment) as Slice, holder.at + zone - holder.first, to, count)
        else missing.push([key, zone, count])
        zone += count
        to += count
      }
    }
    return { slices: [...slices.values()].filter((slice): slice is Slice => Boolean(slice?.ranges.length)), missing }
  }
}

function extend({ ranges }: Slice, from: number, to: number, count: number): void {
  const last = ranges.at(-1)
  if (last && last[0] + last[2] === from && last[1] + last[2] === to) last[2] += count
  else ranges.push([from, to, count])
}
