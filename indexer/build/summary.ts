import { compareText } from '../../reader/columns/utf8.ts'
import { sectionBytes } from '../../reader/format/parts.ts'
import type { Root } from '../../reader/format/root.ts'
import type { BuildSummary } from './api.ts'
import { fileKey } from './file-record.ts'
import type { Attempt } from './findings.ts'
import type { Indexed, Skipped } from './indexed.ts'
import type { Plan } from './plan.ts'
import { sum } from './weights.ts'

/** A hint about one file is often true of thousands. */
const MAX_HINTS = 10

type Outcome = Omit<BuildSummary, 'ms'>

/** The summary of a call that leaves this root as it found it. */
export function summarizeRoot(outcome: Outcome['outcome'], root: Root, skipped: readonly Skipped[]): Outcome {
  const sizes = new Map(['layout', 'files', 'stats', ...root.indexes.map(({ id }) => id)].map((name) => [name, 0]))
  for (const section of root.segments.flatMap(({ sections }) => sections)) {
    const name = section.index ?? section.kind
    sizes.set(name, (sizes.get(name) ?? 0) + sectionBytes(section))
  }
  return {
    outcome,
    version: root.version,
    totals: root.totals,
    files: { added: [], changed: [], removed: [] },
    skipped: skipped.map(({ path, reason, attempts }) => ({ path, reason, attempts })),
    indexes: root.indexes,
    indexesAdded: [],
    indexesRemoved: [],
    choices: [],
    sizes: Array.from(sizes, ([name, bytes]) => ({ name, bytes })),
    segments: root.segments.length,
    rowsRead: 0,
    rowsResumed: 0,
    warnings: root.warnings,
  }
}

export function summarize(
  outcome: Outcome['outcome'],
  root: Root,
  { findings }: Attempt,
  plan: Plan,
  indexed: Indexed,
  before: Root | undefined,
): Outcome {
  const held = new Set(Array.from(indexed.files.values(), fileKey))
  const read = plan.known.filter((file) => !held.has(fileKey(file)))
  const touched = [...read, ...plan.fresh].map(({ path }) => path).sort(compareText)
  const live = new Set([...plan.known, ...plan.fresh].map(({ path }) => path))
  const resumed = new Set(Array.from(findings.resumed ?? [], fileKey))
  const idsOnlyIn = (a: Root | undefined, b: Root | undefined): string[] =>
    (a?.indexes ?? []).map(({ id }) => id).filter((id) => !b?.indexes.some((index) => index.id === id))
  const hints = [...findings.hints].sort(compareText)
  if (hints.length > MAX_HINTS)
    hints.splice(MAX_HINTS, Infinity, `${hints.length - MAX_HINTS} more hints like these were left out.`)
  return {
    ...summarizeRoot(outcome, root, plan.skipped),
    files: {
      added: touched.filter((path) => !indexed.files.has(path)),
      changed: touched.filter((path) => indexed.files.has(path)),
      removed: [...indexed.files.keys()].filter((path) => !live.has(path)).sort(compareText),
    },
    indexesAdded: idsOnlyIn(root, before),
    indexesRemoved: idsOnlyIn(before, root),
    choices: plan.choices,
    rowsRead: findings.rowsRead,
    rowsResumed: sum(read, (file) => (resumed.has(fileKey(file)) ? file.rows : 0)),
    warnings: [...root.warnings, ...plan.warnings, ...hints],
  }
}
