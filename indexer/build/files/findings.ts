import { LakeseekError } from '../../../reader/errors.ts'
import type { Choice } from '../api.ts'
import type { Fragment } from '../fragment.ts'
import type { Finished } from '../running/journal.ts'
import type { Run } from '../running/run.ts'
import type { Surveyed, Trouble } from '../tasks/task.ts'
import type { FileRecord, Listed } from './file-record.ts'
import type { Skipped } from './indexed.ts'
import type { Listing } from './listing.ts'

/** A file that has changed under this many readings in one run is skipped until the next. */
const MAX_CHANGES = 3
/** A reason is repeated in every result's warnings. */
const MAX_REASON_LENGTH = 500

/** What a call has learnt. None of it depends on the root, so it survives a lost commit. The maps are by path. */
export interface Findings {
  hashes: Map<string, [stamp: string, hash: string]>
  surveys: Map<string, Surveyed & { reading: string }>
  walked: Map<string, FileRecord>
  failures: Map<string, Omit<Skipped, 'attempts'> & { reading: string }>
  /** How often a file was found to have changed while it was read. */
  changes: Map<string, number>
  fragments: Fragment[]
  /** Those of `walked` that an interrupted run had finished; absent until the journal has been read. */
  resumed?: Set<FileRecord>
  /** The indexes that were picked for a schema with this digest. */
  chosen?: { schema: string; choices: Choice[] }
  /** The `--remove` flags that have found their mark. */
  removals: Set<string>
  /** What surveys had to say, without the file's name, and the files of which each was said. */
  hints: Map<string, Set<string>>
  rowsRead: number
}

/** One try at a commit: the lake as it was listed after the root was read. */
export interface Attempt {
  run: Run
  findings: Findings
  listing: Listing
  /** The digest of the read options. */
  reading: string
  /** The files that the caller named, which are tried whatever happened before. */
  named: ReadonlySet<string>
}

export function noFindings(): Findings {
  return {
    hashes: new Map(),
    surveys: new Map(),
    walked: new Map(),
    failures: new Map(),
    changes: new Map(),
    fragments: [],
    removals: new Set(),
    hints: new Map(),
    rowsRead: 0,
  }
}

function remember(findings: Findings, { reading, surveys, files, fragments }: Finished): void {
  for (const surveyed of surveys) findings.surveys.set(surveyed.path, { ...surveyed, reading })
  for (const file of files) findings.walked.set(file.path, file)
  findings.fragments.push(...fragments)
}

/** Keeps what a task has achieved, for this call and for the next if this one is interrupted. */
export async function finish({ run, findings, reading }: Attempt, work: Partial<Finished>): Promise<void> {
  const finished = { reading, surveys: [], files: [], fragments: [], ...work }
  remember(findings, finished)
  if (!run.request.dryRun) await run.journal.record(finished)
}

/** Takes in what interrupted runs had finished, once. Tells whether there was anything. */
export async function resume({ run, findings }: Attempt): Promise<boolean> {
  if (findings.resumed) return false
  const recovered = await run.journal.recover()
  for (const finished of recovered) remember(findings, finished)
  findings.resumed = new Set(recovered.flatMap(({ files }) => files))
  return recovered.length > 0
}

/** Notes why a file gave no result, so that the next plan reads it again, leaves it out or finds it gone. */
export async function noteTrouble(attempt: Attempt, file: Listed, trouble: Trouble): Promise<void> {
  const { run, findings, listing, reading } = attempt
  const { path, size, stamp } = file
  const isOwn = run.request.change !== undefined && attempt.named.has(path)
  findings.surveys.delete(path)
  findings.walked.delete(path)
  if (trouble.trouble === 'unreadable') {
    if (run.request.strict || isOwn) throw new LakeseekError(trouble.code, trouble.reason, { file: path })
    const reason =
      trouble.reason.length > MAX_REASON_LENGTH ? `${trouble.reason.slice(0, MAX_REASON_LENGTH)}…` : trouble.reason
    findings.failures.set(path, { path, size, stamp, hash: trouble.hash ?? '', reason, time: Date.now(), reading })
    return
  }
  const changes = (findings.changes.get(path) ?? 0) + 1
  findings.changes.set(path, changes)
  const now = await run.place.data.stat(path)
  if (now) listing.files.set(path, { path, size: now.size, stamp: now.stamp })
  else if (isOwn)
    throw new LakeseekError('not_found', `${path} was removed before it could be indexed.`, { file: path })
  else listing.files.delete(path)
  if (!now || changes < MAX_CHANGES) return
  if (now.stamp === stamp) {
    const message = `${path} has not changed here, but looks different or is missing where it is read. Every worker must see the same file at ${run.place.data.address}.`
    throw new LakeseekError('file_changed', message, { file: path })
  }
  const reason = `${path} kept changing while it was being read. Index it again once it has been written in full.`
  if (run.request.strict || isOwn) throw new LakeseekError('file_changed', reason, { file: path })
  findings.failures.set(path, { path, size: now.size, stamp: '', hash: '', reason, time: Date.now(), reading })
}
