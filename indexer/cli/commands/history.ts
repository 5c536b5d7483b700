import type { HistoryOptions } from '../../commit/history.ts'
import { bytes, number } from '../amounts.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { jsonFlag, placeFlags } from '../common-flags.ts'
import { Flag, wholeNumber } from '../flag.ts'
import { grid } from '../grid.ts'
import { print, printJson } from '../terminal.ts'

export const historyCommand: CommandSpec<HistoryOptions & { json?: boolean }> = {
  name: 'history',
  summary: "list the index's versions",
  description: 'Lists the versions that `query --at` can still read, newest first.',
  operands: [LAKE],
  flags: [new Flag('--limit <n>', 'the most versions to list', { parse: wholeNumber(1) }), jsonFlag(), ...placeFlags()],
  examples: ['history ./events --limit 10'],
  async run([lake], settings) {
    const { history } = await import('../../commit/history.ts')
    const entries = await history(lake, settings)
    if (settings.json) return printJson(entries)
    const rows = entries.map((entry) => [
      String(entry.version),
      entry.created.replace(/\.\d+Z$/, 'Z'),
      entry.operation,
      number(entry.files),
      number(entry.rows),
      number(entry.segments),
      bytes(entry.indexBytes),
    ])
    await print(
      grid([['version', 'created', 'operation', 'files', 'rows', 'segments', 'index'], ...rows], [0, 3, 4, 5, 6]),
    )
  },
}
