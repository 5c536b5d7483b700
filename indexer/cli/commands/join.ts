import { buffer } from 'node:stream/consumers'
import type { JoinType } from '../../../reader/api.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { formatFlags, paramFlag, readerFlags } from '../common-flags.ts'
import { Flag } from '../flag.ts'
import { open, paramsOf, type ReaderSettings, reportCost } from '../reading.ts'
import { checkFormat, type FormatSettings, printRows, streamOf } from '../rows.ts'

interface Settings extends ReaderSettings, FormatSettings {
  on?: string[]
  how: JoinType
  columns?: string[]
  where?: string
  param?: string[]
}

export const joinCommand: CommandSpec<Settings> = {
  name: 'join',
  summary: 'join the lake with a file of keys',
  description: 'Joins the lake, as the left side, with a file. All its keys are probed in one batch.',
  operands: [LAKE, ['<probe-file>', 'a CSV, JSON or Parquet file, or - for stdin']],
  flags: [
    new Flag('--on <columns>', 'names that both sides have, or lake=file pairs, between commas (required)', {
      repeat: 'list',
    }),
    new Flag('--how <type>', 'the kind of join', {
      choices: ['inner', 'left', 'right', 'full', 'semi', 'anti'],
      fallback: 'inner',
    }),
    new Flag('--columns <names>', "the lake's columns to return, between commas (default: all)", { repeat: 'list' }),
    new Flag('--where <condition>', "a condition on the lake's rows, applied before the join"),
    paramFlag(),
    ...formatFlags(),
    ...readerFlags(),
  ],
  examples: [
    'join ./events wanted.csv --on event_id',
    'join ./events tags.csv --on "tags[]=tag" --how semi --format csv',
  ],
  async run([address, probe], settings) {
    checkFormat(settings)
    const { how, where } = settings
    const on = joinKeys(settings.on ?? [])
    const columns = settings.columns?.flatMap((list) => splitOutside(list, ','))
    const lake = await open(address, settings)
    const other = probe === '-' ? new Uint8Array(await buffer(process.stdin)) : probe
    const result = await lake.join(other, { on, how, columns, where, params: paramsOf(where ?? '', settings.param) })
    reportCost(result, await printRows(streamOf(result), settings))
  },
}

function joinKeys(lists: readonly string[]): string[] | Record<string, string> {
  const keys = lists.flatMap((list) => splitOutside(list, ',')).map((key) => splitOutside(key, '='))
  if (keys.length === 0 || keys.some((sides) => sides.length > 2 || sides.includes(''))) {
    const found = lists.length === 0 ? 'none was given' : `found ${JSON.stringify(lists.join(','))}`
    throw new LakeseekError(
      'invalid_argument',
      `Expected --on with the columns to join on, such as id or id=user_id, but ${found}.`,
    )
  }
  if (keys.every((sides) => sides.length === 1)) return keys.flat()
  return Object.fromEntries(keys.map(([left, right = left]) => [left, right]))
}

/** Splits at a mark that is in neither quotes nor brackets, since `substr(id, 1, 4)` has commas of its own. */
function splitOutside(text: string, mark: string): string[] {
  const parts = ['']
  let depth = 0
  for (const [token] of text.matchAll(/'[^']*'|"[^"]*"|./gs)) {
    if (token === '(' || token === '[') depth++
    if (token === ')' || token === ']') depth--
    if (token === mark && depth === 0) parts.push('')
    else parts[parts.length - 1] += token
  }
  return parts.map((part) => part.trim())
}
