import { BOOLEAN, typeName } from '../../columns/types.ts'
import { hasCode, LakeseekError } from '../../errors.ts'
import { isSearchable } from '../../indexes/text/texts.ts'
import type { Expr } from '../expr.ts'
import { sqlString } from '../lexer.ts'
import { printExpr } from '../print.ts'
import { errorAt, invalid } from '../sql-error.ts'
import { suggestion } from '../suggest.ts'
import { walk } from '../walk.ts'
import { comparisonFor, isNumber, wordsFor } from './leaves.ts'
import { parseSearch } from './parse.ts'
import { columnNames, explode, indexOver, type Place, placesNamed, type SearchContext, textIndexes } from './places.ts'
import type { Clause, SearchField } from './query.ts'
import { printSyntax, type Syntax, type SyntaxLeaf } from './syntax.ts'

/** A part of a query: a search of text, or a plain condition. Undefined stands for words with no tokens. */
type Part = { clause: Clause; syntax: Syntax } | { expr: Expr }

const NOTHING: Part = { clause: { op: 'or', clauses: [] }, syntax: { op: 'or', parts: [] } }
const EVERYTHING: Part = { clause: { op: 'and', clauses: [] }, syntax: { op: 'range', at: 0 } }

/**
 * Binds `search(target, text)` as a condition that is never NULL. What it asks of numbers, times and the like becomes
 * plain comparisons beside the `search` nodes, so that every index can serve it.
 */
