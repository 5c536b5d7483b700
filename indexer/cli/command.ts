import type { Flag } from './flag.ts'

/** One command. Its file is loaded on every start, so `run` imports whatever is heavy. */
export interface CommandSpec<Settings = never> {
  name: string
  /** A line for the list of commands. */
  summary: string
  description: string
  /** Each as commander spells it, such as `<lake>`, with what it means. */
  operands: [name: string, description: string][]
  flags: Flag[]
  /** Whole command lines, without `lakeseek`. */
  examples: string[]
  /** `settings` holds each flag's value under its setting's name, and the config file's `credentials`. */
  run(operands: string[], settings: Settings): Promise<void>
}

export const LAKE: [string, string] = ['<lake>', 'a folder, a file, an http(s):// or s3:// address, or an index.json']

/** Aborts at the first Ctrl-C or SIGTERM, so that a command can tidy up. A second one ends the process. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController()
  const stop = (): void => {
    process.off('SIGINT', stop).off('SIGTERM', stop)
    controller.abort()
  }
  process.on('SIGINT', stop).on('SIGTERM', stop)
  return controller.signal
}
