import type { VacuumOptions } from '../../commit/vacuum.ts'
import { bytes, count } from '../amounts.ts'
import { type CommandSpec, LAKE, stopSignal } from '../command.ts'
import { dryRunFlag, jsonFlag, placeFlags } from '../common-flags.ts'
import { Flag } from '../flag.ts'
import { indented } from '../grid.ts'
import { print, printJson } from '../terminal.ts'

export const vacuumCommand: CommandSpec<VacuumOptions & { json?: boolean }> = {
  name: 'vacuum',
  summary: 'delete old versions and what only they need',
  description:
    'Deletes old versions, the index files that only they need, what stopped runs left behind, and data files that lakeseek wrote and later replaced. It spares the newest version and whatever a running build needs.',
  operands: [LAKE],
  flags: [
    new Flag('--retain <time>', 'keep a version for this long after a newer one took its place (default: 7d)'),
    dryRunFlag(),
    jsonFlag(),
    ...placeFlags(),
  ],
  examples: ['vacuum ./events --dry-run', 'vacuum ./events --retain 12h'],
  async run([lake], settings) {
    const { vacuum } = await import('../../commit/vacuum.ts')
    const summary = await vacuum(lake, { ...settings, signal: stopSignal() })
    if (settings.json) return printJson(summary)
    const { versions, indexFiles, dataFiles, running } = summary
    const what = [
      count(versions.length, 'version'),
      count(indexFiles.length - versions.length, 'other index file'),
      count(dataFiles.length, 'data file'),
    ]
    const kept = count(summary.versionsKept, 'version')
    const lines = [
      `${settings.dryRun ? 'Would delete' : 'Deleted'} ${what.join(', ')} (${bytes(summary.bytes)}), keeping ${kept}.`,
    ]
    if (indexFiles.length + dataFiles.length === 0) lines[0] = `There is nothing to delete; keeping ${kept}.`
    if (running > 0) lines.push(`Spared what ${count(running, 'running build')} may need.`)
    await print(settings.dryRun ? [...lines, ...indented([...indexFiles, ...dataFiles])] : lines)
  },
}
