#!/usr/bin/env node
import { CommanderError } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { hasCode, LakeseekError, messageOf } from '../../reader/errors.ts'
import { createProgram } from './program.ts'
import { ClosedOutput, note } from './terminal.ts'

const WRONG_CALL = [
  'invalid_argument',
  'sql_syntax',
  'search_syntax',
  'unknown_column',
  'unknown_function',
  'invalid_query',
] as const
/** What a shell reports for Ctrl-C. */
const INTERRUPTED = 130
/** Time for a cache to finish writing, before whatever else holds the process open is cut off. */
const LINGER_MS = 2000

/** Says what went wrong, once and without a stack trace, and gives the exit code. */
function report(error: unknown): number {
  if (error instanceof ClosedOutput) return 0
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  if (hasCode(error, 'aborted')) {
    note('Stopped.')
    return INTERRUPTED
  }
  const isExpected = error instanceof LakeseekError || (error instanceof Error && 'syscall' in error)
  note(
    `Error: ${messageOf(error)}${isExpected ? '' : '\nThis is a fault in lakeseek. Set LAKESEEK_DEBUG=1 to see where.'}`,
  )
  if (process.env.LAKESEEK_DEBUG) console.error(error)
  return hasCode(error, ...WRONG_CALL) ? 2 : 1
}

// Each write learns of its own failure; without a listener, a closed pipe would also be thrown.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})
process.on('uncaughtException', (error) => process.exit(report(error)))

// SQL that opens with a comment is no flag.
const args = process.argv.map((arg) => (/^--(\s|[^=\n]*\n)/.test(arg) ? ` ${arg}` : arg))

// No top-level await: bundled chunks that import this one would wait for it, and it for them.
createProgram(manifest.version)
  .parseAsync(args)
  .catch((error) => {
    process.exitCode = report(error)
  })
  .finally(() => setTimeout(() => process.stderr.write('', () => process.exit()), LINGER_MS).unref())
