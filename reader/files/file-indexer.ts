import type { Field } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import type { FormatName, Group, Zone } from '../format/layout.ts'
import type { Json, ReadOptions } from '../format/root.ts'
import type { Platform } from '../platform.ts'

/** A data file, wherever it is kept. */
export interface DataFile {
  /** Relative to the lake; for messages. */
  path: string
  size: number
  /** Exactly these bytes, or an error. */
  read(offset: number, length: number): Promise<Uint8Array>
  /**
   * Sets bad records of a text file aside instead of failing on the first. `survey` then passes over them and `walk`
   * reports each once; the zones of such a walk must not go into an index. Damage that hides where the next record
   * starts is still an error.
   */
  onBadRecord?(record: BadRecord): void
}

export interface BadRecord {
  /** Where it starts, from 1. */
  line: number
  reason: string
  text: string
}

/** What a first look at a file finds. It is plain JSON, so it can cross threads and machines. */
export interface Survey {
  format: FormatName
  fields: Field[]
  /**
   * Present when the types were guessed from text: what else the values could be read as without loss, in the
   * format's own terms. Such a column can also be read as text, from its original characters.
   */
  guessed?: Json
  rows: number
  /** Becomes `LayoutFile.shape`. */
  shape: Json
  /** Hints for the user, such as that a gzipped file is read whole. */
  warnings: string[]
}

/** Consecutive zones of one group, with their values. A group may take several stretches. */
export interface Stretch {
  group: Omit<Group, 'file'>
  zones: Omit<Zone, 'group'>[]
  /** A vector for each column asked for, with the zones' rows end to end. */
  vectors: Vector[]
}

/**
 * The indexer's side of a file format; it lives here because a join reads its other file the same way. Both calls
 * stream, so memory does not follow the size of the file, and both throw `file_unreadable` or `bad_record`, naming the
 * file, for one that cannot be read.
 */
export interface FileIndexer {
  survey(file: DataFile, options: ReadOptions): Promise<Survey>
  /** Cuts the file into zones and decodes `columns` (as in `Read.columns`) to the values that a query will see. */
  walk(file: DataFile, survey: Survey, columns: readonly Field[], platform: Platform): AsyncIterable<Stretch>
}
