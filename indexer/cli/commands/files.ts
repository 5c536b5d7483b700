import { bytes, count, number } from '../amounts.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { jsonFlag, paramFlag, readerFlags } from '../common-flags.ts'
import { Flag } from '../flag.ts'
import { open, paramsOf, type ReaderSettings } from '../reading.ts'
import { note, print, printJson, warn, write } from '../terminal.ts'

interface Settings extends ReaderSettings {
  where?: string
  param?: string[]
  relative?: boolean
  null?: boolean
  json?: boolean
}

export const filesCommand: CommandSpec<Settings> = {
  name: 'files',
  summary: 'list the files that can match, for other engines',
  description:
    'Prints the address of each data file that can hold a matching row, one a line. It reads only the index. Files that were replaced are never among them.',
  operands: [LAKE],
  flags: [
    new Flag('--where <condition>', 'an SQL condition; without one, every file is listed'),
    paramFlag(),
    new Flag('--relative', 'print paths relative to the lake'),
    new Flag('-0, --null', 'end each with a zero byte, for xargs -0'),
    jsonFlag(),
    ...readerFlags(),
  ],
  examples: [`files ./events --where "country = 'NZ' AND amount > 900"`],
  async run([address], settings) {
    const { where, param, relative } = settings
    const lake = await open(address, settings)
    const { files, stats, warnings } = await lake.files(where, paramsOf(where ?? '', param))
    const names = files.map((file) => (relative ? file.path : file.address))
    if (settings.json) await printJson(files)
    else if (process.stdout.isTTY && !settings.null) await print(names)
    else await write(names.map((name) => name + (settings.null ? '\0' : '\n')).join(''))
    warn(warnings)
    const size = files.reduce((sum, file) => sum + file.size, 0)
    const cost = `${bytes(stats.bytes)} of index fetched · ${count(stats.requests, 'request')}`
    note(`${number(files.length)} of ${count(stats.filesTotal, 'file')} (${bytes(size)}) · ${cost}`)
  },
}
