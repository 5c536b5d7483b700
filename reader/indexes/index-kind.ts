import type { Section } from '../format/section.ts'

/** No row of the zone matches. */
export const NONE = 0
export const MAYBE = 1
/** Every row of the zone matches. */
export const ALL = 2

/** NONE, MAYBE or ALL for each zone of a segment. */
export type Verdicts = Uint8Array

/** Keys from `low` up to but not including `high`; a missing end is open. */
export interface KeyRange {
  low?: Uint8Array
  high?: Uint8Array
}

/** A test of one value, in keys. NULL passes only `null`. There is no negation: the planner pushes NOT into these. */
export type Probe =
  /** Ascending and distinct. */
  | { op: 'in'; keys: readonly Uint8Array[] }
  /** Ascending and apart. */
  | { op: 'ranges'; ranges: readonly KeyRange[] }
  | { op: 'null' }
  /** The text holds every fragment, in any letter case if `fold` is set. The test may ask more, so never ALL. */
  | { op: 'contains'; fragments: readonly string[]; fold: boolean }

/** What a probe is aimed at. */
export interface Target {
  section: Section
  /** Canonical text, which picks the column in a section that holds several. */
  expression: string
  /** A row has any number of values (list elements or map entries), and matches when one of them passes. */
  exploded: boolean
  /** Zones that are NONE here are of no interest: read nothing for them, and answer anything. */
  within: Verdicts
  /** The rows in each zone. The first call costs a read. */
  zoneRows(): Promise<Uint16Array>
}

export interface Match {
  verdicts: Verdicts
  /** The exact number of matching rows in each zone, or -1 where it is not known. */
  counts?: Int32Array
}

/** The reader's side of an index kind. */
export interface IndexReader {
  probe(target: Target, probe: Probe): Promise<Match>
}
