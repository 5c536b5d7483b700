import type { QueryOptions, Report, Stats } from '../api.ts'
import { damaged } from '../errors.ts'
import type { Zone } from '../format/layout.ts'
import { type Layout, openLayout } from '../format/layout-codec.ts'
import { openSection } from '../format/parts.ts'
import type { Root, Segment } from '../format/root.ts'
import { scopeOf } from '../format/scope.ts'
import type { Section } from '../format/section.ts'
import { MAYBE, NONE, type Verdicts } from '../indexes/index-kind.ts'
import type { Connection, Fetcher } from '../io/connection.ts'
import type { Platform } from '../platform.ts'
import type { Scope } from '../sql/expr.ts'

/** A segment, open for one call. */
export interface SegmentView {
  segment: Segment
  /** The lake-wide number of its zone 0. */
  base: number
  /** NONE for the zones of removed files, else MAYBE. Do not change it. */
  live: Verdicts
  layout: Layout
  /** The section of a definition, by its id. */
  section(index: string): Section | undefined
  /** The columns' stats. */
  stats: Section | undefined
  files: Section
  /** Has the layout's head fetched along with the next read of an index, which saves a round trip. */
  expectScan(): void
}

/** All that one call (a query, a join, a set of facets) works with, and what it has cost. */
export interface QueryContext {
  root: Root
  scope: Scope
  platform: Platform
  options: QueryOptions
  fetcher: Fetcher
  segments: SegmentView[]
  warnings: Set<string>
  /** The zones whose layout has been read, by lake-wide number. */
  located: Map<number, Zone>
  /** Notes that data was fetched for these zones, given by lake-wide number. */
  noteRead(path: string, zones: readonly number[]): void
  report(): Report
}

export function openContext(
  connection: Connection,
  root: Root,
  platform: Platform,
  options: QueryOptions,
  warnings: readonly string[],
): QueryContext {
  const started = performance.now()
  const files = new Set<string>()
  const zones = new Set<number>()
  const stats = (): Stats => ({
    ...fetcher.traffic,
    filesRead: files.size,
    filesTotal: root.totals.files,
    zonesRead: zones.size,
    zonesTotal: root.totals.zones,
    lakeBytes: root.totals.bytes,
    ms: Math.round((performance.now() - started) * 10) / 10,
  })
  const { signal, maxBytes, maxRequests, onProgress } = options
  const fetcher = connection.fetcher({
    signal,
    maxBytes,
    maxRequests,
    onTraffic: onProgress && (() => onProgress(stats())),
  })
  let base = 0
  const context: QueryContext = {
    root,
    scope: scopeOf(root),
    platform,
    options,
    fetcher,
    segments: root.segments.map((segment) => {
      base += segment.zones
      return viewOf(segment, base - segment.zones, fetcher)
    }),
    warnings: new Set(warnings),
    located: new Map(),
    noteRead(path, numbers) {
      files.add(path)
      for (const zone of numbers) zones.add(zone)
    },
    report: () => ({
      stats: stats(),
      warnings: [...context.warnings, ...fetcher.warnings],
      version: root.version,
      touched: [...files],
    }),
  }
  return context
}

function viewOf(segment: Segment, base: number, fetcher: Fetcher): SegmentView {
  let expected = false
  const fetch: Fetcher['fetch'] = (file, wanted) => {
    // A failure shows when the layout is used.
    if (expected) view.layout.prefetch().catch(() => undefined)
    return fetcher.fetch(file, wanted)
  }
  const find = (kind?: string, index?: string): Section | undefined => {
    const entry = segment.sections.find((section) => section.index === index && (!kind || section.kind === kind))
    return entry && openSection(entry, segment.zones, kind === 'layout' ? fetcher : { fetch })
  }
  const [layout, files] = [find('layout'), find('files')]
  if (!layout || !files) throw damaged('a segment has no layout or no list of files')
  const live = new Uint8Array(segment.zones).fill(MAYBE)
  for (const [, firstZone, zones] of segment.removed) live.fill(NONE, firstZone, firstZone + zones)
  const view: SegmentView = {
    segment,
    base,
    live,
    layout: openLayout(layout),
    section: (index) => find(undefined, index),
    stats: find('stats'),
    files,
    expectScan() {
      expected = true
    },
  }
  return view
}
