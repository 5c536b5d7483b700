import { compareValues } from '../columns/compare.ts'
import { hasKeys } from '../columns/keys.ts'
import { BOOLEAN, type Field, type Value } from '../columns/types.ts'
import { valueAt, valuesOf } from '../columns/vector.ts'
import { damaged } from '../errors.ts'
import type { QueryContext } from '../plan/context.ts'
import { allOf, columnsNeeded, conjunctsOf } from '../plan/paths.ts'
import { brief, prune } from '../plan/prune.ts'
import { allFields, type ScanRequest } from '../plan/scan-request.ts'
import { combine, countZones } from '../plan/selection.ts'
import { bindExpression } from '../sql/bind.ts'
import type { Expr } from '../sql/expr.ts'
import { literal } from '../sql/literal.ts'
import { printExpr } from '../sql/print.ts'
import { substitute } from '../sql/walk.ts'
import { Grouper } from './grouper.ts'
import { checkMemory } from './memory.ts'
import { placesIn, selectPlaces } from './places.ts'
import { compileAll, type Rows } from './rows.ts'
import { scan, scanRows } from './scan.ts'

/** A condition that leaves in no more zones than this is run first, to learn which keys matter. */
const FEW_ZONES = 64
const FEW_KEYS = 5000

/**
 * The newest row of each key, of those that then pass `where`. Only a test of the key alone may narrow the search
 * for the newest rows: any other would bring back an old row that passes in place of a new one that does not.
 */
export async function latestRows(
  where: Expr | undefined,
  columns: readonly Field[],
  context: QueryContext,
): Promise<Rows> {
  const { latest } = context.root
  if (!latest) throw damaged('it has no `latest` table')
  const [key, time] = await Promise.all([latest.key, latest.time].map((text) => bindExpression(text, context.scope)))
  const fields = allFields(context)
  const keyText = printExpr(key)
  const needsOnlyKey = (test: Expr): boolean =>
    columnsNeeded(
      [substitute(test, (node) => (printExpr(node) === keyText ? literal(null, key.type) : undefined))],
      fields,
    ).length === 0
  const keyTest = allOf(conjunctsOf(where).filter(needsOnlyKey))
  const passing: ScanRequest = { ...(await prune(where, context)), where, columns }
  const zones = countZones(passing.selections)
  const versionsOf = async (test: Expr | undefined): Promise<ScanRequest> => ({
    ...(await prune(test, context)),
    where: test,
    columns: columnsNeeded([key, time], fields),
    places: true,
  })

  return {
    steps: [`keep the row with the greatest ${brief(time)} for each ${brief(key)}`],
    async describe() {
      const requests = zones === 0 ? [passing] : [await versionsOf(keyTest), passing]
      const plans = await Promise.all(requests.map((request) => scanRows(request, context).describe()))
      return plans.flat().map((plan) => ({ ...plan, table: 'latest' }))
    },
    async *batches() {
      if (zones === 0) return
      const learn = where && !keyTest && zones <= FEW_ZONES && hasKeys(key.type)
      const test = learn
        ? await keysAmong({ ...passing, columns: columnsNeeded([key], fields) }, key, context)
        : keyTest
      const newest = selectPlaces(await newestPlaces(await versionsOf(test), key, time, context), context)
      yield* scan(
        { ...passing, selections: newest.map((selection, i) => combine('and', [selection, passing.selections[i]])) },
        context,
      )
    },
  }
}

/** A test for the keys of the scanned rows, if they are few. */
async function keysAmong(request: ScanRequest, key: Expr, context: QueryContext): Promise<Expr | undefined> {
  const evaluate = await compileAll([key])
  let values: Value[] = []
  for await (const batch of scan(request, context)) {
    if (values.length + batch.length > FEW_KEYS) return undefined
    values = values.concat(valuesOf(evaluate(batch)[0]))
  }
  const listed: Expr = { kind: 'in', type: BOOLEAN, args: [key], values: values.filter((value) => value !== null) }
  return values.includes(null)
    ? { kind: 'or', type: BOOLEAN, args: [listed, { kind: 'isNull', type: BOOLEAN, args: [key] }] }
    : listed
}

async function newestPlaces(request: ScanRequest, key: Expr, time: Expr, context: QueryContext): Promise<number[]> {
  const evaluate = await compileAll([key, time])
  const keys = new Grouper()
  const places: number[] = []
  const times: Value[] = []
  for await (const batch of scan(request, context)) {
    const [keyValues, timeValues] = evaluate(batch)
    const { groups } = keys.add([keyValues], batch.length)
    const found = placesIn(batch)
    for (let row = 0; row < batch.length; row++) {
      const [group, value] = [groups[row], valueAt(timeValues, row)]
      const best = times[group] ?? null
      // Rows arrive in lake order, so a tie goes to the later one; a NULL time loses to any other.
      if (best !== null && (value === null || compareValues(value, best, time.type) < 0)) continue
      times[group] = value
      places[group] = found[row]
    }
    checkMemory('The table `latest`', keys.bytes + 48 * keys.size, context)
  }
  return places
}
