import { entryPrefix, hasKeys, toKey } from '../columns/keys.ts'
import { BOOLEAN, itemType, sameType, type Value } from '../columns/types.ts'
import { toUtf8 } from '../columns/utf8.ts'
import { isPathColumn, type LakeSchema } from '../execute/read-zones.ts'
import type { KeyRange, Probe } from '../indexes/index-kind.ts'
import { elements, junction, negation } from '../sql/coerce.ts'
import type { Expr, ExprOf } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { isExploded, walk } from '../sql/walk.ts'
import { comparing, complement, EVERY_KEY, intersection, startingWith, union } from './key-ranges.ts'

/** A test of one expression's value. If the expression is exploded, a row passes when one of its values does. */
export interface Leaf {
  op: 'leaf'
  subject: Expr
  probe: Exclude<Probe, { op: 'in' }>
  /** The SQL that it came from, for `explain`. */
  source: Expr
}

/** A set of rows, in terms that indexes can answer. */
export type Condition =
  | Leaf
  | { op: 'unknown' }
  /** With no members, `and` is every row and `or` is none. */
  | { op: 'and' | 'or'; of: Condition[] }
  /** The other rows. Only for tests that are never NULL: elsewhere NOT is pushed down to the leaves. */
  | { op: 'not'; of: Condition }
  | { op: 'search'; expr: ExprOf<'search'> }
  /** A test that needs only a file's path. */
  | { op: 'paths'; expr: Expr }

const UNKNOWN: Condition = { op: 'unknown' }
const NO_ROW: Condition = { op: 'or', of: [] }

/** Some of the rows of `condition`: it can rule a zone out, but cannot vouch for one. */
const within = (condition: Condition): Condition => ({ op: 'and', of: [condition, UNKNOWN] })

export function conditionOf(where: Expr, schema: LakeSchema): Condition {
  /** The rows for which `expr` is `truth` and not NULL; with `each`, those with an element for which it is. */
  function rowsWhere(expr: Expr, truth: boolean, each: boolean): Condition {
    // What does not look at the elements still needs there to be one.
    if (each && !isExploded(expr)) return within(rowsWhere(expr, truth, false))
    const [first] = expr.args
    switch (expr.kind) {
      case 'literal':
        return expr.value === truth ? { op: 'and', of: [] } : NO_ROW
      case 'not':
        return rowsWhere(first, !truth, each)
      case 'and':
      case 'or':
        return combine(
          (expr.kind === 'and') === truth ? 'and' : 'or',
          expr.args.map((arg) => rowsWhere(arg, truth, each)),
          each,
        )
      case 'some':
      case 'search': {
        if (each) return UNKNOWN
        const matching: Condition = expr.kind === 'search' ? { op: 'search', expr } : rowsWhere(first, true, true)
        return truth ? matching : { op: 'not', of: matching }
      }
      default: {
        const condition = leafOf(expr, truth)
        if (each || (condition.op === 'leaf' && condition.subject.kind === 'column') || !needsOnlyPath(expr, schema))
          return condition
        return { op: 'paths', expr: truth ? expr : negation(expr) }
      }
    }
  }
  return rowsWhere(where, true, false)
}

function needsOnlyPath(expr: Expr, schema: LakeSchema): boolean {
  const columns = [...walk(expr)].flatMap((node) => (node.kind === 'column' ? [node.name] : []))
  return columns.length > 0 && columns.every((name) => isPathColumn(name, schema))
}

/** Ranges of one subject become one probe. */
function combine(op: 'and' | 'or', members: readonly Condition[], each: boolean): Condition {
  const of: Condition[] = []
  const ranged = new Map<string, { leaf: Leaf; sources: Expr[]; sets: (readonly KeyRange[])[] }>()
  for (const member of members.flatMap((member) => (member.op === op ? member.of : [member]))) {
    // Two tests of a list may be met by two elements, so they cannot be intersected.
    if (member.op !== 'leaf' || member.probe.op !== 'ranges' || (op === 'and' && !each && isExplodedLeaf(member)))
      of.push(member)
    else {
      const name = printExpr(member.subject)
      const same = ranged.get(name) ?? { leaf: member, sources: [], sets: [] }
      same.sources.push(member.source)
      same.sets.push(member.probe.ranges)
      ranged.set(name, same)
    }
  }
  for (const { leaf, sources, sets } of ranged.values()) {
    const source = junction(op, sources)
    of.push(inRanges(leaf.subject, op === 'and' ? intersection(sets) : union(sets.flat()), source))
  }
  if (of.length === 1) return of[0]
  // Each test may be met by some element without any element meeting all.
  return { op, of: op === 'and' && each ? [...of, UNKNOWN] : of }
}

