import { type Field, isNumber, isScalar } from './fields.ts'

/** Gives the SQL that stands for a text: a parameter's name, or a quoted literal. */
export type Bind = (text: string) => string

export const OPERATORS = {
  is: 'is',
  not: 'is not',
  contains: 'contains',
  starts: 'starts with',
  gt: '>',
  ge: '≥',
  lt: '<',
  le: '≤',
  null: 'is empty',
  any: 'is not empty',
} as const

export type Operator = keyof typeof OPERATORS

export interface Filter {
  /** A field's name. */
  field: string
  operator: Operator
  value: string
}

const COMPARISONS: Partial<Record<Operator, string>> = { gt: '>', ge: '>=', lt: '<', le: '<=' }
const NUMBER = /^-?\d{1,20}(\.\d{1,17})?$/
/** A small float is shown with more decimals. */
const FLOAT = /^-?\d{1,20}(\.\d{1,30})?$/
/** What typed text must look like to be a value of a type. Other types are not searched by equality. */
const SHAPES: Partial<Record<Field['kind'], RegExp>> = {
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/,
  uuid: /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i,
}

/** A path needs no brackets, and any other expression may hold an operator. */
const operand = ({ expression }: Field): string =>
  /^(?:[\w.]|\[\]|"[^"]*")+$/.test(expression) ? expression : `(${expression})`

/**
 * Digits go in as a number: as text, 1.5 would be rounded to an integer column's type, and 300 refused by a small one.
 * But many digits for a float go in as text, since a long DECIMAL does not always convert to the nearest float.
 */
const operandFor = (field: Field, text: string, bind: Bind): string =>
  isNumber(field) && NUMBER.test(text) && (field.kind !== 'float' || text.length <= 8) ? text : bind(text)

const oneOf = (field: Field, values: readonly string[]): string =>
  values.length === 1 ? `${operand(field)} = ${values[0]}` : `${operand(field)} IN (${values.join(', ')})`

function like(field: Field, word: 'LIKE' | 'ILIKE', lead: string, text: string, bind: Bind): string {
  const escaped = text.replace(/[\\%_]/g, '\\$&')
  const subject = field.kind === 'text' ? operand(field) : `CAST(${field.expression} AS VARCHAR)`
  return `${subject} ${word} ${bind(`${lead}${escaped}%`)}${escaped === text ? '' : " ESCAPE '\\'"}`
}

/** The conditions of one field's filters. Its `is` filters are alternatives, and the others must all hold. */
export function filterConditions(field: Field, filters: readonly Filter[], bind: Bind): string[] {
  const subject = operand(field)
  const chosen = filters.filter(({ operator }) => operator === 'is').map(({ value }) => operandFor(field, value, bind))
  const others = filters.flatMap(({ operator, value }) => {
    if (operator === 'is') return []
    if (operator === 'contains') return like(field, 'ILIKE', '%', value, bind)
    if (operator === 'starts') return like(field, 'LIKE', '', value, bind)
    if (operator === 'any') return `${subject} IS NOT NULL`
    if (operator === 'null') return field.exploded ? `NOT (${subject} IS NOT NULL)` : `${subject} IS NULL`
    const other = operandFor(field, value, bind)
    if (operator !== 'not') return `${subject} ${COMPARISONS[operator]} ${other}`
    // Someone who asks for "is not" expects the empty cells too.
    return field.exploded ? `NOT (${subject} = ${other})` : `${subject} IS DISTINCT FROM ${other}`
  })
  return chosen.length > 0 ? [oneOf(field, chosen), ...others] : others
}

const hasText = (field: Field): boolean => field.indexes.includes('text')
const isLookedUp = (field: Field): boolean =>
  isScalar(field) && field.indexes.some((kind) => kind === 'key' || kind === 'bloom' || kind === 'values')

/** What the search box looks in: whatever is indexed or, in a lake with no such index, every text and number. */
export function searchedFields(fields: readonly Field[]): Field[] {
  const indexed = fields.filter((field) => hasText(field) || isLookedUp(field))
  if (indexed.length > 0) return [...indexed, ...fields.filter((field) => field.partition && !indexed.includes(field))]
  return fields.filter((field) => (field.kind === 'text' || isNumber(field)) && !field.isFilename)
}

/** The fields with only their key and bloom indexes, for a search that looks among ids alone. */
export const idsOnly = (fields: readonly Field[]): Field[] =>
  fields.map((field) => ({
    ...field,
    partition: false,
    indexes: field.indexes.filter((kind) => kind === 'key' || kind === 'bloom'),
  }))

export const isRanked = (fields: readonly Field[]): boolean => fields.some(hasText)

/**
 * The condition for what was typed in a search box; no text can make it fail. With `unfinished`, the last word, or a
 * value that has a values index, need only start with it.
 */
export function searchCondition(fields: readonly Field[], text: string, bind: Bind, unfinished = false): string {
  const searched = searchedFields(fields)
  const scanned = !searched.some((field) => hasText(field) || isLookedUp(field))
  const lower = text.toLowerCase()
  const spellings = [
    ...new Set([text, lower, text.toUpperCase(), lower.replace(/(?<!\S)\S/g, (first) => first.toUpperCase())]),
  ]
  const tests = searched.flatMap((field) => {
    if (scanned && field.kind === 'text') return like(field, 'ILIKE', '%', text, bind)
    if (!scanned && !isLookedUp(field) && !field.partition) return []
    if (isNumber(field))
      return (field.kind === 'float' ? FLOAT : NUMBER).test(text) ? oneOf(field, [operandFor(field, text, bind)]) : []
    if (field.kind !== 'text') {
      const shaped = SHAPES[field.kind]?.test(text)
      return shaped ? oneOf(field, [`TRY_CAST(${bind(text)} AS ${field.kind.toUpperCase()})`]) : []
    }
    // Ids are pasted, but names are typed in any case.
    if (!field.indexes.includes('values') && !field.partition) return oneOf(field, [bind(text)])
    return unfinished ? spellings.map((each) => like(field, 'LIKE', '', each, bind)) : oneOf(field, spellings.map(bind))
  })
  if (isRanked(fields))
    tests.unshift(`search(*, ${bind(unfinished && /[\p{L}\p{N}]$/u.test(text) ? `${text}*` : text)})`)
  return tests.length > 1 ? `(${tests.join(' OR ')})` : (tests[0] ?? 'false')
}

/** Says where the search box looks, as its placeholder. */
export function searchHint(fields: readonly Field[]): string {
  const names = searchedFields(fields).map(({ name }) => name.replaceAll('[]', ''))
  return names.length > 0 ? `Search ${names.slice(0, 3).join(', ')}${names.length > 3 ? '…' : ''}` : 'Search'
}
