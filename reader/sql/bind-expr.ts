import { fromCell } from '../columns/spelling.ts'
import { BOOLEAN, findField, NULL, TEXT, typeName } from '../columns/types.ts'
import { hasCode, LakeseekError } from '../errors.ts'
import { bindField, bindName, call, member } from './bind-name.ts'
import type { Binder } from './binder.ts'
import {
  castAll,
  castTo,
  comparedType,
  comparison,
  condition,
  elements,
  fold,
  gather,
  junction,
  membership,
  negation,
  nullTest,
} from './coerce.ts'
import type { Comparison, Expr, Params } from './expr.ts'
import { MAX_DEPTH, MAX_EXPRESSION_SIZE } from './limits.ts'
import { boolean, constantOf, isLoose, literal, looseLiteral } from './literal.ts'
import { printExpr } from './print.ts'
import { Beyond, errorAt, invalid } from './sql-error.ts'
import type { Node, NodeOf } from './syntax.ts'
import { unify } from './unify.ts'
import { isExploded } from './walk.ts'

export function bind(node: Node, binder: Binder): Promise<Expr> {
  return placed(node.at, binder, async () => {
    const expr = await bindNode(node, binder)
    const [size, depth] = measure(expr)
    if (size <= MAX_EXPRESSION_SIZE && depth <= 3 * MAX_DEPTH && ++binder.found.nodes <= MAX_EXPRESSION_SIZE)
      return expr
    const message = `With its aliases written out, an expression may have ${MAX_EXPRESSION_SIZE} parts and nest ${3 * MAX_DEPTH} deep. This one is larger. Simplify it.`
    throw new LakeseekError('limit_exceeded', message)
  })
}

/** Gives an error that does not know its place this one. */
export async function placed<Result>(at: number, binder: Binder, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof LakeseekError) || error.position !== undefined) throw error
    throw errorAt(error.code, error.message, binder.sql, at)
  }
}

const measures = new WeakMap<Expr, [number, number]>()

/** Size and depth as a tree. Aliases and BETWEEN share operands, so the tree can be far larger than the text. */
function measure(expr: Expr): [size: number, depth: number] {
  if (expr.args.length === 0) return [1, 1]
  const known =
    measures.get(expr) ??
    expr.args.map(measure).reduce(([size, depth], arg) => [size + arg[0], Math.max(depth, arg[1] + 1)], [1, 1])
  measures.set(expr, known)
  return known
}

async function bindAll(nodes: readonly Node[], binder: Binder): Promise<Expr[]> {
  const args: Expr[] = []
  for (const node of nodes) args.push(await bind(node, binder))
  return args
}

export function bindAsCondition(node: Node, binder: Binder): Promise<Expr> {
  return placed(node.at, binder, async () => {
    const expr = await bind(node, binder)
    return binder.sameElement ? castTo(expr, BOOLEAN) : condition(expr)
  })
}

async function bindNode(node: Node, binder: Binder): Promise<Expr> {
  const [first] = node.args
  switch (node.kind) {
    case 'constant':
      return looseLiteral(node.value, node.type)
    case 'param':
      return bindParam(node.key, binder.params)
    case 'name':
      return bindName(node, binder)
    case 'field':
      return bindField(node, binder)
    case 'index':
      return member(await bind(first, binder), await bind(node.args[1], binder))
    case 'elements':
      return elements(await bind(first, binder))
    case 'star':
      throw invalid('Expected a value, but found *. It stands only in the SELECT list, count(*) and search(*, …).')
    case 'cast':
      return castTo(await bind(first, binder), node.type, node.orNull)
    case 'not':
      return negation(await bindAsCondition(first, binder))
    case 'and':
    case 'or': {
      const args: Expr[] = []
      for (const arg of node.args) args.push(await bindAsCondition(arg, binder))
      return junction(node.kind, args)
    }
    case 'case':
      return bindCase(node.args, binder)
    case 'test': {
      const args = await bindAll(node.args, binder)
      const positive = await bindTest(node, args)
      const test = node.negated ? negation(positive) : positive
      if (binder.sameElement) return test
      // Where no element can satisfy it, a test of elements is false, not NULL.
      return constantOf(test) === null && args.some(isExploded) ? boolean(false) : gather(test)
    }
    case 'call':
      return (await import('./functions/bind-call.ts')).bindCall(node, binder)
  }
}

