import { concatBytes, fromUtf8 } from '../reader/columns/utf8.ts'
import { LakeseekError, messageOf } from '../reader/errors.ts'
import type { Json } from '../reader/format/root.ts'
import type { Params } from '../reader/sql/expr.ts'
import { Refusal } from './failure.ts'
import type { Limits } from './options.ts'

export const MAX_JSON_DEPTH = 64
const MAX_NAMED_UNUSED = 8

/** Every argument of every route. The kind says how a query string spells it; a JSON body gives it as it is. */
export const ARGUMENTS = {
  sql: ['sql', 'The query, over the table `lake`.'],
  params: ['json', 'Values for `?` (an array) or for `:name` (an object), as JSON.'],
  q: ['sql', 'What to search for, as a person would type it.'],
  in: ['text', 'The column to search. By default, all that have a text index.'],
  columns: ['list', 'The columns to return, between commas or repeated. By default, all.'],
  where: ['sql', 'A condition on the rows.'],
  field: ['list', 'A column or an expression whose commonest values are counted. It may repeat.'],
  histogram: ['list', 'A number or a time that is counted in equal bins. It may repeat.'],
  prefix: ['text', 'Counts only the values that start with this.'],
  keys: ['json', 'An object from expressions to lists of values, of which a row must have one.'],
  limit: ['count', 'The most rows, files or values to return.'],
  cursor: ['text', 'The cursor of the page before.'],
  format: ['text', '`json`, `ndjson`, `csv` or `arrow`. By default, the Accept header decides.'],
  spreadsheet: ['flag', 'With `false`, CSV leaves text that starts like a formula as it is.'],
} as const

export type ArgumentName = keyof typeof ARGUMENTS

interface Kinds {
  sql: string
  text: string
  list: string[]
  count: number
  flag: boolean
  json: Json
}

export type Arguments = { [Name in Exclude<ArgumentName, 'params'>]?: Kinds[(typeof ARGUMENTS)[Name][0]] } & {
  params?: Params
}

export const invalid = (message: string): LakeseekError => new LakeseekError('invalid_argument', message)

/** The arguments that a route takes, from the query string and the body, and the names of the others. */
export async function readArguments(
  request: Request,
  names: readonly ArgumentName[],
  limits: Limits,
): Promise<{ args: Arguments; unused: string[] }> {
  const given = fromQuery(new URL(request.url).searchParams)
  if (request.method === 'POST') for (const entry of await fromBody(request, limits)) given.set(...entry)
  const entries = names.flatMap((name) => {
    const value = given.get(name) ?? undefined
    return value === undefined ? [] : [[name, checked(name, value, limits)]]
  })
  const unused = [...given].filter(([name, value]) => value != null && !names.includes(name as ArgumentName))
  return { args: Object.fromEntries(entries), unused: unused.map(([name]) => name) }
}

/** Callers add arguments of their own to get past caches, so these are no error. But a filter must not go unheeded in silence. */
export function unusedWarnings(route: string, unused: readonly string[], takes: readonly string[]): string[] {
  if (unused.length === 0) return []
  const list = (names: readonly string[]): string => names.map((name) => `\`${name.slice(0, 40)}\``).join(', ')
  return [`Not used: ${list(unused.slice(0, MAX_NAMED_UNUSED))}. ${route} takes ${list(takes) || 'no arguments'}.`]
}

function fromQuery(query: URLSearchParams): Map<string, unknown> {
  const given = new Map<string, unknown>([...query].filter(([name]) => name !== 'param' && !name.startsWith(':')))
  for (const [name, [kind]] of Object.entries(ARGUMENTS)) {
    const values = query.getAll(name)
    if (values.length > 1 && kind !== 'list')
      throw invalid(`Expected \`${name}\` once, but found it ${values.length} times.`)
    if (values.length > 0) given.set(name, kind === 'list' ? values : values[0])
  }
  // The short forms keep values as text, which SQL converts to the type that they are compared with.
  const named = [...query].filter(([name]) => name.startsWith(':')).map(([name, value]) => [name.slice(1), value])
  const forms = [
    given.get('params'),
    query.has('param') && query.getAll('param'),
    named.length > 0 && Object.fromEntries(named),
  ]
  if (forms.filter(Boolean).length > 1) throw invalid('Expected only one of `params`, `param` and `:name` arguments.')
  return given.set('params', forms.find(Boolean))
}

