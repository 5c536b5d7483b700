import type { BuildSummary } from '../build/api.ts'
import { bytes, count, firstOf, number, time } from './amounts.ts'
import { grid, indented } from './grid.ts'
import { print, printJson, warn } from './terminal.ts'

/** The closing summary of any command that writes an index. */
export async function reportBuild(summary: BuildSummary, json?: boolean): Promise<void> {
  warn(buildWarnings(summary))
  await (json ? printJson(summary) : print(buildLines(summary)))
}

export function buildWarnings({ warnings, skipped }: BuildSummary): string[] {
  const reasons = skipped.map(
    ({ path, reason, attempts }) =>
      `Skipped a file${attempts > 1 ? ` (tried ${attempts} times)` : ''}: ${withPath(path, reason)}`,
  )
  return [...warnings, ...firstOf(reasons)]
}

export function buildLines(summary: BuildSummary): string[] {
  const { outcome, version, totals, choices, sizes, skipped } = summary
  const lake = `${count(totals.files, 'file')}, ${count(totals.rows, 'row')}, ${bytes(totals.bytes)}`
  if (outcome === 'ignored') return [`There is an index already (version ${version}: ${lake}); it was left as it is.`]
  const lines: string[] = []
  if (choices.length > 0) {
    const rows = choices.map(({ kind = 'stats', expression, reason }) => [kind, expression, reason])
    lines.push('Indexes chosen from the data (name your own with --key, --values, --text or --bloom):')
    lines.push(...indented(grid(rows)), '')
  }
  if (outcome === 'unchanged') lines.push(`The index is up to date (version ${version}): ${lake}.`)
  else if (outcome === 'planned') lines.push('Dry run: nothing was written.', ...indented(plannedChanges(summary)))
  else {
    lines.push(`Indexed ${lake} in ${time(summary.ms)}: version ${version}.`, ...indented(changes(summary)))
    const total = sizes.reduce((sum, size) => sum + size.bytes, 0)
    const share = total < totals.bytes ? `, ${((100 * total) / totals.bytes).toFixed(1)}% of the data` : ''
    lines.push(`The index takes ${bytes(total)}${share}, in ${count(summary.segments, 'segment')}:`)
    lines.push(
      ...indented(
        grid(
          sizes.map((size) => [size.name, bytes(size.bytes)]),
          [1],
        ),
      ),
    )
  }
  if (skipped.length > 0)
    lines.push(`Skipped ${count(skipped.length, 'file')} that could not be read; --strict fails instead.`)
  return lines
}

function changes({ version, files, indexesAdded, indexesRemoved, rowsResumed }: BuildSummary): string[] {
  const counts = Object.entries(files).flatMap(([what, paths]) =>
    paths.length > 0 ? `${number(paths.length)} ${what}` : [],
  )
  const lines = rowsResumed > 0 ? [`Took up ${count(rowsResumed, 'row')} that an interrupted run had finished.`] : []
  if (version === 1) return lines
  if (counts.length > 0) lines.push(`Files: ${counts.join(', ')}.`)
  if (indexesAdded.length > 0) lines.push(`Indexes added: ${indexesAdded.join(', ')}.`)
  if (indexesRemoved.length > 0) lines.push(`Indexes removed: ${indexesRemoved.join(', ')}.`)
  return lines
}

function plannedChanges({ files, indexesAdded, indexesRemoved }: BuildSummary): string[] {
  const would = (verb: string, names: string[]) =>
    firstOf(
      names.map((name) => `would ${verb} ${name}`),
      20,
    )
  const lines = [
    ...would('add', files.added),
    ...would('read again', files.changed),
    ...would('remove', files.removed),
    ...would('add the index', indexesAdded),
    ...would('remove the index', indexesRemoved),
  ]
  return lines.length > 0 ? lines : ['would write a new version from the same files']
}

/** Most reasons name their file already. */
export function withPath(path: string, reason: string): string {
  return reason.includes(path) ? reason : `${path}: ${reason}`
}
