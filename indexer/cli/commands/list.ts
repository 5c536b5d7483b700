import type { AccessOptions } from '../../stores/access.ts'
import { bytes, number } from '../amounts.ts'
import type { CommandSpec } from '../command.ts'
import { accessFlags, jsonFlag } from '../common-flags.ts'
import { grid } from '../grid.ts'
import { note, print, printJson, warn } from '../terminal.ts'

export const listCommand: CommandSpec<AccessOptions & { json?: boolean }> = {
  name: 'list',
  summary: 'find the indexed lakes in a folder',
  description: 'Lists every index in a folder and below it.',
  operands: [['[folder]', 'a folder or an s3:// address (default: the working folder)']],
  flags: [jsonFlag(), ...accessFlags()],
  examples: ['list ./data'],
  async run([folder = '.'], settings) {
    const { findIndexes } = await import('../../commit/find-indexes.ts')
    const { indexes, warnings } = await findIndexes(folder, settings)
    warn(warnings)
    if (settings.json) return printJson(indexes)
    if (indexes.length === 0) return note(`There is no index in ${folder}. Make one with \`lakeseek index\`.`)
    const rows = indexes.map((found) => [
      found.lake,
      String(found.version),
      number(found.files),
      number(found.rows),
      bytes(found.bytes),
      bytes(found.indexBytes),
      found.indexes.join(', '),
    ])
    await print(grid([['lake', 'version', 'files', 'rows', 'data', 'index', 'indexes'], ...rows], [1, 2, 3, 4, 5]))
  },
}