export async function bindSearch(target: Expr | '*', text: string | null, context: SearchContext): Promise<Expr> {
  const query = text ?? ''
  const indexes = await textIndexes(context)
  const targets = target === '*' ? indexes.map(({ expr }) => expr) : [target]
  if (targets.length === 0) {
    throw invalid(
      'search(*, …) covers the columns with a text index, and this lake has none. Name a column, or add one with `lakeseek index --text COLUMN`.',
    )
  }
  if (target !== '*' && !isSearchable(target.type)) {
    throw invalid(
      `search() expects text, JSON, or lists, structs or maps that hold them, and ${printExpr(target)} is ${typeName(target.type)}. Cast it to VARCHAR.`,
    )
  }
  const fields: (Omit<SearchField, 'arg'> & { expr: Expr })[] = []

  /** An indexed value is searched whole, by path, so that rows are read just as the index read them. */
  function fieldAt(place: Place): number {
    const { index, path = place.keys } = indexOver(place, indexes) ?? {}
    const field = {
      expr: index?.expr ?? place.expr,
      path: path.join('.'),
      tokenizer: index?.tokenizer ?? 'default',
      index: index?.expression,
    }
    const known = fields.findIndex(({ expr, path }) => path === field.path && printExpr(expr) === printExpr(field.expr))
    return known < 0 ? fields.push(field) - 1 : known
  }

  function clauseAt(leaf: SyntaxLeaf, place: Place): Clause[] {
    const field = fieldAt(place)
    if (leaf.op === 'range' && explode(place.expr).type.kind === 'json') {
      const bounds = [leaf.low ?? [], leaf.high ?? []].flat()
      if (bounds.length > 0 && bounds.every(({ text }) => isNumber(text)))
        return [{ op: 'numbers', field, low: leaf.low, high: leaf.high }]
    }
    const words = wordsFor(leaf, fields[field].tokenizer)
    return words.length === 0 ? [] : [{ op: 'words', field, words, source: printSyntax(leaf) }]
  }

  function searchAt(leaf: SyntaxLeaf, places: readonly Place[]): Part | undefined {
    // N-grams have no fuzzy words. Beside other fields they take the word as it is, so that they do not fail the search.
    const inGrams = (place: Place): boolean => indexOver(place, indexes)?.index.tokenizer === 'ngram'
    const exact = leaf.op === 'text' && leaf.edits && !places.every(inGrams) ? { ...leaf, edits: 0 } : leaf
    const clauses = places.flatMap((place) => clauseAt(inGrams(place) ? exact : leaf, place))
    return clauses.length === 0
      ? undefined
      : { clause: clauses.length === 1 ? clauses[0] : { op: 'or', clauses }, syntax: leaf }
  }

  const everywhere = targets.map((expr) => ({ expr, keys: [] }))

  async function bindLeaf(leaf: SyntaxLeaf): Promise<Part | undefined> {
    if (!leaf.field) {
      return leaf.op === 'range' && !leaf.low && !leaf.high ? EVERYTHING : searchAt(leaf, everywhere)
    }
    const { name } = leaf.field
    const { places, guess } = await placesNamed(name, targets, target === '*', context)
    if (places.length === 0) {
      const message = `The search names the field "${name}", and there is none. ${suggestion(name, columnNames(context.scope))}`
      throw new LakeseekError('unknown_column', `${message} To search for a colon, put the word in quotes.`)
    }
    const parts = [
      searchAt(
        leaf,
        places.filter(({ expr }) => isSearchable(expr.type)),
      ),
    ]
    for (const { expr } of places)
      if (!isSearchable(expr.type)) parts.push({ expr: await comparisonFor(leaf, explode(expr), context) })
    if (guess && context.lenient) parts.push(asPlainWords(leaf))
    return join('or', parts)
  }

  function asPlainWords(leaf: SyntaxLeaf): Part | undefined {
    const texts = [leaf.field?.name, ...(leaf.op === 'text' ? [leaf.text] : [leaf.low?.text, leaf.high?.text])]
    return join(
      'and',
      texts.map((text = '', i) =>
        searchAt({ op: 'text', text, at: leaf.at, prefix: i > 0 && leaf.op === 'text' && leaf.prefix }, everywhere),
      ),
    )
  }

  async function bindPart(syntax: Syntax): Promise<Part | undefined> {
    if ('parts' in syntax) {
      const parts: (Part | undefined)[] = []
      for (const part of syntax.parts) parts.push(await bindPart(part))
      return join(syntax.op, parts)
    }
    if (syntax.op === 'not') {
      const part = await bindPart(syntax.part)
      if (part && 'expr' in part) return { expr: { kind: 'not', type: BOOLEAN, args: [part.expr] } }
      return part && { clause: { op: 'not', clause: part.clause }, syntax: { op: 'not', part: part.syntax } }
    }
    try {
      return await bindLeaf(syntax)
    } catch (error) {
      if (!hasCode(error, 'search_syntax', 'unknown_column', 'conversion', 'invalid_query')) throw error
      if (context.lenient) return asPlainWords(syntax)
      // The place that the SQL binder gave is in text of our own making.
      const message = error.message.replace(/\nAt line .*/s, '')
      throw errorAt(
        error.code,
        message,
        query,
        (error.code === 'unknown_column' && syntax.field ? syntax.field : syntax).at,
      )
    }
  }

  function join(op: 'and' | 'or', members: readonly (Part | undefined)[]): Part | undefined {
    const parts = members.filter((part) => part !== undefined)
    if (parts.length <= 1) return parts[0]
    const texts = parts.filter((part) => 'clause' in part)
    if (texts.length === parts.length) {
      return {
        clause: { op, clauses: texts.map(({ clause }) => clause) },
        syntax: { op, parts: texts.map(({ syntax }) => syntax) },
      }
    }
    const args = [join(op, texts) ?? [], parts.filter((part) => 'expr' in part)].flat().map(toExpr)
    return { expr: { kind: op, type: BOOLEAN, args } }
  }

  function toExpr(part: Part): Expr {
    if ('expr' in part) return part.expr
    const used: number[] = []
    const clause = renumber(part.clause, (field) => (used.includes(field) ? used.indexOf(field) : used.push(field) - 1))
    const args = new Map(used.map((field) => [printExpr(fields[field].expr), fields[field].expr]))
    const own = used.map((number) => {
      const { expr, ...field } = fields[number]
      return { ...field, arg: [...args.keys()].indexOf(printExpr(expr)) }
    })
    const text = `search(${target === '*' ? '*' : printExpr(target)}, ${sqlString(printSyntax(part.syntax))})`
    return { kind: 'search', type: BOOLEAN, args: [...args.values()], query: { text, fields: own, clause } }
  }

  const whole = (await bindPart(parseSearch(query, context.lenient))) ?? NOTHING
  // score() and snippet() need a search to refer to, even if all that was typed is a range of years.
  const searches = 'clause' in whole || [...walk(whole.expr)].some(({ kind }) => kind === 'search')
  return searches ? toExpr(whole) : { kind: 'and', type: BOOLEAN, args: [whole.expr, toExpr(EVERYTHING)] }
}

function renumber(clause: Clause, numberOf: (field: number) => number): Clause {
  if ('field' in clause) return { ...clause, field: numberOf(clause.field) }
  if (clause.op === 'not') return { op: 'not', clause: renumber(clause.clause, numberOf) }
  return { op: clause.op, clauses: clause.clauses.map((each) => renumber(each, numberOf)) }
}
