import type { RunOptions } from '../../build/api.ts'
import { count, time } from '../amounts.ts'
import { type CommandSpec, LAKE, stopSignal } from '../command.ts'
import { dryRunFlag, jsonFlag, placeFlags, tempDirFlag, threadsFlag } from '../common-flags.ts'
import { withProgress } from '../progress-bar.ts'
import { print, printJson, warn } from '../terminal.ts'

export const compactCommand: CommandSpec<RunOptions & { json?: boolean }> = {
  name: 'compact',
  summary: "merge the index's segments",
  description:
    'Merges the segments that updates have added, and leaves out removed files, so that a probe takes fewer requests. It reads no data. `index` does the same by itself when there are many.',
  operands: [LAKE],
  flags: [dryRunFlag(), threadsFlag(), tempDirFlag(), jsonFlag(), ...placeFlags()],
  examples: ['compact ./events'],
  async run([lake], settings) {
    const signal = stopSignal()
    const { compactIndex } = await import('../../build/compact-index.ts')
    const summary = await withProgress((onProgress) => compactIndex(lake, { ...settings, signal, onProgress }))
    warn(summary.warnings)
    if (settings.json) return printJson(summary)
    const { outcome, version, ms } = summary
    const segments = count(summary.segments, 'segment')
    if (outcome === 'planned') return print([`Dry run: version ${version} would be compacted. Nothing was written.`])
    if (outcome !== 'committed') return print([`There is nothing to compact: version ${version} has ${segments}.`])
    await print([
      `Compacted into ${segments} in ${time(ms)}: version ${version}. \`lakeseek vacuum\` frees the old ones.`,
    ])
  },
}
