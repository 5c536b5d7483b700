import { Command } from 'commander'
import type { CommandSpec } from './command.ts'
import { compactCommand } from './commands/compact.ts'
import { dropCommand } from './commands/drop.ts'
import { filesCommand } from './commands/files.ts'
import { historyCommand } from './commands/history.ts'
import { indexCommand } from './commands/index.ts'
import { ingestCommand } from './commands/ingest.ts'
import { inspectCommand } from './commands/inspect.ts'
import { joinCommand } from './commands/join.ts'
import { listCommand } from './commands/list.ts'
import { optimizeCommand } from './commands/optimize.ts'
import { queryCommand } from './commands/query.ts'
import { serveCommand } from './commands/serve.ts'
import { siteCommand } from './commands/site.ts'
import { vacuumCommand } from './commands/vacuum.ts'
import { verifyCommand } from './commands/verify.ts'
import { workerCommand } from './commands/worker.ts'
import { settingsOf } from './settings.ts'
import { note } from './terminal.ts'

export const COMMANDS: readonly CommandSpec[] = [
  indexCommand,
  queryCommand,
  filesCommand,
  joinCommand,
  serveCommand,
  siteCommand,
  ingestCommand,
  optimizeCommand,
  inspectCommand,
  listCommand,
  verifyCommand,
  historyCommand,
  compactCommand,
  vacuumCommand,
  dropCommand,
  workerCommand,
]

const FIRST_STEPS = ['index ./events', 'query ./events "SELECT * FROM lake LIMIT 5"', 'serve ./events --open']

/** The whole command line. It throws where commander would exit. */
export function createProgram(version: string): Command {
  const program = new Command('lakeseek')
    .description('Query a folder of Parquet, CSV and JSON files on any static host like a database.')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: (text) => note(text.trimEnd().replace(/^error:/, 'Error:')) })
    .showHelpAfterError('Run `lakeseek --help` for the commands.')
    .addHelpText('after', exampleText(FIRST_STEPS))
  for (const spec of COMMANDS) {
    const command = program
      .command(spec.name)
      .summary(spec.summary)
      .description(spec.description)
      .showHelpAfterError(`Run \`lakeseek ${spec.name} --help\` for its options and examples.`)
      .addHelpText('after', exampleText(spec.examples))
    for (const [name, description] of spec.operands) command.argument(name, description)
    command.option('--config <file>', 'the settings file (default: lakeseek.config.json or .ts)')
    for (const flag of spec.flags) command.addOption(flag)
    command.action(async () => spec.run(command.args, (await settingsOf(command, spec, COMMANDS)) as never))
  }
  return program
}

function exampleText(examples: readonly string[]): string {
  return `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((line) => `  lakeseek ${line}`).join('\n')}`
}
