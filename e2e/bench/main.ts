import { resolve } from 'node:path'
import { Command, InvalidArgumentError } from 'commander'
import { startChromium } from './chromium.ts'
import { openLakes } from './lakes.ts'
import { targetTable, writePage } from './page.ts'
import { describeMachine, saveResult } from './results.ts'
import { FULL, QUICK } from './scale.ts'
import type { Bench } from './suite.ts'
import { SUITES } from './suites.ts'

const NAMES = SUITES.map(({ name }) => name)

function suiteNames(list: string): string[] {
  const unknown = list.split(',').find((name) => !NAMES.includes(name))
  if (unknown === undefined) return list.split(',')
  throw new InvalidArgumentError(`Expected some of ${NAMES.join(', ')}, but found "${unknown}".`)
}

const options = new Command('npm run bench --')
  .description('Measures lakeseek beside its peers, and writes docs/performance.md.')
  .option('--quick', 'use tiny lakes, and write nothing')
  .option('--only <suites>', `some of ${NAMES.join(',')}`, suiteNames)
  .option('--page', 'measure nothing, and write the page from the saved results')
  .option('--lakes <folder>', 'where generated lakes are kept', '.cache/bench')
  .option('--documents <folder>', 'JSON arrays of records to search, in place of synthetic prose')
  .option('--fields <title,text>', "the records' two fields", 'title,text')
  .option('--credit <text>', 'whose text it is', 'documents given by --documents')
  .parse()
  .opts()

const started = performance.now()
const say = (line: string): void =>
  console.error(`${((performance.now() - started) / 1000).toFixed(0).padStart(5)} s  ${line}`)

async function runSuites(bench: Bench): Promise<void> {
  for (const suite of SUITES.filter(({ name }) => options.only?.includes(name) ?? true)) {
    say(suite.title)
    const start = performance.now()
    try {
      const figures = await suite.run(bench)
      const seconds = (performance.now() - start) / 1000
      const date = new Date().toISOString().slice(0, 10)
      if (!options.quick)
        saveResult(suite.name, { date, machine: describeMachine(bench.chromium.version), seconds, figures })
      // The targets are set for the full lakes.
      const targets = options.quick ? [] : suite.targets(figures)
      const verdicts = targets.length > 0 ? [targetTable(targets)] : []
      console.log(`${[`## ${suite.title}`, ...suite.describe(figures), ...verdicts].join('\n\n')}\n`)
    } catch (error) {
      console.error(`The suite ${suite.name} failed, so the page will not be written.`, error)
      process.exitCode = 1
    }
  }
}

if (!options.page) {
  const lakes = openLakes(resolve(options.lakes), say)
  process.on('exit', lakes.close)
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))
  const chromium = await startChromium(lakes.scratch())
  const { documents: folder, fields, credit } = options
  const documents = folder && { folder, fields: fields.split(','), credit }
  await runSuites({ scale: options.quick ? QUICK : FULL, lakes, chromium, documents, say })
  await chromium.close()
}
if (!options.quick && !process.exitCode) writePage()
say('Done')
