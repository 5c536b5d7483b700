import { type Field, foldName } from '../../columns/types.ts'
import { LakeseekError, messageOf } from '../../errors.ts'
import type { ReadOptions } from '../../format/root.ts'
import { parseType } from '../../sql/parse-type.ts'
import { compileDateFormat, DATE_DIRECTIVES } from './dates.ts'
import { encodingName } from './encoding.ts'

const isText = (value: unknown): value is string => typeof value === 'string'

/** Each option's test, and what passes it. */
const RULES: Record<keyof ReadOptions, [test: (value: unknown) => boolean, expected: string]> = {
  schema: [
    (value) => typeof value === 'object' && !Array.isArray(value) && Object.values(value ?? [0]).every(isText),
    'SQL types by column name',
  ],
  delimiter: [(value) => isText(value) && /^[^\r\n"\ufeff]{1,8}$/.test(value), 'up to 8 characters, such as ; or \\t'],
  header: [(value) => typeof value === 'boolean', 'true or false'],
  skip: [(value) => Number.isSafeInteger(value) && (value as number) >= 0, 'a number of lines, 0 or more'],
  quote: [(value) => isText(value) && /^[^\s\w]?$/.test(value), "one character such as ', or nothing for no quoting"],
  encoding: [
    (value) => isText(value) && encodingName(value) !== undefined,
    'an encoding such as utf-8, utf-16le, windows-1252 or shift_jis',
  ],
  nullText: [(value) => Array.isArray(value) && value.every(isText), 'a list of texts, such as NA'],
  dateFormat: [
    (value) => isText(value) && compileDateFormat(value) !== undefined,
    `a format with a year and a month, such as %d/%m/%Y, made of ${DATE_DIRECTIVES.join(' ')}`,
  ],
  decimal: [(value) => value === '.' || value === ',', '"." or ","'],
  recordPath: [(value) => isText(value) && recordSteps(value) !== undefined, 'a path such as data.rows, or $'],
}

/** Throws `invalid_argument` for an option that cannot be meant. */
export function checkReadOptions(options: ReadOptions): void {
  for (const [name, [test, expected]] of Object.entries(RULES)) {
    const value = options[name as keyof ReadOptions]
    if (value === undefined || test(value)) continue
    const flag = name.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`)
    throw new LakeseekError('invalid_argument', `--${flag} should be ${expected}, but is ${JSON.stringify(value)}.`)
  }
  if (options.quote && options.delimiter?.includes(options.quote)) {
    throw new LakeseekError(
      'invalid_argument',
      `--quote and --delimiter should differ, but both have ${options.quote}.`,
    )
  }
  declaredTypes(options)
}

/** The keys of a record path: `data.rows`, `$.data.rows[*]` and `data."odd.key"` are paths, and `$` has no keys. */
export function recordSteps(path: string): string[] | undefined {
  const bare = path.replace(/\[\*?\]$/, '').replace(/^\$(\.|$)/, '')
  const steps = bare.match(/"[^"]*"|[^."]+/g) ?? []
  return path !== '' && steps.join('.') === bare ? steps.map((step) => step.replaceAll('"', '')) : undefined
}

/** The columns of `--schema`, by folded name. */
export function declaredTypes({ schema = {} }: ReadOptions): Map<string, Field> {
  const declared = new Map<string, Field>()
  for (const [name, text] of Object.entries(schema)) {
    try {
      declared.set(foldName(name), { name, type: parseType(text) })
    } catch (cause) {
      throw new LakeseekError(
        'invalid_argument',
        `--schema should give "${name}" an SQL type such as VARCHAR or DECIMAL(9,2), but gives ${JSON.stringify(text)}. ${messageOf(cause)}`,
        { cause },
      )
    }
  }
  return declared
}
