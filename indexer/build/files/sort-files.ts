import { compareText } from '../../../reader/columns/utf8.ts'
import { decodeRecord, encodeRecord } from '../../commit/records.ts'
import { cutByWeight, MAX_TASK_FILES, sum } from '../weights.ts'
import { type FileRecord, type Listed, readingOf } from './file-record.ts'
import type { Attempt } from './findings.ts'
import type { Indexed, Skipped } from './indexed.ts'

/** An unreadable file that has not changed is tried again after this long. */
export const COOLDOWN_MS = 24 * 3_600_000

/** Hashes of files whose stamps no longer match the index, so that a fresh checkout is hashed once and not by every run. */
const HASHES_FILE = 'hashes.json'

/** The lake's files by what is to be done with them, each list in path order. */
export interface Sorted {
  /** Their zones are in the index, or in this call's fragments. The records have the stamps of now. */
  known: FileRecord[]
  fresh: Listed[]
  skipped: Skipped[]
}

/** `sameReading` says that the read options are those under which the root's skipped files were tried. */
export async function sortFiles(attempt: Attempt, indexed: Indexed, sameReading: boolean): Promise<Sorted> {
  const { run, findings, listing, reading } = attempt
  const recordsOf = ({ path, size }: Listed): FileRecord[] =>
    [findings.changes.has(path) ? undefined : indexed.files.get(path), findings.walked.get(path)].filter(
      (record): record is FileRecord => record?.size === size && record.reading === readingOf(record.format, reading),
    )
  const restingOf = ({ path, size }: Listed): Skipped[] => {
    const before = indexed.skipped.get(path)
    if (before?.size !== size || !sameReading || run.request.strict || attempt.named.has(path)) return []
    return run.request.compact || Math.abs(Date.now() - before.time) < COOLDOWN_MS ? [before] : []
  }
  const isSame = ({ path, stamp }: Listed, before: Listed & { hash: string }): boolean => {
    const [hashedStamp, hash] = findings.hashes.get(path) ?? []
    return before.stamp === stamp || (hashedStamp === stamp && hash !== '' && hash === before.hash)
  }

  const files = [...listing.files.values()].sort((a, b) => compareText(a.path, b.path))
  await hashFiles(
    attempt,
    files.filter((file) => {
      const before = [...recordsOf(file), ...restingOf(file)].filter(({ hash }) => hash !== '')
      return before.length > 0 && !before.some((each) => isSame(file, each))
    }),
  )

  const sorted: Sorted = { known: [], fresh: [], skipped: [] }
  for (const file of files) {
    const { path, stamp } = file
    const record = recordsOf(file).find((each) => isSame(file, each))
    const resting = restingOf(file).find((each) => isSame(file, each))
    const failure = findings.failures.get(path)
    if (record) sorted.known.push(record.stamp === stamp ? record : { ...record, stamp })
    else if (resting) sorted.skipped.push({ ...resting, stamp })
    else if (failure?.reading === reading && (failure.stamp === '' || failure.stamp === stamp)) {
      sorted.skipped.push({ ...failure, attempts: (indexed.skipped.get(path)?.attempts ?? 0) + 1 })
    } else sorted.fresh.push(file)
  }
  return sorted
}

async function hashFiles({ run, findings }: Attempt, doubtful: readonly Listed[]): Promise<void> {
  const { hashes } = findings
  const isNew = ({ path, stamp }: Listed): boolean => hashes.get(path)?.[0] !== stamp
  if (!doubtful.some(isNew)) return
  const kept = await run.workspace.store.load(HASHES_FILE)
  const list = kept && decodeRecord(kept.bytes)?.hashes
  for (const [path, pair] of Array.isArray(list) ? list : []) if (!hashes.has(path)) hashes.set(path, pair)

  const files = doubtful.filter(isNew)
  if (files.length === 0) return
  // Hashing is many times quicker than indexing.
  const weightOf = ({ size }: Listed): number => size / 64 + 1024
  const phase = await run.phase('check', files.length, sum(files, weightOf))
  const tasks = cutByWeight(files, weightOf, phase.tasks, MAX_TASK_FILES).map((each) => ({
    kind: 'hash' as const,
    files: each,
  }))
  await phase.perform(tasks, (result, at) => {
    for (const [i, { path, stamp }] of tasks[at].files.entries()) hashes.set(path, [stamp, result[i] ?? ''])
  })
}

/** A commit records the new stamps. Without one they are kept among the temporary files, where losing them costs only time. */
export async function keepHashes({ run, findings, listing }: Attempt, committed: boolean): Promise<void> {
  const { workspace } = run
  const hashes = [...findings.hashes].filter(
    ([path, [stamp, hash]]) => hash && listing.files.get(path)?.stamp === stamp,
  )
  if (findings.hashes.size === 0) return
  try {
    if (committed || hashes.length === 0) return await workspace.store.remove(HASHES_FILE)
    await workspace.claim()
    await workspace.store.write(HASHES_FILE, encodeRecord({ hashes }))
  } catch {
    // The run has succeeded all the same.
  }
}
