import type { Field } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import type { Zone } from '../format/layout.ts'
import type { Platform } from '../platform.ts'

/** Bytes of a data file that are fetched and checked as one. */
export interface Piece {
  offset: number
  length: number
  /** `checksum()` of those bytes when the file was indexed. */
  checksum: number
}

/** Some columns of some zones. */
export interface Read {
  /** Zones of one group, ascending; there may be gaps. */
  zones: readonly Zone[]
  /**
   * Columns in the lake's types, to which the file's values are widened. Names match without regard to case, and what
   * the file lacks is NULL. A struct lists only the fields that are wanted.
   */
  columns: readonly Field[]
  /**
   * The query reads so much that a decoder with a start-up cost may pay off; `always` when the caller asked for it.
   * The values are the same either way.
   */
  bulk: boolean | 'always'
  platform: Platform
}

/** How the bytes of one kind of file become columns. It does no I/O. */
export interface FileFormat {
  /** The bytes that `decode` needs. No two overlap, but those of fewer zones may lie inside those of more. */
  pieces(read: Read): Piece[]
  /**
   * A vector a column, with the zones' rows end to end; with `rows` (ascending places in that run), only those.
   * `bytesOf` gives a piece's checked bytes, which must not be changed. While a scan stays within a group it gives the
   * same array for the same piece, so a WeakMap on it can keep what was costly to unpack.
   */
  decode(read: Read, bytesOf: (piece: Piece) => Uint8Array, rows?: Uint32Array): Promise<Vector[]>
}
