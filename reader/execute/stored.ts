import { fromKey } from '../columns/keys.ts'
import { type Field, quoteName } from '../columns/types.ts'
import { type Batch, vectorOf } from '../columns/vector.ts'
import { MAX_ZONE_ROWS } from '../format/layout.ts'
import type { Section } from '../format/section.ts'
import { lookupStored, storedColumns } from '../indexes/key/stored.ts'
import { conditionOf } from '../plan/conditions.ts'
import type { QueryContext } from '../plan/context.ts'
import { pointsOf } from '../plan/key-ranges.ts'
import { allOf, columnOf, columnsNeeded, conjunctsOf } from '../plan/paths.ts'
import { locate } from '../plan/picks.ts'
import { brief } from '../plan/prune.ts'
import { indexesOn } from '../plan/routes.ts'
import { allFields } from '../plan/scan-request.ts'
import type { Expr } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { comparePlaces, zoneOf } from './places.ts'
import { batchOf, filtered, type Rows } from './rows.ts'

/** Answers a lookup from a key index alone, if one carries every column that the query needs. */
export async function storedRows(
  where: Expr,
  columns: readonly Field[],
  context: QueryContext,
): Promise<Rows | undefined> {
  const fields = allFields(context)
  const conjuncts = conjunctsOf(where)
  for (const conjunct of conjuncts) {
    const leaf = conditionOf(conjunct, context.root)
    const keys = leaf.op === 'leaf' && leaf.probe.op === 'ranges' && pointsOf(leaf.probe.ranges)
    if (!keys) continue
    const { subject } = leaf
    const access = (await indexesOn(subject, context)).find(({ kind, prefix }) => kind === 'key' && !prefix)
    const sections = context.segments.flatMap((view) => access?.sectionIn(view) ?? [])
    if (!access || sections.length < context.segments.length || subject.type.kind === 'map') continue
    // Whole keys are compared, so the conjunct itself needs no second check.
    const rest = allOf(conjuncts.filter((other) => other !== conjunct))
    const needed = new Set([...columns, ...columnsNeeded([rest], fields)].map(({ name }) => name))
    const wanted = fields.filter(({ name }) => needed.has(name))
    // A float's key has lost the sign of a zero.
    const isKey = (field: Field): boolean =>
      subject.kind === 'column' && subject.name === field.name && field.type.kind !== 'float'
    const carried = sections.map((section) => carriedBy(section, fields))
    if (!carried.every((some) => some && wanted.every((field) => isKey(field) || some.includes(field)))) continue

    const find = async (): Promise<Batch> => {
      const found = await Promise.all(
        context.segments.map(async (view, i) => {
          const stored = carried[i] as Field[]
          const hits = await lookupStored(
            sections[i],
            keys,
            stored.map(({ type }) => type),
          )
          return hits
            .filter(({ zone }) => view.live[zone])
            .map(({ key, zone, row, values }) => ({
              place: (view.base + zone) * MAX_ZONE_ROWS + row,
              values: wanted.map((field) => (isKey(field) ? fromKey(key, field.type) : values[stored.indexOf(field)])),
            }))
        }),
      )
      // Only rows of several segments need their paths to be put in order.
      const mixed = found.filter((hits) => hits.length > 0).length > 1
      if (mixed)
        await Promise.all(
          context.segments.map((view, i) =>
            locate(
              found[i].map(({ place }) => zoneOf(place) - view.base),
              view,
              context,
            ),
          ),
        )
      // A row is found once for each of its elements that is listed.
      const rows = [...new Map(found.flat().map((hit) => [hit.place, hit])).values()]
      rows.sort((a, b) => (mixed ? comparePlaces(a.place, b.place, context) : a.place - b.place))
      return batchOf(
        wanted,
        wanted.map(({ type }, i) =>
          vectorOf(
            type,
            rows.map(({ values }) => values[i]),
          ),
        ),
        rows.length,
      )
    }
    const probes = [{ index: access.name, condition: brief(conjunct), zones: 0 }]
    return {
      steps: [
        `take ${wanted.map(({ name }) => quoteName(name)).join(', ') || 'the rows'} from the index ${access.name}`,
      ],
      describe: async () => [
        {
          table: 'lake',
          condition: brief(where),
          columns: [],
          probes,
          files: 0,
          zones: 0,
          zonesFromIndex: 0,
          bytes: 0,
          requests: 0,
          decoder: 'pages',
          reads: [],
        },
      ],
      async *batches() {
        yield* filtered([await find()], rest)
      },
    }
  }
  return undefined
}

/** The columns that a key section carries, in its order; nothing if it carries none, or one that is gone. */
function carriedBy(section: Section, fields: readonly Field[]): Field[] | undefined {
  const names = storedColumns(section)
  const carried = names.flatMap((name) => fields.find((field) => printExpr(columnOf(field)) === name) ?? [])
  return names.length > 0 && carried.length === names.length ? carried : undefined
}
