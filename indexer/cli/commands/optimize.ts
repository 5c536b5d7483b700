import type { WrittenFile } from '../../ingest/api.ts'
import type { OptimizeOptions, OptimizeSummary } from '../../optimize/api.ts'
import { bytes, count, firstOf, time } from '../amounts.ts'
import { buildLines, withPath } from '../build-report.ts'
import { type CommandSpec, LAKE, stopSignal } from '../command.ts'
import { dryRunFlag, jsonFlag, placeFlags, tempDirFlag, threadsFlag, urlsFlag } from '../common-flags.ts'
import { Flag, wholeNumber } from '../flag.ts'
import { indented } from '../grid.ts'
import { indexFlags } from '../index-flags.ts'
import { withProgress } from '../progress-bar.ts'
import { print, printJson, warn } from '../terminal.ts'
import { writeFlags } from '../write-flags.ts'

export const optimizeCommand: CommandSpec<OptimizeOptions & { json?: boolean }> = {
  name: 'optimize',
  summary: 'merge small files, and rewrite files so that lookups fetch less',
  description:
    'Packs the small files of each partition into larger Parquet files with small pages, in one commit. In place it replaces only files that lakeseek wrote, and the old ones stay until a vacuum. Any other lake needs --out.',
  operands: [LAKE],
  flags: [
    new Flag('--out <dir>', 'write a whole indexed copy here, and leave the lake as it is', { isPath: true }),
    ...writeFlags(),
    new Flag('--max-groups <n>', 'the most groups of files to rewrite', { parse: wholeNumber(1) }),
    new Flag('--where <condition>', 'rewrite only the files that can hold a matching row'),
    dryRunFlag(),
    threadsFlag(),
    tempDirFlag(),
    jsonFlag(),
    ...indexFlags(),
    ...placeFlags(),
    urlsFlag(),
  ],
  examples: [
    'optimize ./orders',
    `optimize ./orders --where "day >= '2026-01-01'" --sort-by customer_id`,
    'optimize ./events --out ./events-fast',
  ],
  async run([lake], { json, ...options }) {
    const signal = stopSignal()
    const { optimize } = await import('../../optimize/optimize.ts')
    const summary = await withProgress((onProgress) => optimize(lake, { ...options, signal, onProgress }))
    const left = summary.unreadable.map(({ path, reason }) => `A file stays as it is: ${withPath(path, reason)}`)
    warn([...summary.warnings, ...firstOf(left), ...(summary.index?.warnings ?? [])])
    await (json ? printJson(summary) : print(optimizeLines(summary, options.out)))
  },
}

function amountOf(files: readonly WrittenFile[]): string {
  return `${count(files.length, 'file')} (${bytes(files.reduce((sum, file) => sum + file.size, 0))})`
}

function optimizeLines({ outcome, groups, groupsLeft, copied, index, ms }: OptimizeSummary, out?: string): string[] {
  if (outcome === 'unchanged') return ['Nothing to rewrite. The lake is as it was.']
  const from = amountOf(groups.flatMap((group) => group.from))
  const left = groupsLeft > 0 ? [`--max-groups leaves ${count(groupsLeft, 'group')} for another run.`] : []
  const copies =
    copied.length > 0 ? [`${index ? 'Copied' : 'Would copy'} ${count(copied.length, 'file')} unchanged.`] : []
  if (!index) {
    const each = groups.map((group) => `${group.folder || '.'}/  ${amountOf(group.from)}`)
    const plan = `Dry run: would rewrite ${from} in ${count(groups.length, 'group')}.`
    return [plan, ...indented(firstOf(each, 20)), ...copies, ...left]
  }
  return [
    `Rewrote ${from} as ${amountOf(groups.flatMap((group) => group.to))} in ${time(ms - index.ms)}.`,
    ...copies,
    ...left,
    out === undefined ? 'The old files stay until `lakeseek vacuum`.' : `The copy is in ${out}.`,
    ...buildLines(index),
  ]
}
