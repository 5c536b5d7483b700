import type { ErrorCode } from '../../../reader/errors.ts'
import type { LakeSchema } from '../../../reader/execute/read-zones.ts'
import type { Survey } from '../../../reader/files/file-indexer.ts'
import type { ReadOptions, SectionEntry } from '../../../reader/format/root.ts'
import type { Listed } from '../files/file-record.ts'
import type { SectionSpec } from '../index-builder.ts'

// Tasks and their results are plain JSON, so one function serves the calling thread, worker threads and the queue.

/** Where parts are kept: `INDEX_AREA`, or the name of a run's folder among the temporary files. */
export type Area = string
export const INDEX_AREA: Area = 'index'

export type Written = Pick<SectionEntry, 'parts' | 'meta'>

/** Some zones of a section, and the numbers that they take in what is made from them. */
export interface Slice {
  area: Area
  entry: SectionEntry
  /** All the zones of the section. */
  zones: number
  /** Ascending on both sides. */
  ranges: [from: number, to: number, count: number][]
}

/** All that a task may do to the world. What it reads is in a buffer of its own, which can be moved to a thread. */
export interface TaskIo {
  /** A file that may not be read is a `file_unreadable` error. */
  readData(path: string, offset: number, length: number): Promise<Uint8Array>
  statData(path: string): Promise<Listed | undefined>
  readPart(area: Area, path: string, offset: number, length: number): Promise<Uint8Array>
  savePart(area: Area, bytes: Uint8Array): Promise<string>
  /** Reports that so many more files or rows are done. */
  advance(count: number): void
}

/** Why a file gave no result: it is no longer as it was listed, or it cannot be read. */
export type Trouble = { trouble: 'changed' } | { trouble: 'unreadable'; code: ErrorCode; reason: string; hash?: string }

export interface Surveyed extends Listed {
  survey: Survey
}

/** What to build, and where to put it. */
export interface Recipe {
  schema: LakeSchema
  specs: SectionSpec[]
  area: Area
  /** The builders are written out whenever together they hold more. */
  spillBytes: number
}

/** What the builders held at one time: a small segment. */
export interface Spill {
  zones: number
  layout?: Written
  /** One for each spec. */
  sections: Written[]
}

export interface Tasks {
  hash: { task: { files: Listed[] }; result: (string | null)[] }
  survey: { task: { files: Listed[]; options: ReadOptions }; result: (Survey | Trouble)[] }
  /** The spills hold the zones of every file, end to end; a file with trouble may have given some before it showed. */
  shard: {
    task: Recipe & { files: Surveyed[] }
    result: { files: ({ zones: number } & ({ hash: string; rows: number } | Trouble))[]; spills: Spill[] }
  }
  /** Builds sections for zones that have a layout already. It stops at a file that no longer fits its layout. */
  backfill: { task: Recipe & { layout: Slice[] }; result: { spills: Spill[]; stale?: string } }
  /** Writes one section into the index. More than `mostInputs` slices are merged in steps, which are kept in `spare`. */
  merge: { task: { spec: SectionSpec; slices: Slice[]; mostInputs: number; spare: Area }; result: Written }
  /** A spill in the middle of a file cannot know the file's hash, so `hashes` has them, by path. */
  layout: { task: { slices: Slice[]; hashes: [path: string, hash: string][] }; result: Written }
}

export type TaskKind = keyof Tasks
export type TaskOf<Kind extends TaskKind> = { kind: Kind } & Tasks[Kind]['task']
export type ResultOf<Kind extends TaskKind> = Tasks[Kind]['result']
export type Task = { [Kind in TaskKind]: TaskOf<Kind> }[TaskKind]

/** Something that runs tasks. */
export interface Executor {
  /** How many tasks it should be given at once. */
  width: number
  run(task: Task, io: TaskIo): Promise<unknown>
  close(): Promise<void>
}
