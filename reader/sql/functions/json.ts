import { BIGINT, BOOLEAN, type DataType, JSON_TEXT, TEXT, type Value } from '../../columns/types.ts'
import { toJsonText } from '../../columns/write-text.ts'
import type { Expr } from '../expr.ts'
import { constantOf, literal } from '../literal.ts'
import { invalid } from '../sql-error.ts'
import { follow, hasWildcard, readPath, type Step, writePath } from './json-path.ts'
import { entriesOf, type JsonTree, jsonString, numberOf, readJson, writeJson } from './json-tree.ts'
import { UBIGINT } from './maps.ts'
import { type Family, fits, fixed, lastOf, listOf, type Overload, outOfRange } from './signature.ts'

function parsed(text: string): JsonTree {
  const tree = readJson(text)
  if (tree !== undefined) return tree
  return outOfRange(
    `Expected JSON, but found '${text.slice(0, 60)}'. Guard it with CASE WHEN json_valid(…), or use TRY_CAST(… AS JSON).`,
  )
}

function stepsOf(path: Value): Step[] {
  return typeof path === 'string' ? readPath(path) : [Number(path)]
}

/** One spelling for `j::JSON -> 'a' ->> 'b'` and `json_extract_string(j, '$.a.b')`, so that one index serves both. */
function canonical(source: Expr, steps: Step[]): Expr[] | undefined {
  if (source.kind === 'cast' && !source.orNull && source.type.kind === 'json' && source.args[0].type.kind === 'text') {
    return canonical(source.args[0], steps)
  }
  const inner =
    source.kind === 'call' && source.name === 'json_extract' && !hasWildcard(steps)
      ? constantOf(source.args[1])
      : undefined
  if (typeof inner === 'string' && inner[0] === '$' && source.type.kind === 'json')
    return canonical(source.args[0], [...readPath(inner), ...steps])
  const path = writePath(steps)
  return path === undefined ? undefined : [source, literal(path, TEXT)]
}

/** A function of what a path leads to. With a wildcard, or with a list of paths, it gives a list. */
function atPath(type: DataType, read: (tree: JsonTree) => Value, pathless = false, absent: Value = null): Overload {
  const first = (tree: JsonTree, steps: Step[]) => {
    if (hasWildcard(steps)) throw invalid('A JSON path with * must be a constant, and cannot stand in a list of paths.')
    const [found] = follow(tree, steps)
    return found === undefined ? absent : read(found)
  }
  return (given) => {
    if (given.length !== 2 && !(pathless && given.length === 1)) return undefined
    const path = given[1] ? constantOf(given[1]) : '$'
    const single = !given[1] || given[1].type.kind === 'int' || fits(given[1], TEXT)
    const steps = single && path !== undefined && path !== null ? stepsOf(path) : undefined
    const args = (given[1] && steps && canonical(given[0], steps)) || given
    const params = [args[0].type.kind === 'text' ? TEXT : JSON_TEXT, args[1]?.type.kind === 'int' ? BIGINT : TEXT]
    if (steps) {
      const all = args[1] ? stepsOf(constantOf(args[1]) ?? null) : steps
      if (hasWildcard(all))
        return { params, args, type: listOf(type), run: (text: string) => follow(parsed(text), all).map(read) }
      return { params, args, type, run: (text: string) => first(parsed(text), all) }
    }
    const stepsFor = lastOf(readPath)
    if (single)
      return {
        params,
        type,
        run: (text: string, key: Value) => first(parsed(text), typeof key === 'string' ? stepsFor(key) : stepsOf(key)),
      }
    if (!fits(given[1], listOf(TEXT))) return undefined
    const run = (text: string, paths: (string | null)[]) => {
      const tree = parsed(text)
      return paths.map((each) => (each === null ? null : first(tree, readPath(each))))
    }
    return { params: [params[0], listOf(TEXT)], type: listOf(type), run }
  }
}

function typeOf(tree: JsonTree): string {
  const number = numberOf(tree)
  if (number === undefined) {
    if (typeof tree !== 'object') return typeof tree === 'string' ? 'VARCHAR' : 'BOOLEAN'
    return tree === null ? 'NULL' : Array.isArray(tree) ? 'ARRAY' : 'OBJECT'
  }
  if (!/^-?\d{1,20}$/.test(number) || BigInt(number) >= 2n ** 64n || BigInt(number) < -(2n ** 63n)) return 'DOUBLE'
  return number[0] === '-' ? 'BIGINT' : 'UBIGINT'
}

function asJson(value: Value, type: DataType): string {
  return type.kind === 'json' && value !== null ? writeJson(parsed(value as string)) : toJsonText(value, type)
}

export const json: Family = {
  json_extract: atPath(JSON_TEXT, writeJson),
  json_extract_string: atPath(TEXT, jsonString),
  json_value: atPath(TEXT, (tree) =>
    tree === null || Array.isArray(tree) || entriesOf(tree) ? null : writeJson(tree),
  ),
  json_exists: atPath(BOOLEAN, () => true, false, false),
  json_type: atPath(TEXT, typeOf, true),
  json_keys: atPath(listOf(TEXT), (tree) => entriesOf(tree)?.map(([key]) => key) ?? [], true),
  json_array_length: atPath(UBIGINT, (tree) => BigInt(Array.isArray(tree) ? tree.length : 0), true),
  json_valid: fixed([TEXT], BOOLEAN, (text: string) => readJson(text) !== undefined),
  json: fixed([TEXT], JSON_TEXT, (text: string) => writeJson(parsed(text))),
  to_json: ([arg, extra]) =>
    arg && !extra ? { params: [arg.type], type: JSON_TEXT, run: (value: Value) => asJson(value, arg.type) } : undefined,
  json_array: (args) => ({
    params: args.map((arg) => arg.type),
    type: JSON_TEXT,
    takesNull: true,
    run: (...values: Value[]) => `[${values.map((value, i) => asJson(value, args[i].type))}]`,
  }),
  json_object: (args) => {
    const run = (...values: Value[]) =>
      `{${values.flatMap((key, i) => (i % 2 || key === null ? [] : `${writeJson(key as string)}:${asJson(values[i + 1], args[i + 1].type)}`))}}`
    return args.length % 2
      ? undefined
      : { params: args.map((arg, i) => (i % 2 ? arg.type : TEXT)), type: JSON_TEXT, takesNull: true, run }
  },
}
