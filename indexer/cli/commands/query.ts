import { text } from 'node:stream/consumers'
import { type CommandSpec, LAKE } from '../command.ts'
import { createIndexFlag, formatFlags, paramFlag, readerFlags } from '../common-flags.ts'
import { Flag } from '../flag.ts'
import { planLines } from '../plan-text.ts'
import { createMissingIndex, open, paramsOf, type ReaderSettings, reportCost } from '../reading.ts'
import { checkFormat, type FormatSettings, printRows } from '../rows.ts'
import { print, printJson, warn } from '../terminal.ts'

interface Settings extends ReaderSettings, FormatSettings {
  param?: string[]
  explain?: boolean
  createIndex?: boolean
}

export const queryCommand: CommandSpec<Settings> = {
  name: 'query',
  summary: 'run SQL, fetching only what can hold the answer',
  description: 'Runs a query over the table `lake`. Rows go to stdout as they are found; what it cost goes to stderr.',
  operands: [LAKE, ['<sql>', 'the query, or - to read it from stdin']],
  flags: [
    paramFlag(),
    ...formatFlags(),
    new Flag('--explain', 'print the plan and read no data; as JSON with --format json'),
    createIndexFlag(),
    ...readerFlags(),
  ],
  examples: [
    `query ./events "SELECT country, count(*) FROM lake GROUP BY country"`,
    'query https://example.com/events/ "SELECT * FROM lake WHERE event_id = ?" --param 7f3a --format json',
  ],
  async run([address, given], settings) {
    if (!settings.explain) checkFormat(settings)
    const sql = given === '-' ? await text(process.stdin) : given
    const params = paramsOf(sql, settings.param)
    if (settings.createIndex) await createMissingIndex(address, settings)
    const lake = await open(address, settings)
    if (!settings.explain) {
      const rows = lake.stream(sql, params)
      const found = await printRows(rows, settings)
      return reportCost(rows.report(), found)
    }
    const plan = await lake.explain(sql, params)
    warn(plan.warnings)
    await (settings.format.endsWith('json') ? printJson(plan) : print(planLines(plan)))
  },
}