async function fromBody(request: Request, { maxBodyBytes }: Limits): Promise<[string, unknown][]> {
  const chunks: Uint8Array[] = []
  let length = 0
  for await (const chunk of request.body ?? []) {
    length += chunk.length
    if (length > maxBodyBytes)
      throw new LakeseekError('limit_exceeded', `The body may hold ${maxBodyBytes} bytes, but has more.`)
    chunks.push(chunk)
  }
  const text = fromUtf8(concatBytes(chunks)).trim()
  const type = request.headers.get('content-type')?.split(';')[0].trim().toLowerCase() ?? 'text/plain'
  if (text === '') return []
  // No SQL starts with a brace, and tools such as curl label any body a form.
  if (type.endsWith('json') || text.startsWith('{')) {
    const body = parseJson(text, 'the body')
    if (!isObject(body)) throw invalid('Expected the body to be a JSON object, such as {"sql": "SELECT 1"}.')
    return Object.entries(body)
  }
  // curl calls bare SQL a form too. No form has a space or a star after its first word.
  if (type === 'application/x-www-form-urlencoded' && !/^(select|with|from)[\s*]/i.test(text)) {
    return [...fromQuery(new URLSearchParams(text))].filter(([, value]) => value !== undefined)
  }
  if (/^(text\/plain|application\/(sql|x-www-form-urlencoded))$/.test(type)) return [['sql', text]]
  throw new Refusal(415, 'invalid_argument', `Expected JSON, a form or SQL text in the body, but found ${type}.`)
}

/** An integer that a double cannot hold becomes text, so that none of its digits is lost. */
function parseJson(text: string, what: string): unknown {
  try {
    JSON.parse(text)
  } catch (error) {
    throw invalid(`Expected ${what} to be JSON: ${messageOf(error)}`)
  }
  let depth = 0
  const exact = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]/g, (token) => {
    depth += '[{'.includes(token) ? 1 : ']}'.includes(token) ? -1 : 0
    if (depth > MAX_JSON_DEPTH) throw invalid(`Expected ${what} to nest at most ${MAX_JSON_DEPTH} deep.`)
    if (/^-?\d+$/.test(token)) return Number.isSafeInteger(Number(token)) ? token : `"${token}"`
    // It would become Infinity, which a cache key could not tell from NULL.
    if (Math.abs(Number(token)) === Infinity) throw invalid(`Expected the numbers in ${what} to fit a double.`)
    return token
  })
  return JSON.parse(exact)
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

function checked(name: ArgumentName, value: unknown, { maxSqlLength }: Limits): unknown {
  const refuse = (expected: string): never => {
    throw invalid(`Expected \`${name}\` to be ${expected}, but found ${JSON.stringify(value).slice(0, 80)}.`)
  }
  const text = (each: unknown): string => (typeof each === 'string' ? each : refuse('text'))
  const short = (all: string[]): string[] => {
    const { length } = all.join('')
    if (length <= maxSqlLength) return all
    throw new LakeseekError(
      'limit_exceeded',
      `\`${name}\` may hold ${maxSqlLength} characters, but has ${length}. Pass long lists as parameters.`,
    )
  }
  switch (ARGUMENTS[name][0]) {
    case 'sql':
    case 'text':
      return short([text(value)])[0]
    case 'list':
      return short([value].flat().map(text))
    case 'count':
      return typeof value !== 'object' && /^[1-9]\d{0,14}$/.test(String(value))
        ? Number(value)
        : refuse('a whole number from 1')
    case 'flag':
      return /^(true|false|1|0)$/.test(String(value)) ? /true|1/.test(String(value)) : refuse('true or false')
    case 'json': {
      const json = typeof value === 'string' ? parseJson(value, `\`${name}\``) : value
      if (name === 'params') return typeof json === 'object' && json !== null ? json : refuse('an array or an object')
      return isObject(json) ? json : refuse('an object')
    }
  }
}
