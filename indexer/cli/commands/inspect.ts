import type { LakeInfo } from '../../../reader/api.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { INDEX_FOLDER, type Root } from '../../../reader/format/root.ts'
import type { Store } from '../../stores/store.ts'
import { bytes, count } from '../amounts.ts'
import { withPath } from '../build-report.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { jsonFlag, readerFlags } from '../common-flags.ts'
import { grid, indented } from '../grid.ts'
import { type Advice, adviceFor } from '../layout-advice.ts'
import { open, type ReaderSettings } from '../reading.ts'
import { print, printJson, warn } from '../terminal.ts'

export const inspectCommand: CommandSpec<ReaderSettings & { json?: boolean }> = {
  name: 'inspect',
  summary: "show a lake's columns, indexes and sizes",
  description:
    'Shows what the index holds: its version, the columns with their types, and each index with its size. If the layout of the files makes queries slow, it says so and gives the command that helps.',
  operands: [LAKE],
  flags: [jsonFlag(), ...readerFlags()],
  examples: ['inspect ./events', 'inspect https://example.com/events/ --json'],
  async run([address], settings) {
    const info = await withAllSkipped((await open(address, settings)).info, address, settings)
    const advice = await layoutAdvice(info, address, settings).catch((error) => {
      if (!(error instanceof LakeseekError)) throw error
      warn([`The layout of the files could not be judged. ${error.message}`])
      return []
    })
    await (settings.json ? printJson({ ...info, advice }) : print([...infoLines(info), ...adviceLines(advice)]))
    warn(info.warnings)
  },
}

/** A host may have only `index.json` and the segments. */
async function rootOf({ version }: LakeInfo, index: Store): Promise<Root | undefined> {
  const { readVersion, peekRoot } = await import('../../commit/versions.ts')
  return (await readVersion(index, version).catch(() => undefined)) ?? peekRoot(index)
}

async function layoutAdvice(info: LakeInfo, address: string, settings: ReaderSettings): Promise<Advice[]> {
  const { openPlace } = await import('../../stores/place.ts')
  const { layoutFaults } = await import('../../optimize/advice.ts')
  const place = await openPlace(address, settings)
  const root = await rootOf(info, place.index)
  const isBeside = ['/', '.'].some((mark) => place.index.address === `${place.address}${mark}${INDEX_FOLDER}`)
  const faults = root ? await layoutFaults(place.index, root) : []
  return faults.map((fault) => adviceFor(fault, place.address, isBeside ? undefined : place.index.address))
}

function adviceLines(advice: readonly Advice[]): string[] {
  const commands = [...new Set(advice.map(({ command }) => command))]
  const lines = commands.flatMap((command) => [
    ...advice.filter((each) => each.command === command).map(({ message }) => message),
    `  ${command}`,
  ])
  return lines.length > 0 ? ['', 'Layout', ...indented(lines)] : []
}

/** The root names only the first few skipped files; the rest are in a section that readers do not fetch. */
async function withAllSkipped(info: LakeInfo, address: string, settings: ReaderSettings): Promise<LakeInfo> {
  if (info.skipped.files.length === info.skipped.count) return info
  const { openPlace } = await import('../../stores/place.ts')
  const { readIndexed } = await import('../../build/files/indexed.ts')
  const { index } = await openPlace(address, settings)
  const { skipped } = await readIndexed(index, await rootOf(info, index))
  const files = Array.from(skipped.values(), ({ path, reason }) => ({ path, reason }))
  return files.length === 0 ? info : { ...info, skipped: { ...info.skipped, files } }
}

function infoLines(info: LakeInfo): string[] {
  const { columns, indexes, stored, latest, skipped } = info
  const kinds = new Map(indexes.map((index) => [index.id, index.kind]))
  const overview = [
    ['Lake', info.address],
    ['Version', `${info.version}, made ${info.created}`],
    [
      'Data',
      `${count(info.files, 'file')}, ${count(info.rows, 'row')}, ${count(info.zones, 'zone')}, ${bytes(info.bytes)}`,
    ],
    ['Index', bytes(info.indexBytes)],
    ...(stored.length > 0 ? [['Stored', stored.join(', ')]] : []),
    ...(latest ? [['Latest', `the row of each ${latest.key} with the greatest ${latest.time}`]] : []),
  ]
  const columnRows = columns.map(({ name, type, source, indexes }) => {
    const notes = new Set([...(source === 'file' ? [] : [source]), ...indexes.flatMap((id) => kinds.get(id) ?? [])])
    return [name, [...notes].join(', '), type]
  })
  const indexRows = indexes.map(({ kind, expression, alias, rate, tokenizer, bytes: size }) => [
    kind,
    alias === undefined ? expression : `${expression} AS ${alias}`,
    bytes(size),
    rate === undefined ? (tokenizer ?? '') : `rate ${rate}`,
  ])
  const rest = info.indexBytes - indexes.reduce((sum, index) => sum + index.bytes, 0)
  indexRows.push(['stats', 'every column, and the layout', bytes(rest), ''])
  const reasons = skipped.files.map(({ path, reason }) => withPath(path, reason))
  return [
    ...grid(overview),
    '',
    'Columns',
    ...indented(grid(columnRows)),
    '',
    'Indexes',
    ...indented(grid(indexRows, [2])),
    ...(skipped.count > 0 ? ['', `Skipped ${count(skipped.count, 'file')}`, ...indented(reasons)] : []),
  ]
}
