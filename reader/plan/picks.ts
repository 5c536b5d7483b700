import { compareText } from '../columns/utf8.ts'
import type { Zone } from '../format/layout.ts'
import { ALL } from '../indexes/index-kind.ts'
import type { QueryContext, SegmentView } from './context.ts'
import { candidates, type Selection } from './selection.ts'

/** A zone to be read, with what the indexes know of it. */
export interface Pick {
  /** Lake-wide. */
  number: number
  zone: Zone
  /** Every row matches. */
  whole: boolean
  /** How many rows match, or -1 if that is not known. */
  count: number
  /** The only rows that can match. */
  rows?: Uint32Array
  sharp: boolean
}

const WINDOW = 4096

/** The selected zones in lake order. Their layout is read a window at a time, so a scan that stops early reads little. */
export async function* picksInOrder(
  selections: readonly Selection[],
  context: QueryContext,
  firstWindow = WINDOW,
): AsyncGenerator<Pick> {
  const cursors = context.segments.map((view, i) => picksOf(selections[i], view, context, firstWindow))
  const heads = await Promise.all(cursors.map(async (cursor) => (await cursor.next()).value))
  for (;;) {
    let first = -1
    for (const [i, head] of heads.entries()) {
      if (head && (first < 0 || compareZones(head.zone, (heads[first] as Pick).zone) < 0)) first = i
    }
    if (first < 0) return
    yield heads[first] as Pick
    heads[first] = (await cursors[first].next()).value
  }
}

export function compareZones(a: Zone, b: Zone): number {
  return compareText(a.group.file.path, b.group.file.path) || a.firstRow - b.firstRow
}

async function* picksOf(
  selection: Selection,
  view: SegmentView,
  context: QueryContext,
  firstWindow: number,
): AsyncGenerator<Pick, undefined> {
  const numbers = candidates(selection.verdicts)
  for (let at = 0, window = firstWindow; at < numbers.length; at += window, window = Math.min(WINDOW, window * 8)) {
    const zones = await locate(numbers.slice(at, at + window), view, context)
    for (const [i, zone] of zones.entries()) {
      const number = numbers[at + i]
      const whole = selection.verdicts[number] === ALL
      const count = whole ? zone.rows : (selection.counts?.[number] ?? -1)
      const rows = whole ? undefined : selection.rows?.(number)
      if (rows?.length !== 0)
        yield { number: view.base + number, zone, whole, count, rows, sharp: selection.sharp === true }
    }
  }
}

/** The layout of some of a segment's zones. */
export async function locate(
  numbers: readonly number[],
  view: SegmentView,
  { located }: QueryContext,
): Promise<Zone[]> {
  const unknown = numbers.filter((number) => !located.has(view.base + number))
  for (const [i, zone] of (await view.layout.zones(unknown)).entries()) located.set(view.base + unknown[i], zone)
  return numbers.map((number) => located.get(view.base + number) as Zone)
}

export function sameGroup(a: Zone, b: Zone): boolean {
  return a.group.firstRow === b.group.firstRow && a.group.file.path === b.group.file.path
}
