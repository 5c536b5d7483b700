/** Whoever reads our output has stopped, as `head` does. That ends the command, and is no failure. */
export class ClosedOutput extends Error {}

/** Control characters, line separators, and the marks that turn the direction of what follows. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu
const SHORT_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
])

/** Text from data or file names, made safe for one line of a terminal. */
export function printable(text: string): string {
  const spell = (char: string) => SHORT_ESCAPES.get(char) ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
  return text.replace(UNPRINTABLE, spell)
}

/** Writes a result to stdout, and waits until it has been taken. */
export function write(chunk: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(chunk, (error) => {
      if (!error) resolve()
      else reject((error as NodeJS.ErrnoException).code === 'EPIPE' ? new ClosedOutput() : error)
    })
  })
}

export function print(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${printable(line)}\n`).join(''))
}

export function printJson(value: unknown): Promise<void> {
  return write(`${JSON.stringify(value, null, 2)}\n`)
}

/** Says something on stderr. A message may have several lines, such as SQL with a caret under it. */
export function note(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`)
}

export function warn(warnings: Iterable<string>): void {
  for (const warning of new Set(warnings)) note(`Warning: ${warning}`)
}
