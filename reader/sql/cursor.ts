import type { LakeseekError } from '../errors.ts'
import { RESERVED, type Token, tokenize } from './lexer.ts'
import { MAX_DEPTH } from './limits.ts'
import { errorAt } from './sql-error.ts'
import type { Node } from './syntax.ts'

/** A parser's place in the tokens. */
export class Cursor {
  readonly sql: string
  readonly tokens: Token[]
  index = 0
  /** How many positional parameters the text has used so far. */
  positional = 0
  /** Told of each whole subexpression as it ends, with the index of its first token. */
  onNode?: (node: Node, start: number) => void
  private depth = 0

  constructor(sql: string, tokens = tokenize(sql)) {
    this.sql = sql
    this.tokens = tokens
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)]
  }

  next(): Token {
    const token = this.peek()
    this.index++
    return token
  }

  /** Whether these keywords or symbols come next, in order. */
  sees(...keys: string[]): boolean {
    return keys.every((key, i) => this.peek(i).key === key)
  }

  take(...keys: string[]): boolean {
    const seen = this.sees(...keys)
    if (seen) this.index += keys.length
    return seen
  }

  expect(key: string): void {
    if (!this.take(key)) throw this.unexpected(/\w/.test(key) ? key : `"${key}"`)
  }

  expectEnd(expected: string): void {
    if (this.peek().kind !== 'end') throw this.unexpected(expected)
  }

  seesName(): boolean {
    const { kind, key } = this.peek()
    return kind === 'quoted' || (kind === 'word' && !RESERVED.has(key))
  }

  /** A name where no keyword could stand, so that any word will do. */
  label(expected = 'a name'): string {
    if (this.peek().kind !== 'word' && this.peek().kind !== 'quoted') throw this.unexpected(expected)
    return this.next().text
  }

  /** Items parted by commas, up to `close`. A last comma is allowed. */
  list<Item>(close: string, item: () => Item): Item[] {
    const items: Item[] = []
    while (!this.take(close)) {
      items.push(item())
      if (!this.take(',') && !this.sees(close)) throw this.unexpected(`"," or "${close}"`)
    }
    return items
  }

  /** Runs a rule that may call itself. */
  nested<Result>(rule: () => Result): Result {
    this.checkDepth(++this.depth)
    const result = rule()
    this.depth--
    return result
  }

  checkDepth(depth: number): void {
    if (depth <= MAX_DEPTH) return
    const message = `An expression may nest ${MAX_DEPTH} deep, and this one nests deeper. Simplify it.`
    throw errorAt('limit_exceeded', message, this.sql, this.peek().at)
  }

  unexpected(expected: string): LakeseekError {
    const { kind, at, end } = this.peek()
    const text = this.sql.slice(at, Math.min(end, at + 40))
    const found = kind === 'end' ? 'the end of the text' : kind === 'quoted' || kind === 'string' ? text : `"${text}"`
    return errorAt('sql_syntax', `Expected ${expected}, but found ${found}.`, this.sql, at)
  }
}
