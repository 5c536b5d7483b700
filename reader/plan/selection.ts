import { ALL, MAYBE, type Match, NONE, type Verdicts } from '../indexes/index-kind.ts'

/** Which rows of one segment can match. */
export interface Selection extends Match {
  /** The only rows of a MAYBE zone that can match, ascending, where they are known. */
  rows?(zone: number): Uint32Array | undefined
  /** A MAYBE zone almost surely holds a match, so there is no point in reading the filter's columns first. */
  sharp?: boolean
}

export function uniform(zones: number, verdict: number): Selection {
  return { verdicts: new Uint8Array(zones).fill(verdict) }
}

/** The zones for which `wanted` holds, ascending. */
export function zonesWith(verdicts: Verdicts, wanted: (verdict: number, zone: number) => boolean): number[] {
  const zones: number[] = []
  for (let zone = 0; zone < verdicts.length; zone++) if (wanted(verdicts[zone], zone)) zones.push(zone)
  return zones
}

/** A lookup runs this while its code is still interpreted, when a call for each zone would show. */
export function candidates(verdicts: Verdicts): number[] {
  const zones: number[] = []
  for (let zone = 0; zone < verdicts.length; zone++) if (verdicts[zone] !== NONE) zones.push(zone)
  return zones
}

export const countZones = (selections: readonly Selection[]): number =>
  selections.reduce((sum, { verdicts }) => sum + candidates(verdicts).length, 0)
export const undecided = (verdicts: Verdicts): number =>
  verdicts.reduce((sum, verdict) => sum + Number(verdict === MAYBE), 0)

/** The same selection without the zones that `keep` refuses. */
export function restrict(selection: Selection, keep: (zone: number) => unknown): Selection {
  return {
    ...selection,
    verdicts: selection.verdicts.map((verdict, zone) => (verdict !== NONE && keep(zone) ? verdict : NONE)),
  }
}

/** The same selection without these zones. */
export function without(selection: Selection, zones: readonly number[]): Selection {
  const verdicts = selection.verdicts.slice()
  for (const zone of zones) verdicts[zone] = NONE
  return { ...selection, verdicts }
}

/** Verdicts that want just these zones. */
export function maskOf(zones: readonly number[], length: number): Verdicts {
  const mask = new Uint8Array(length)
  for (const zone of zones) mask[zone] = MAYBE
  return mask
}

/** AND or OR of one or more selections. A zone keeps its count where a single member decides it. */
export function combine(op: 'and' | 'or', members: readonly Selection[]): Selection {
  if (members.length === 1) return members[0]
  const [decisive, neutral] = op === 'and' ? [NONE, ALL] : [ALL, NONE]
  const verdicts = new Uint8Array(members[0].verdicts.length)
  const counts = new Int32Array(verdicts.length).fill(-1)
  let blunt = 0
  for (let zone = 0; zone < verdicts.length; zone++) {
    let open = 0
    let sharp = true
    verdicts[zone] = neutral
    for (const member of members) {
      const verdict = member.verdicts[zone]
      if (verdict === neutral) continue
      verdicts[zone] = verdict
      if (verdict === decisive) break
      counts[zone] = open++ === 0 ? (member.counts?.[zone] ?? -1) : -1
      sharp &&= member.sharp === true && (op === 'or' || open === 1)
    }
    if (verdicts[zone] !== MAYBE) counts[zone] = -1
    else if (!sharp) blunt++
  }
  const rows = (zone: number): Uint32Array | undefined => {
    const open = members.filter((member) => member.verdicts[zone] === MAYBE).map((member) => member.rows?.(zone))
    if (op === 'or') return open.length === 1 ? open[0] : undefined
    return open.reduce((a, b) => (a && b ? intersect(a, b) : (a ?? b)), undefined)
  }
  return { verdicts, counts, rows, sharp: blunt <= 2 && members.some((member) => member.sharp) }
}

function intersect(a: Uint32Array, b: Uint32Array): Uint32Array {
  const others = new Set(b)
  return a.filter((row) => others.has(row))
}

/** Joins two answers to the same question: whatever either knows is known. */
export function refine(known: Selection, more: Selection): Selection {
  const verdicts = known.verdicts.slice()
  const counts = new Int32Array(verdicts.length).fill(-1)
  if (known.counts) counts.set(known.counts)
  for (let zone = 0; zone < verdicts.length; zone++) {
    if (verdicts[zone] !== MAYBE) continue
    verdicts[zone] = more.verdicts[zone]
    if (more.counts) counts[zone] = Math.max(counts[zone], more.counts[zone])
  }
  return { verdicts, counts, sharp: known.sharp || more.sharp }
}
