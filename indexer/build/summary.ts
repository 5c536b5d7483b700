import { compareText } from '../../reader/columns/utf8.ts'
import { sectionBytes } from '../../reader/format/parts.ts'
import type { Root } from '../../reader/format/root.ts'
import type { BuildSummary } from './api.ts'
import { fileKey } from './files/file-record.ts'
import type { Attempt, Findings } from './files/findings.ts'
import type { Indexed, Skipped } from './files/indexed.ts'
import type { Plan } from './plan.ts'
import { sum } from './weights.ts'

const MAX_HINTS = 20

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
    warnings: [...root.warnings, ...plan.warnings, ...hintLines(findings.hints)],
  }
}

/** A line for each sort of hint, so that one which is true of a thousand files hides no other. */
function hintLines(hints: Findings['hints']): string[] {
  const sorts = new Map<string, [path: string, hint: string][]>()
  for (const [hint, paths] of hints) {
    // Hints of one sort differ in their counts, lines and quoted names.
    const sort = hint.replace(/\d+|"[^"]*"/g, '')
    const members = sorts.get(sort) ?? []
    for (const path of paths) members.push([path, hint])
    sorts.set(sort, members)
  }
  const lines = Array.from(sorts.values(), (members) => {
    const [[path, hint]] = members.sort((a, b) => compareText(a[0], b[0]) || compareText(a[1], b[1]))
    return `${path}${hint}${members.length > 1 ? ` (And ${members.length - 1} more like it.)` : ''}`
  }).sort(compareText)
  const more = lines.length - MAX_HINTS
  return more > 0 ? [...lines.slice(0, MAX_HINTS), `${more} more hints were left out.`] : lines
}
