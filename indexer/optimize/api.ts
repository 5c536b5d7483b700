import type { SkippedFile } from '../../reader/format/root.ts'
import type { BuildSummary } from '../build/api.ts'
import type { WriteOptions, WrittenFile } from '../ingest/api.ts'
import type { PlaceOptions } from '../stores/place.ts'

export interface OptimizeOptions extends WriteOptions, Pick<PlaceOptions, 'urls'> {
  /** An empty folder or `s3://` address that gets a whole indexed copy. The lake is then only read. */
  out?: string
  /** The most groups to rewrite; those with the most files go first. */
  maxGroups?: number
  /** A condition. Only files that can hold a matching row are rewritten, each with all its rows. */
  where?: string
}

/** Files of one partition that are rewritten together. */
export interface OptimizeGroup {
  /** The partition's `name=value` folders; empty if there are none. */
  folder: string
  from: WrittenFile[]
  /** Empty after a dry run. */
  to: WrittenFile[]
}

export interface OptimizeSummary {
  /** `planned` is a dry run that found work to do. */
  outcome: 'committed' | 'unchanged' | 'planned'
  groups: OptimizeGroup[]
  /** The groups that `maxGroups` left for another run. */
  groupsLeft: number
  /** With `out`, the paths of the lake's files that were copied as they are. */
  copied: string[]
  /** Files that could not be read, and so stay as they are. */
  unreadable: SkippedFile[]
  /** Present when there was a commit. */
  index?: BuildSummary
  warnings: string[]
  ms: number
}