/** A map as a subject stands for its entries. */
export function isExplodedLeaf({ subject }: Leaf): boolean {
  return subject.type.kind === 'map' || isExploded(subject)
}

function inRanges(subject: Expr, ranges: readonly KeyRange[], source: Expr): Condition {
  return ranges.length === 0 ? NO_ROW : { op: 'leaf', subject, probe: { op: 'ranges', ranges }, source }
}

function leafOf(expr: Expr, truth: boolean): Condition {
  const source = truth ? expr : negation(expr)
  const [subject, other] = expr.args
  const constant = other?.kind === 'literal' ? other.value : undefined
  const keysOf = (values: readonly Value[]): KeyRange[] =>
    union(values.flatMap((value) => (value === null ? [] : comparing('=', toKey(value, subject.type)))))
  const passing = (ranges: readonly KeyRange[]): Condition =>
    inRanges(subject, truth ? ranges : complement(union(ranges)), source)
  const nulls = (wanted: boolean): Condition =>
    wanted ? { op: 'leaf', subject, probe: { op: 'null' }, source } : inRanges(subject, EVERY_KEY, source)

  if (subject && hasKeys(subject.type)) {
    if (expr.kind === 'isNull') return nulls(truth)
    if (expr.kind === 'in') return !truth && expr.values.includes(null) ? NO_ROW : passing(keysOf(expr.values))
    if (expr.kind === 'compare' && constant !== undefined) {
      return constant === null ? NO_ROW : passing(comparing(expr.op, toKey(constant, subject.type)))
    }
    if (expr.kind === 'distinct' && constant !== undefined) {
      if (constant === null) return nulls(!truth)
      const others = passing(complement(keysOf([constant])))
      return truth ? { op: 'or', of: [others, nulls(true)] } : others
    }
    const pattern = typeof constant === 'string' ? patternOf(expr, constant) : undefined
    if (pattern?.exactly) return passing(pattern.exactly)
    if (pattern && truth) {
      const { prefix, fragments, fold } = pattern
      const starts = prefix ? [inRanges(subject, startingWith(toUtf8(prefix)), source)] : []
      return { op: 'and', of: [...starts, { op: 'leaf', subject, probe: { op: 'contains', fragments, fold }, source }] }
    }
  }
  // These are NULL of a NULL list or map, so their negation is not the other rows.
  if (
    expr.kind === 'call' &&
    truth &&
    constant !== undefined &&
    constant !== null &&
    hasKeys(other.type) &&
    !isExploded(subject)
  ) {
    const item = itemType(subject.type)
    const key = toKey(constant, other.type)
    if (expr.name === 'list_contains' && sameType(item, other.type)) {
      return inRanges(elements(subject), comparing('=', key), source)
    }
    if (expr.name === 'map_contains' && subject.type.kind === 'map' && sameType(subject.type.key, other.type)) {
      return inRanges(
        subject,
        union([...startingWith(entryPrefix(key)), ...startingWith(entryPrefix(key, true))]),
        source,
      )
    }
  }
  // A test may itself be what is indexed, as a boolean column is.
  return expr.type.kind === 'boolean' ? inRanges(expr, comparing('=', toKey(truth, BOOLEAN)), source) : UNKNOWN
}

interface Pattern {
  /** The matching texts, where they are a range. */
  exactly?: KeyRange[]
  prefix: string
  fragments: string[]
  fold: boolean
}

function patternOf(expr: Expr, text: string): Pattern | undefined {
  if (expr.kind === 'call' && expr.name === 'contains') return { prefix: '', fragments: [text], fold: false }
  if (expr.kind === 'call' && expr.name === 'starts_with')
    return { exactly: startingWith(toUtf8(text)), prefix: text, fragments: [], fold: false }
  if (expr.kind !== 'like') return undefined
  const fragments = ['']
  let wildcards = ''
  let escaped = false
  for (const letter of text) {
    if (!escaped && letter === expr.escape) escaped = true
    else if (escaped || (letter !== '%' && letter !== '_')) {
      fragments[fragments.length - 1] += letter
      escaped = false
    } else {
      wildcards += letter
      fragments.push('')
    }
  }
  if (escaped) return undefined
  const prefix = expr.fold ? '' : fragments[0]
  const pattern = { prefix, fragments: fragments.filter(Boolean), fold: expr.fold }
  if (expr.fold || wildcards.includes('_') || fragments.slice(1).some(Boolean)) return pattern
  return { ...pattern, exactly: wildcards ? startingWith(toUtf8(prefix)) : comparing('=', toUtf8(prefix)) }
}
