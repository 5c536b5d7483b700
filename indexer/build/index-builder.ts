import type { DataType } from '../../reader/columns/types.ts'
import type { Vector } from '../../reader/columns/vector.ts'
import type { IndexDefinition, Json } from '../../reader/format/root.ts'
import type { Section, SectionWriter } from '../../reader/format/section.ts'

/** An expression whose values a section is built from. */
export interface Input {
  /** Canonical text. */
  expression: string
  /** The type of one value. A map under a key, bloom or values index arrives as blobs: the keys of its entries. */
  type: DataType
  exploded: boolean
}

/** All that decides a section's bytes, besides the values. It is plain JSON. */
export interface SectionSpec {
  /** Absent for the columns' stats. */
  definition?: IndexDefinition
  /** The indexed expression, then for a key index the stored columns; for the columns' stats, every flat path. */
  inputs: Input[]
  /** The rows in the whole lake, from which a key index takes the width of its hashes. */
  lakeRows: number
}

/** One input's values in one zone. */
export interface ZoneValues {
  values: Vector
  /** If exploded, row i has values `offsets[i]` up to `offsets[i + 1]`, from 0; otherwise each row has one. */
  offsets?: Uint32Array
}

/** Builds a section in memory. The caller bounds that by cutting a large lake into small segments and merging them. */
export interface SectionBuilder {
  /** Adds the next zone, with a member for each input. The vectors are views of large buffers: keep none. */
  add(rows: number, inputs: readonly ZoneValues[]): void
  /** Roughly the bytes held now. */
  size(): number
  /** Writes the section and gives its `meta`. */
  finish(out: SectionWriter): Promise<Json>
}

export interface MergeInput {
  section: Section
  /** Each zone's number in the merged segment, or -1 to drop it. Ascending, but the inputs may interleave. */
  zoneMap: Int32Array
}

/** The indexer's side of an index kind. */
export interface IndexBuilder {
  start(spec: SectionSpec): SectionBuilder
  /**
   * Writes one section for `zones` zones out of any number of others, without the data and in bounded memory, and
   * gives its `meta`. This joins a build's shards and it compacts.
   */
  merge(spec: SectionSpec, inputs: readonly MergeInput[], zones: number, out: SectionWriter): Promise<Json>
  /** Whether a sound section should still be built again from the data, as when the lake outgrew its hashes. */
  outgrown?(spec: SectionSpec, meta: Json): boolean
}
