import type { DropOptions } from '../../commit/drop.ts'
import { bytes, count } from '../amounts.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { dryRunFlag, jsonFlag, placeFlags } from '../common-flags.ts'
import { print, printJson } from '../terminal.ts'

export const dropCommand: CommandSpec<DropOptions & { json?: boolean }> = {
  name: 'drop',
  summary: 'delete the index, and only the index',
  description: 'Deletes the index with all its versions. Data files are never touched.',
  operands: [LAKE],
  flags: [dryRunFlag(), jsonFlag(), ...placeFlags()],
  examples: ['drop ./events'],
  async run([lake], settings) {
    const { dropIndex } = await import('../../commit/drop.ts')
    const summary = await dropIndex(lake, settings)
    if (settings.json) return printJson(summary)
    if (summary.files === 0) return print(['There is no index to drop.'])
    const what = `the index: ${count(summary.files, 'file')}, ${bytes(summary.bytes)}`
    await print([settings.dryRun ? `Would drop ${what}.` : `Dropped ${what}. The data files are as they were.`])
  },
}
