import { sqlString, type Token, tokenize } from '../../sql/lexer.ts'
import { MAX_DEPTH } from '../../sql/limits.ts'
import { errorAt } from '../../sql/sql-error.ts'

/** Tokens from the first up to, but not including, the second. */
export type Range = [from: number, to: number]

const CLOSERS: Partial<Record<string, string>> = { '(': ')', '[': ']', '{': '}' }

/** A statement that we cannot parse whole: its tokens, how its brackets pair, and the changes made to it so far. */
export class Statement {
  readonly sql: string
  readonly tokens: Token[]
  /** How many tokens there are before any last semicolons. */
  readonly length: number
  private readonly closers = new Map<number, number>()
  private readonly replaced = new Map<number, { to: number; text: string }>()
  private readonly before = new Map<number, string>()
  private readonly after = new Map<number, string>()

  constructor(sql: string) {
    this.sql = sql
    this.tokens = tokenize(sql)
    let length = this.tokens.length - 1
    while (this.key(length - 1) === ';') length--
    this.length = length
    const open: number[] = []
    for (let i = 0; i < length; i++) {
      const key = this.key(i)
      if (key === ';') throw this.fault('Expected one statement only, but more follows this semicolon.', i)
      if (CLOSERS[key] && open.push(i) > MAX_DEPTH) {
        throw errorAt(
          'limit_exceeded',
          `Brackets may nest ${MAX_DEPTH} deep, and these nest deeper. Simplify the query.`,
          sql,
          this.tokens[i].at,
        )
      }
      if (!/^[)\]}]$/.test(key)) continue
      const opener = open.pop()
      if (opener === undefined || CLOSERS[this.key(opener)] !== key)
        throw this.fault(`Found "${key}", which closes nothing.`, i)
      this.closers.set(opener, i)
    }
    if (open.length > 0)
      throw this.fault('Expected this bracket to be closed, but the text ends first.', open[open.length - 1])
  }

  key(i: number): string {
    return this.tokens[i]?.key ?? ''
  }

  has(key: string): boolean {
    return this.tokens.some((token) => token.key === key)
  }

  /** The name at `i` in lower case, if a name can stand there. */
  name(i: number): string | undefined {
    const token = this.tokens[i]
    return token?.kind === 'word' || token?.kind === 'quoted' ? token.text.toLowerCase() : undefined
  }

  /** As `key`, but empty for a word that is a field or an alias, such as the `order` of `x.order`. */
  keyword(i: number): string {
    return this.tokens[i]?.kind === 'word' && /^(\.|AS)$/.test(this.key(i - 1)) ? '' : this.key(i)
  }

  /** The token after the one at `i`, or after all that its bracket encloses. */
  skip(i: number): number {
    return (this.closers.get(i) ?? i) + 1
  }

  /** The tokens of a range that are in no bracket within it. An opening bracket stands for its group. */
  outer([from, to]: Range): number[] {
    const places: number[] = []
    for (let i = from; i < to; i = this.skip(i)) places.push(i)
    return places
  }

  inside(bracket: number): Range {
    return [bracket + 1, this.skip(bracket) - 1]
  }

  /** A range's tokens as a text of their own, for the parser. */
  slice([from, to]: Range): Token[] {
    return [...this.tokens.slice(from, to), { ...this.tokens[to], kind: 'end', key: '' }]
  }

  /** Of replacements that start at one token, the longest counts. */
  replace([from, to]: Range, text: string): void {
    if (to >= (this.replaced.get(from)?.to ?? 0)) this.replaced.set(from, { to, text })
  }

  wrap([from, to]: Range, before: string, after: string): void {
    this.before.set(from, (this.before.get(from) ?? '') + before)
    this.after.set(to - 1, after + (this.after.get(to - 1) ?? ''))
  }

  /** The tokens of a range that no replacement covers. */
  remaining([from, to]: Range): number[] {
    const places: number[] = []
    for (let i = from; i < to; i = this.replaced.get(i)?.to ?? i + 1) if (!this.replaced.has(i)) places.push(i)
    return places
  }

  /** The statement with its changes and without its comments. */
  render(): string {
    let text = ''
    for (let i = 0; i < this.length; ) {
      const { at, end, kind, text: content } = this.tokens[i]
      const own = kind === 'string' ? stringLiteral(content) : this.sql.slice(at, end)
      const { to, text: written } = this.replaced.get(i) ?? { to: i + 1, text: own }
      const gap = i > 0 && this.tokens[i - 1].end < at ? ' ' : ''
      text +=
        gap + (this.before.get(i) ?? '') + (written === own ? own : ` ${written} `) + (this.after.get(to - 1) ?? '')
      i = to
    }
    return text
  }

  fault(message: string, i: number): Error {
    return errorAt('sql_syntax', message, this.sql, this.tokens[i].at)
  }
}

/** DuckDB's text ends at a NUL, so one in a value is spelt as a call. */
export function stringLiteral(text: string): string {
  return text.includes('\0') ? `(${text.split('\0').map(sqlString).join(' || chr(0) || ')})` : sqlString(text)
}

export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}
