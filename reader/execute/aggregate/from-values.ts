import { fromKey, hasKeys, splitEntryKey } from '../../columns/keys.ts'
import { take, takeBatch } from '../../columns/rearrange.ts'
import type { DataType, Field, Value } from '../../columns/types.ts'
import { type Vector, vectorOf } from '../../columns/vector.ts'
import { ALL, type KeyRange, NONE } from '../../indexes/index-kind.ts'
import { estimateValues, type KeyCounts, scanNulls, scanValues } from '../../indexes/values/scan.ts'
import { conditionOf } from '../../plan/conditions.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { EVERY_KEY, prefixed } from '../../plan/key-ranges.ts'
import { columnOf, columnsNeeded } from '../../plan/paths.ts'
import { type Access, indexesOn } from '../../plan/routes.ts'
import { allFields } from '../../plan/scan-request.ts'
import { type Selection, without, zonesWith } from '../../plan/selection.ts'
import { compileFilter } from '../../sql/evaluate.ts'
import type { Expr } from '../../sql/expr.ts'
import { printExpr } from '../../sql/print.ts'
import { isExploded, substitute, walk } from '../../sql/walk.ts'
import { isPathColumn } from '../read-zones.ts'
import { batchOf } from '../rows.ts'
import type { GroupedQuery, GroupHints, GroupTable, Shortcut } from './group-table.ts'
import { planZoneKeys } from './zone-keys.ts'

/** An expression with a values index, and the column that stands for it. */
interface Subject {
  expr: Expr
  field: Field
  access: Access
}

/** Values with the number of times that each occurs in a zone. */
interface Tally {
  values: Value[]
  /** Places in the list of zones answered for. */
  slots: number[]
  weights: number[]
}

/** The index is read instead of the data unless it is larger than this for each zone, and than the floor. */
const BYTES_A_ZONE = 16 << 10
const FLOOR_BYTES = 256 << 10

/**
 * A values index is a column in short: each value with its count by zone. A query that needs no other column, but for
 * those from a file's path, runs over these weighted rows.
 */
export async function fromValues(
  query: GroupedQuery,
  selections: readonly Selection[],
  context: QueryContext,
  hints: GroupHints,
): Promise<Shortcut | undefined> {
  const { where, unnest, group } = query
  const exprs = [...group.keys, ...group.aggregates].map(({ expr }) => expr)
  const subject = await subjectOf(query, exprs, context)
  if (unnest.length > (subject ? 1 : 0)) return undefined
  const text = subject && printExpr(subject.expr)
  const rewrite = (expr: Expr): Expr =>
    subject && unnest.length === 0
      ? substitute(expr, (node) => (printExpr(node) === text ? columnOf(subject.field) : undefined))
      : expr
  const othersIn = (some: readonly (Expr | undefined)[]): Field[] =>
    columnsNeeded(
      some.map((expr) => expr && rewrite(expr)),
      allFields(context),
    )
  if (!fromPaths(othersIn(exprs), context)) return undefined
  const test = where && unnest.length === 0 && fromPaths(othersIn([where]), context) ? where : undefined
  // Keys have lost the sign of a zero, which some functions can tell.
  const plain = (expr: Expr): boolean => (expr.kind === 'aggregate' ? expr.args.every(plain) : expr.args.length === 0)
  if (subject?.field.type.kind === 'float' && (test || !exprs.map(rewrite).every(plain))) return undefined

  const constants = othersIn([...exprs, test])
  const zoneKeys = await planZoneKeys(constants.map(columnOf), context)
  if (!zoneKeys) return undefined
  const leaf = test && conditionOf(test, context.root)
  // The hint is about the key, and the subject may be only a part of the key or of the condition.
  const keyRanges = group.keys.every(({ expr }) => isColumn(rewrite(expr), subject?.field)) ? hints.ranges : undefined
  const ranges =
    keyRanges ??
    (leaf?.op === 'leaf' && leaf.probe.op === 'ranges' && printExpr(leaf.subject) === text
      ? leaf.probe.ranges
      : undefined)
  const answers = await Promise.all(
    context.segments.map(async (view, i) => {
      const offered = zonesWith(selections[i].verdicts, (verdict) => (test ? verdict !== NONE : verdict === ALL))
      const { zones, keys } = await zoneKeys(view, offered)
      const tallies = zones.length > 0 && (await planTallies(subject, ranges, view, zones, hints))
      return tallies ? { zones, keys, tallies } : undefined
    }),
  )
  const fill = async (table: GroupTable): Promise<void> => {
    const add = await table.adder(rewrite)
    const passing = test && (await compileFilter(rewrite(test)))
    const addAll = async (keys: Vector[], tallies: AsyncIterable<Tally>): Promise<void> => {
      for await (const { values, slots, weights } of tallies) {
        const vectors = [
          ...keys.map((key) => take(key, Uint32Array.from(slots))),
          ...(subject ? [vectorOf(subject.field.type, values)] : []),
        ]
        const batch = batchOf([...constants, ...(subject ? [subject.field] : [])], vectors, slots.length)
        const rows = passing?.(batch)
        add(
          rows ? takeBatch(batch, rows) : batch,
          rows ? Float64Array.from(rows, (row) => weights[row]) : Float64Array.from(weights),
        )
      }
    }
    await Promise.all(answers.map((answer) => answer && addAll(answer.keys, answer.tallies(constants.length > 0))))
  }
  return {
    selections: selections.map((selection, i) => without(selection, answers[i]?.zones ?? [])),
    source: subject ? `the index ${subject.access.name}` : 'their partitions',
    fill,
  }
}

