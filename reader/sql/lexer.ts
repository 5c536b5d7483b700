import { LakeseekError } from '../errors.ts'
import { MAX_SQL_LENGTH } from './limits.ts'
import { errorAt } from './sql-error.ts'

export interface Token {
  kind: 'word' | 'quoted' | 'string' | 'number' | 'param' | 'symbol' | 'end'
  /** Without quotes or escapes. */
  text: string
  /** What the grammar matches: a word in upper case, or a symbol. Empty for the other kinds. */
  key: string
  at: number
  end: number
}

/** Words that are a name only in quotes. */
export const RESERVED = new Set(
  `ALL AND ANY ARRAY AS ASC BOTH CASE CAST COLLATE CREATE DESC DESCRIBE DISTINCT ELSE END EXCEPT FALSE FETCH FOR FROM GROUP HAVING IN
  INTERSECT INTO LATERAL LEADING LIMIT NOT NULL OFFSET ON OR ORDER PIVOT QUALIFY SELECT SOME SUMMARIZE THEN TRAILING TRUE UNION UNPIVOT
  USING WHEN WHERE WINDOW WITH`.split(/\s+/),
)

const SPACE = /\s+|--.*/y
const PATTERNS: [Token['kind'], RegExp][] = [
  ['number', /(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:e[+-]?\d+)?/iy],
  ['word', /[a-z_\u00a1-\u2017\u2020-\uffff][\w$\u00a1-\u1fff\u3001-\uffff]*/iy],
  ['param', /\?\d*|\$[\p{L}\w]+/uy],
  [
    'symbol',
    /->>?|::|:=|=>|<[=-]>|<[=><@]|>[=>]|==|!=|!?~~?[*~]?|\|\||\/\/|\*\*|\^@|&&|@>|[-+*/%^=<>&|@!#()[\]{},.:;]/y,
  ],
]
const DOLLAR_QUOTE = /\$(?:[a-z_]\w*)?\$/iy

/** The tokens of `sql`, ending with one of kind `end`. */
export function tokenize(sql: string): Token[] {
  if (typeof sql !== 'string')
    throw new LakeseekError('invalid_argument', `Expected SQL as a string, but found ${typeof sql}.`)
  if (sql.length > MAX_SQL_LENGTH) {
    throw new LakeseekError(
      'limit_exceeded',
      `SQL may be ${MAX_SQL_LENGTH} characters long, and this has ${sql.length}. Pass long values as parameters, or use a join.`,
    )
  }
  const tokens: Token[] = []
  let at = 0
  const match = (pattern: RegExp) => {
    pattern.lastIndex = at
    return pattern.exec(sql)?.[0]
  }
  const push = (kind: Token['kind'], text: string, end: number) => {
    tokens.push({ kind, text, key: kind === 'word' || kind === 'symbol' ? text.toUpperCase() : '', at, end })
    at = end
  }
  const unclosed = (what: string) => errorAt('sql_syntax', `Expected ${what}, but the text ends first.`, sql, at)

  next: while (at < sql.length) {
    const space = match(SPACE)
    const escapes = /[eE]/.test(sql[at]) && sql[at + 1] === "'"
    const quote = escapes ? "'" : sql[at]
    const tag = quote === '$' && match(DOLLAR_QUOTE)
    if (space) at += space.length
    else if (sql.startsWith('/*', at)) {
      let end = at + 2
      for (let open = 1; open > 0; end++) {
        if (end >= sql.length) throw unclosed('*/ to close this comment')
        const pair = sql.slice(end, end + 2)
        if (pair === '/*' || pair === '*/') open += sql[end++] === '/' ? 1 : -1
      }
      at = end
    } else if (quote === "'" || quote === '"') {
      const start = at + (escapes ? 2 : 1)
      let end = start
      for (; sql[end] !== quote || sql[end + 1] === quote; end++) {
        if (end >= sql.length) throw unclosed(`a closing ${quote}`)
        if (sql[end] === quote || (escapes && sql[end] === '\\')) end++
      }
      const body = sql.slice(start, end)
      push(
        quote === '"' ? 'quoted' : 'string',
        escapes ? unescaped(body) : body.replaceAll(quote + quote, quote),
        end + 1,
      )
    } else if (tag) {
      const end = sql.indexOf(tag, at + tag.length)
      if (end < 0) throw unclosed(`a closing ${tag}`)
      push('string', sql.slice(at + tag.length, end), end + tag.length)
    } else {
      for (const [kind, pattern] of PATTERNS) {
        const text = match(pattern)
        if (!text) continue
        push(kind, text, at + text.length)
        continue next
      }
      throw errorAt(
        'sql_syntax',
        `Did not expect ${sql[at]} here. Text goes in 'single quotes' and names in "double quotes".`,
        sql,
        at,
      )
    }
  }
  push('end', '', at)
  return tokens
}

function unescaped(body: string): string {
  return body.replace(/''|\\(?:x([\da-f]{1,2})|([0-7]{1,3})|(.))/gis, (_, hex, octal, letter = "'") =>
    hex || octal
      ? String.fromCharCode(Number.parseInt(hex ?? octal, hex ? 16 : 8))
      : ('\b\f\n\r\t'['bfnrt'.indexOf(letter)] ?? letter),
  )
}

/** A name as SQL must spell it to mean that name. */
export function sqlName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && !RESERVED.has(name.toUpperCase()) ? name : `"${name.replaceAll('"', '""')}"`
}

export function sqlString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`
}
