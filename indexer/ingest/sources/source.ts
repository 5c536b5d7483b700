import type { Field } from '../../../reader/columns/types.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import type { FileSchema, LakeSchema } from '../../build/schema/schema.ts'
import type { AccessOptions } from '../../stores/access.ts'
import type { IngestSummary } from '../api.ts'
import type { Rejects } from '../bad-records.ts'
import type { Columns } from '../batches.ts'
import type { Mark } from '../memo.ts'
import type { Scratch } from '../scratch.ts'
import type { WriteSettings } from '../settings.ts'

/** Consecutive rows of one of a source's files. */
export interface Piece {
  file: string
  /** From 0. */
  firstRow: number
  fields: readonly Field[]
  columns: Columns
  /** Present if the rows are not yet in the columns that were asked for. It may fail for some of them. */
  convert?(columns: Columns): Promise<Columns>
}

/** Rows of which every type is known. Whatever can be read only once lies in a temporary file by now. */
export interface Source {
  schemas: FileSchema[]
  options: ReadOptions
  rows: number
  warnings: string[]
  /** Of a REST source. */
  rest?: IngestSummary['rest']
  /** With a sequence field: where the feed stood before the run, and where it stands once these rows are committed. */
  marks?: { feed: string; before?: Mark; after?: Mark }
  /** The schema is that of `schemas`, or wider. */
  read(schema: LakeSchema): AsyncIterable<Piece>
}

/** What a source is opened with. */
export interface SourceSetting extends Pick<WriteSettings, 'report'> {
  read: ReadOptions
  access: AccessOptions
  include?: string[]
  exclude?: string[]
  maxRows?: number
  rejects: Rejects
  /** The real address of the lake that is being written. */
  lake?: string
  feeds: readonly Mark[]
  signal?: AbortSignal
  /** A temporary file that stays open for as long as the source is needed. */
  scratch(): Scratch
}
