import { type Token, tokenize } from '../../reader/sql/lexer.ts'

const AFTER_WHERE = /^(GROUP|HAVING|WINDOW|QUALIFY|ORDER|LIMIT|OFFSET|FETCH|;)$/

/** None for text that cannot be split: the reader will say why when it is run. */
export function tokensIn(sql: string): Token[] {
  try {
    return tokenize(sql)
  } catch {
    return []
  }
}

/** The tokens outside any brackets. */
function outerTokens(sql: string): Token[] {
  let depth = 0
  return tokensIn(sql).filter(({ key }, i, all) => {
    if (key === '(') depth++
    // After a dot, a keyword is a field's name.
    return key === ')' ? depth-- < 0 : depth === 0 && all[i - 1]?.key !== '.'
  })
}

/** Whether the query takes the parameter of this name, as `:name` or `$name`. */
export const takesParam = (sql: string, name: string): boolean =>
  tokensIn(sql).some(({ kind, text, at }, i, all) =>
    kind === 'param' ? text === `$${name}` : text === name && all[i - 1]?.key === ':' && all[i - 1].end === at,
  )

/** A query cut around the condition of its WHERE clause, which is empty if it has none. */
export function splitAtWhere(sql: string): { before: string; where: string; after: string } {
  const tokens = outerTokens(sql)
  const where = tokens.find(({ key }) => key === 'WHERE')
  const end = tokens.find(({ key }) => AFTER_WHERE.test(key))?.at ?? sql.length
  return {
    before: sql.slice(0, where?.at ?? end),
    where: where ? sql.slice(where.end, end) : '',
    after: sql.slice(end),
  }
}

/** The query with its rows ordered by the output at `place`, counted from 1. They remain the same rows. */
export function orderedBy(sql: string, place: number, descending: boolean): string {
  const tokens = outerTokens(sql)
  const upTo = (pattern: RegExp): string => sql.slice(0, tokens.find(({ key }) => pattern.test(key))?.at)
  const order = `ORDER BY ${place}${descending ? ' DESC' : ''}`
  // Another order before a LIMIT or a DISTINCT ON would pick other rows.
  const picks = tokens.some(
    ({ key }, i) => /^(LIMIT|OFFSET|FETCH)$/.test(key) || (key === 'ON' && tokens[i - 1]?.key === 'DISTINCT'),
  )
  const plain = /^(SELECT|FROM|WITH)$/.test(tokens[0]?.key)
  return plain && !picks ? `${upTo(/^(ORDER|;)$/)}\n${order}` : `SELECT * FROM (${upTo(/^;$/)}\n) ${order}`
}