export function bindParam(key: number | string, params: Params): Expr {
  const given = Object.keys(params ?? {})
  const wanted = typeof key === 'number' ? String(Array.isArray(params) ? key - 1 : key) : key
  const name = Object.hasOwn(params ?? {}, wanted)
    ? wanted
    : given[
        findField(
          given.map((name) => ({ name })),
          wanted,
        )
      ]
  if (name === undefined) {
    const found = Array.isArray(params)
      ? `${params.length} ${params.length === 1 ? 'was' : 'were'} given by position`
      : `the names given are ${given.join(', ') || 'none'}`
    const message = `Expected a value for parameter ${typeof key === 'number' ? key : `:${key}`}, but ${found}.`
    throw new LakeseekError('invalid_argument', `${message} Pass an array for ? and an object for :name.`)
  }
  const { value, type } = fromCell((params as Record<string, unknown>)[name])
  return looseLiteral(value, type)
}

async function bindTest({ op, each }: NodeOf<'test'>, args: Expr[]): Promise<Expr> {
  const [subject, second, third] = args
  if (each) return (await import('./functions/bind-call.ts')).quantified(op as Comparison, each, subject, second)
  switch (op) {
    case 'NULL':
      return nullTest(subject)
    case 'TRUE':
    case 'FALSE':
      return negation(await comparison('distinct', await castTo(subject, BOOLEAN), boolean(op === 'TRUE')))
    case 'DISTINCT':
      return comparison('distinct', subject, second)
    case 'BETWEEN': {
      const type = comparedType(args, false)
      return junction('and', [
        await comparison('>=', subject, second, type),
        await comparison('<=', subject, third, type),
      ])
    }
    case 'IN':
      // `x IN (?)` with an array can mean only its items, unless x is itself a list.
      if (args.length === 2 && isLoose(second) && second.type.kind === 'list' && subject.type.kind !== 'list') {
        const { item } = second.type
        return membership(
          subject,
          (second.value as never[]).map((value) => looseLiteral(value, item)),
        )
      }
      return membership(subject, args.slice(1))
    case 'CONTAINED':
      return call('contains', [second, subject])
    case 'SIMILAR':
      return call('regexp_full_match', args)
    case 'LIKE':
    case 'ILIKE':
      return bindLike(args, op === 'ILIKE')
    default:
      return comparison(op as Comparison, subject, second)
  }
}

async function bindLike(args: Expr[], foldCase: boolean): Promise<Expr> {
  const wrong = args.find(({ type }) => type.kind !== 'text' && type.kind !== 'json' && type.kind !== 'null')
  if (wrong) {
    const text = printExpr(wrong)
    const advice = wrong.type.kind === 'list' ? `For its elements write ${text}[].` : `Write CAST(${text} AS VARCHAR).`
    throw invalid(`LIKE works on text, but ${text} is ${typeName(wrong.type)}. ${advice}`)
  }
  const [text, pattern, third] = await castAll(args, TEXT)
  const letter = third ? constantOf(third) : ''
  if (letter === undefined) throw new Beyond('an ESCAPE that is not a constant')
  if (letter === null || constantOf(pattern) === null) return boolean(null)
  if (!/^[\0-~]?$/.test(letter as string))
    throw invalid(`Expected one ASCII character after ESCAPE, but found '${letter}'.`)
  const escaping = letter ? { escape: letter as string } : {}
  if (pattern.kind === 'literal')
    (await import('./like.ts')).likePattern(pattern.value as string, foldCase, escaping.escape)
  return fold({ kind: 'like', fold: foldCase, ...escaping, type: BOOLEAN, args: [text, pattern] })
}

async function bindCase(nodes: readonly Node[], binder: Binder): Promise<Expr> {
  const tests: Expr[] = []
  const results: Expr[] = []
  for (let i = 0; i < nodes.length; i += 2) {
    const settled = tests.some((test) => constantOf(test) === true)
    const test = settled
      ? boolean(false)
      : i + 1 < nodes.length
        ? await bindAsCondition(nodes[i], binder)
        : boolean(true)
    tests.push(test)
    results.push(
      await bind(nodes[i + 1] ?? nodes[i], binder).catch((error) => {
        // A constant test may be there to guard a conversion, as in CASE WHEN :q ~ '\d+' THEN :q::INT END.
        if (test.kind === 'literal' && !test.value && hasCode(error, 'conversion')) return literal(null, NULL)
        throw error
      }),
    )
  }
  const type = unify(results, false)
  const args: Expr[] = []
  for (const [i, test] of tests.entries()) {
    if (test.kind !== 'literal') args.push(test, await castTo(results[i], type))
    else if (test.value) args.push(await castTo(results[i], type))
  }
  return args.length === 1 ? args[0] : { kind: 'case', type, args }
}