const fromPaths = (fields: Field[], { root }: QueryContext): boolean =>
  fields.every(({ name }) => isPathColumn(name, root))
const isColumn = (expr: Expr, field?: Field): boolean => expr.kind === 'column' && expr.name === field?.name

async function subjectOf(
  { unnest, where }: GroupedQuery,
  exprs: readonly Expr[],
  context: QueryContext,
): Promise<Subject | undefined> {
  if (!context.root.indexes.some(({ kind }) => kind === 'values')) return undefined
  const offered =
    unnest.length > 0 ? [unnest[0].expr] : [...exprs, ...(where ? [where] : [])].flatMap((expr) => [...walk(expr)])
  for (const expr of offered) {
    const map = expr.kind === 'elements' && expr.args[0].type.kind === 'map' ? expr.args[0] : undefined
    if (expr.kind === 'aggregate' || !(map || hasKeys(expr.type))) continue
    // What comes from a file's path is known without the index, which another column may need.
    if (unnest.length === 0 && (isExploded(expr) || fromPaths(columnsNeeded([expr], allFields(context)), context)))
      continue
    const access = (await indexesOn(map ?? expr, context)).find(({ kind }) => kind === 'values')
    if (access && !(map && access.prefix))
      return { expr, access, field: { name: unnest[0]?.name ?? '\0value', type: expr.type } }
  }
  return undefined
}

/** Gives the function that reads the tallies of some zones, apart or summed; nothing if the data is the better source. */
async function planTallies(
  subject: Subject | undefined,
  ranges: readonly KeyRange[] | undefined,
  view: SegmentView,
  zones: readonly number[],
  { once }: GroupHints,
): Promise<((apart: boolean) => AsyncIterable<Tally>) | undefined> {
  const section = subject?.access.sectionIn(view)
  const prefix = subject?.access.prefix
  const keyRanges = prefix ? prefixed(prefix, ranges ?? EVERY_KEY) : [...(ranges ?? EVERY_KEY)]
  if (subject && (!section || (await estimateValues(section, keyRanges)) > FLOOR_BYTES + BYTES_A_ZONE * zones.length))
    return undefined
  const elements = subject !== undefined && isExploded(subject.expr)
  // A map's index does not know how many of a list's maps lack the entry.
  if (elements && prefix && !ranges) return undefined
  const slotOf = new Int32Array(view.segment.zones).fill(-1)
  for (const [slot, zone] of zones.entries()) slotOf[zone] = slot

  return async function* (apart) {
    // A row that no key of the index accounts for is NULL, as is one that lacks a map's entry.
    const rows = ranges || elements ? undefined : await view.layout.zoneRows()
    const left = rows ? zones.map((zone) => rows[zone]) : []
    const tallyOf = (entries: readonly KeyCounts[], valueFor: (key: Uint8Array) => Value): Tally => {
      const tally: Tally = { values: [], slots: [], weights: [] }
      for (const entry of entries) {
        const value = valueFor(entry.key)
        const counts = elements && !once ? entry.elements : entry.rows
        const first = tally.slots.length
        for (const [i, zone] of entry.zones.entries()) {
          const slot = slotOf[zone] ?? -1
          if (slot < 0) continue
          if (rows) left[slot] -= counts[i]
          if (!apart && tally.slots.length > first) tally.weights[first] += counts[i]
          else {
            tally.values.push(value)
            tally.slots.push(slot)
            tally.weights.push(counts[i])
          }
        }
      }
      return tally
    }
    if (subject && section) {
      for await (const entries of scanValues(section, keyRanges)) {
        yield tallyOf(entries, (key) => valueIn(key.subarray(prefix?.length), subject.field.type))
      }
      const nulls = elements && !ranges && hasKeys(subject.field.type) && (await scanNulls(section))
      if (nulls) yield tallyOf([nulls], () => null)
    }
    const slots = [...left.keys()].filter((slot) => left[slot] > 0)
    yield { values: slots.map(() => null), slots, weights: slots.map((slot) => left[slot]) }
  }
}

/** The value of a key; a struct is a map's entry. */
function valueIn(key: Uint8Array, type: DataType): Value {
  if (type.kind !== 'struct') return fromKey(key, type)
  const entry = splitEntryKey(key)
  return [entry.key, entry.value].map((part, i) => part && fromKey(part, type.fields[i].type))
}
