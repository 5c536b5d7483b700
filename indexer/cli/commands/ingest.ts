import { toUtf8 } from '../../../reader/columns/utf8.ts'
import { MAX_THREADS } from '../../build/options/option-values.ts'
import { FILE_FORMATS, type IngestOptions, type IngestSummary } from '../../ingest/api.ts'
import { bytes, count, time } from '../amounts.ts'
import { buildLines, buildWarnings } from '../build-report.ts'
import { type CommandSpec, stopSignal } from '../command.ts'
import { dryRunFlag, jsonFlag, placeFlags, tempDirFlag } from '../common-flags.ts'
import { Flag, wholeNumber } from '../flag.ts'
import { grid, indented } from '../grid.ts'
import { indexFlags, readFlags } from '../index-flags.ts'
import { withProgress } from '../progress-bar.ts'
import { note, print, printJson, warn } from '../terminal.ts'
import { restFlags, writeFlags } from '../write-flags.ts'

/** The underscore keeps the reports from counting as the lake's data. */
const REPORT_FOLDER = '_compare'

export const ingestCommand: CommandSpec<IngestOptions & { json?: boolean; compare?: boolean }> = {
  name: 'ingest',
  summary: 'write files or a REST source into a lake, as Parquet that is quick to query',
  description:
    'Streams CSV, JSON or Parquet into typed Parquet files with small pages, and indexes them in the same commit. If anything fails, nothing is committed.',
  operands: [
    ['<source>', 'a file, a folder, an s3:// or http(s):// address, or - for standard input'],
    ['<lake>', 'a folder or an s3:// address; it is made if it is not there'],
  ],
  flags: [
    new Flag('--mode <mode>', 'overwrite replaces the files that lakeseek wrote', {
      choices: ['append', 'overwrite'],
      fallback: 'append',
    }),
    new Flag('--partition-by <columns>', 'columns that become name=value folders (repeatable)', { repeat: 'list' }),
    ...writeFlags(),
    new Flag('--format <format>', 'what to write (default: parquet)', { choices: FILE_FORMATS, setting: 'fileFormat' }),
    new Flag('--transform <sql>', 'a SELECT over the table `source`, to filter rows or make columns'),
    new Flag('--max-rows <n>', 'the most records to take from the source', { parse: wholeNumber(1) }),
    new Flag('--bad-records <file>', 'set bad records aside in this file, instead of failing', { isPath: true }),
    new Flag('--include <glob>', 'take only these files of a source folder (repeatable)', { repeat: 'list' }),
    new Flag('--exclude <glob>', 'leave these files of a source folder out (repeatable)', { repeat: 'list' }),
    new Flag('--compare', `measure a sample in every format and codec, and report in <lake>/${REPORT_FOLDER}/`),
    dryRunFlag(),
    new Flag('--threads <n>', 'the most threads to index with (default: 2)', { parse: wholeNumber(1, MAX_THREADS) }),
    tempDirFlag(),
    jsonFlag(),
    ...indexFlags(),
    ...readFlags(),
    ...restFlags(),
    ...placeFlags(),
  ],
  examples: [
    'ingest orders.csv ./orders --partition-by country --sort-by ts --key order_id',
    `ingest - ./logs --transform "SELECT * FROM source WHERE level <> 'debug'"`,
    'ingest "https://db.example.com/shop/_all_docs?skip={offset}&limit={limit}" ./shop',
  ],
  async run([source, lake], { json, compare, ...settings }) {
    const options = { ...settings, signal: stopSignal() }
    if (source === '-' && process.stdin.isTTY) note('Reading rows from the terminal. End them with Ctrl-D.')
    if (compare) return compareInto(source, lake, options, json)
    const { ingest } = await import('../../ingest/ingest.ts')
    const summary = await withProgress((onProgress) => ingest(source, lake, { ...options, onProgress }))
    const aside = options.dryRun ? 'Would set aside' : 'Set aside'
    warn([
      ...summary.warnings,
      ...(summary.badRecords > 0
        ? [`${aside} ${count(summary.badRecords, 'bad record')} in ${options.badRecords}.`]
        : []),
      ...(summary.index ? buildWarnings(summary.index) : []),
    ])
    await (json ? printJson(summary) : print(ingestLines(summary)))
  },
}

function ingestLines({ outcome, rowsRead, rowsWritten, files, replaced, columns, rest, index, ms }: IngestSummary) {
  const lines: string[] = []
  if (rest) {
    const facts = [
      count(rest.pages, 'page'),
      ...(rest.retries > 0 ? [count(rest.retries, 'retry', 'retries')] : []),
      ...(rest.deleted > 0 ? [`${count(rest.deleted, 'deleted record')} left out`] : []),
      ...(rest.seenBefore > 0 ? [`${count(rest.seenBefore, 'record')} seen before`] : []),
    ]
    lines.push(`Fetched ${facts.join(', ')}.`)
  }
  if (outcome === 'unchanged')
    return [...lines, `Read ${count(rowsRead, 'row')}, and had none to write. The lake is as it was.`]
  const size = files.reduce((sum, file) => sum + file.size, 0)
  const ofRead = rowsRead === rowsWritten ? '' : `, from ${count(rowsRead, 'row')} read,`
  const what = `${count(rowsWritten, 'row')}${ofRead} to ${count(files.length, 'file')}, ${bytes(size)}`
  if (!index) {
    lines.push(
      `Dry run: would write ${what}${replaced.length > 0 ? `, and replace ${count(replaced.length, 'file')}` : ''}.`,
    )
    return [...lines, ...indented(grid(columns.map(({ name, type }) => [name, type])))]
  }
  lines.push(`Wrote ${what}, in ${time(ms - index.ms)}.`)
  if (replaced.length > 0)
    lines.push(`Replaced ${count(replaced.length, 'file')}; \`lakeseek vacuum\` frees their space.`)
  return [...lines, ...buildLines(index)]
}

async function compareInto(source: string, lake: string, options: IngestOptions, json?: boolean): Promise<void> {
  const { compareFormats } = await import('../../ingest/compare/compare.ts')
  const { checkWritable } = await import('../../ingest/change.ts')
  const { comparisonChart, comparisonCsv, comparisonLines } = await import('../compare-report.ts')
  const place = await (await import('../../stores/place.ts')).openPlace(lake, options, { create: true })
  checkWritable(place)
  const comparison = await withProgress((onProgress) => compareFormats(source, { ...options, onProgress }))
  warn(comparison.warnings)
  await (json ? printJson(comparison) : print(comparisonLines(comparison)))
  if (options.dryRun) return
  await place.data.write(`${REPORT_FOLDER}/formats.csv`, toUtf8(comparisonCsv(comparison)))
  await place.data.write(`${REPORT_FOLDER}/formats.svg`, toUtf8(comparisonChart(comparison)))
  note(`Wrote formats.csv and formats.svg in ${place.address}/${REPORT_FOLDER}. No rows were ingested.`)
}
