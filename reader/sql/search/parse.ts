import { LakeseekError } from '../../errors.ts'
import { errorAt } from '../sql-error.ts'
import type { Bound } from './query.ts'
import type { FieldName, Syntax, SyntaxLeaf } from './syntax.ts'

/** In UTF-16 units. */
const MAX_SEARCH_LENGTH = 10_000
const MAX_SEARCH_DEPTH = 64
const MAX_EDITS = 2

const SPACE = /\s*/y
const OPERATOR = /(?:AND|OR|NOT|&&|\|\|)(?![^\s()"])/y
const FIELD = /(?:[A-Za-z_@$\u0080-\uffff]|\\.)(?:[^\s()"\\:[\]{}]|\\.)*:/sy
const WORD = /(?:[^\s()"\\]|\\.?)+/sy
/** A word as its text and then its suffix. */
const SUFFIXED = /^((?:[^*~^\\]|\\.?)*)(.*)$/s
const PHRASE = /"((?:[^"\\]|\\.?)*)("?)/sy
const PHRASE_SUFFIX = /[*~^][^\s()"]*/y
const BOUND = String.raw`("(?:[^"\\]|\\.)*"|[^\s"\]}]+)`
const RANGE = new RegExp(String.raw`([[{])\s*${BOUND}\s+TO\s+${BOUND}\s*([\]}])`, 'sy')
const COMPARISON = /([<>])(=?)("(?:[^"\\]|\\.)*"|[^\s()"]+)/sy

const unescaped = (text: string): string => text.replace(/\\(.)/gs, '$1')

/**
 * Parses a search query. A lenient parse mends what a strict one refuses: it closes what is open, drops an operator
 * that lacks a side, and takes the rest as plain words. Nothing to search for gives an `or` of nothing.
 */
export function parseSearch(text: string, lenient: boolean): Syntax {
  if (text.length > MAX_SEARCH_LENGTH) {
    const message = `A search may have ${MAX_SEARCH_LENGTH} characters, and this one has ${text.length}. Shorten it.`
    throw new LakeseekError('limit_exceeded', message)
  }
  return new Parser(text, lenient).group(0) ?? { op: 'or', parts: [] }
}

function join(op: 'and' | 'or', members: readonly (Syntax | undefined)[]): Syntax | undefined {
  const parts = members.filter((part) => part !== undefined)
  return parts.length > 1 ? { op, parts } : parts[0]
}

class Parser {
  private readonly text: string
  private readonly lenient: boolean
  private at = 0

  constructor(text: string, lenient: boolean) {
    this.text = text
    this.lenient = lenient
  }

  /** Reads up to the end, or up to the bracket that closes this group. */
  group(depth: number, field?: FieldName): Syntax | undefined {
    // Alternatives, each a run of parts that are all required. A signed part holds for the whole group.
    const alternatives: (Syntax | undefined)[][] = [[]]
    const signed: (Syntax | undefined)[] = []
    let pending: string | undefined
    for (this.take(SPACE); this.at < this.text.length; this.take(SPACE)) {
      const { at } = this
      if (this.text[at] === ')') {
        if (depth > 0) break
        this.fail('Found a ")" that closes nothing. Remove it, or write \\) to search for it.', this.at++)
        continue
      }
      const run = alternatives[alternatives.length - 1]
      const operator = this.take(OPERATOR)?.[0]
      if (operator && operator !== 'NOT') {
        if (pending || run.length + signed.length === 0) this.fail(`Expected a word before ${operator}.`, at)
        if (operator === 'OR' || operator === '||') alternatives.push([])
        pending = operator
        continue
      }
      this.at = at
      const part = this.operand(depth, field)
      const next = this.peekOperator()
      const besideOr = [pending, next].some((word) => word === 'OR' || word === '||')
      ;('+-'.includes(this.text[at]) && !pending && !besideOr ? signed : run).push(part)
      pending = undefined
    }
    if (pending) this.fail(`Expected a word after ${pending}.`, this.at)
    return join('and', [
      join(
        'or',
        alternatives.map((run) => join('and', run)),
      ),
      ...signed,
    ])
  }

  private operand(depth: number, outer?: FieldName): Syntax | undefined {
    let negated = false
    let before: string | undefined
    for (;;) {
      const sign = this.take(/[+-]/y)?.[0]
      if (sign && this.atOperandEnd()) return this.fail(`Expected a word right after "${sign}".`, this.at)
      if (!sign && this.peekOperator() !== 'NOT') break
      if (!sign) {
        this.take(OPERATOR)
        this.take(SPACE)
      }
      negated = negated !== (sign !== '+')
      before = sign ?? 'NOT'
    }
    if (before && (this.atOperandEnd() || this.peekOperator()))
      return this.fail(`Expected a word after ${before}.`, this.at)
    const part = this.fielded(depth, outer)
    return part && negated ? { op: 'not', part } : part
  }

  private fielded(depth: number, outer?: FieldName): Syntax | undefined {
    const { at } = this
    const named = this.take(FIELD)?.[0]
    if (!named) return this.value(depth, outer)
    const name = unescaped(named.slice(0, -1))
    this.take(SPACE)
    if (!this.atOperandEnd() && !this.peekOperator()) return this.value(depth, { name, at }, true)
    this.fail(`Expected a word, a "phrase" or a [range] after "${named}".`, this.at)
    return { op: 'text', text: name, at, field: outer }
  }

  private value(depth: number, field?: FieldName, afterColon = false): Syntax | undefined {
    const { at } = this
    if (this.take(/\(/y)) return this.bracketed(depth + 1, field, at)
    const phrase = this.take(PHRASE)
    if (phrase) {
      if (!phrase[2]) this.fail('Expected a closing " for the phrase that starts here.', at)
      const leaf: SyntaxLeaf = { op: 'text', text: unescaped(phrase[1]), at, field }
      return this.withSuffix(leaf, this.take(PHRASE_SUFFIX)?.[0] ?? '') ?? leaf
    }
    const range = this.take(RANGE)
    if (range)
      return { op: 'range', low: bound(range[2], range[1] === '['), high: bound(range[3], range[4] === ']'), at, field }
    const comparison = afterColon && this.take(COMPARISON)
    if (comparison)
      return { op: 'range', [comparison[1] === '>' ? 'low' : 'high']: bound(comparison[3], !!comparison[2]), at, field }
    if ('[{'.includes(this.text[at])) this.fail('Expected a range such as [a TO b], {a TO b} or [a TO *].', at)
    const word = this.take(WORD)?.[0] ?? ''
    if (word === '*') return { op: 'range', at, field }
    const [, text, suffix] = SUFFIXED.exec(word) as RegExpExecArray
    const leaf: SyntaxLeaf = { op: 'text', text: unescaped(text), at, field }
    return this.withSuffix(leaf, suffix) ?? { ...leaf, text: unescaped(word) }
  }

  private bracketed(depth: number, field: FieldName | undefined, at: number): Syntax | undefined {
    if (depth > MAX_SEARCH_DEPTH) {
      if (this.lenient) return undefined
      throw errorAt(
        'limit_exceeded',
        `A search may nest ${MAX_SEARCH_DEPTH} brackets, and this one nests more.`,
        this.text,
        at,
      )
    }
    const inner = this.group(depth, field)
    if (!this.take(/\)/y)) this.fail('Expected a ")" for the "(" here.', at)
    return inner ?? this.fail('Expected a word between the brackets.', at)
  }

  /** Applies `*` or `~n`, which has just been read. */
  private withSuffix(leaf: SyntaxLeaf & { op: 'text' }, suffix: string): SyntaxLeaf | undefined {
    if (suffix === '') return leaf
    const at = this.at - suffix.length
    if (suffix[0] === '^')
      return this.fail('Boosts (^) are not supported. Remove it, or write \\^ to search for it.', at)
    if (leaf.text === '' || !/^(\*|~\d*)$/.test(suffix)) {
      return this.fail(
        `Expected "${suffix[0]}" only at the end of a word, as in ${suffix[0] === '*' ? 'lake*' : 'lake~1'}.`,
        at,
      )
    }
    if (suffix === '*') return { ...leaf, prefix: true }
    const edits = suffix === '~' ? MAX_EDITS : Number(suffix.slice(1))
    if (edits > MAX_EDITS) this.fail(`Expected at most ${MAX_EDITS} edits after "~", and found ${suffix.slice(1)}.`, at)
    return { ...leaf, edits: Math.min(edits, MAX_EDITS) }
  }

  private atOperandEnd(): boolean {
    return /^[\s)]?$/.test(this.text.charAt(this.at))
  }

  private peekOperator(): string | undefined {
    const { at } = this
    this.take(SPACE)
    const operator = this.take(OPERATOR)?.[0]
    this.at = at
    return operator
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at
    const match = pattern.exec(this.text) ?? undefined
    if (match) this.at += match[0].length
    return match
  }

  /** Returns only from a lenient parse. */
  private fail(message: string, at: number): undefined {
    if (!this.lenient) throw errorAt('search_syntax', `The search is malformed. ${message}`, this.text, at)
    return undefined
  }
}

function bound(spelled: string, inclusive: boolean): Bound | undefined {
  return spelled === '*'
    ? undefined
    : { text: unescaped(spelled[0] === '"' ? spelled.slice(1, -1) : spelled), inclusive }
}
