import { type Field, sameType } from '../columns/types.ts'
import type { Read } from '../files/file-format.ts'
import type { BoundQuery, Expr } from '../sql/expr.ts'
import type { QueryContext } from './context.ts'
import { columnsNeeded } from './paths.ts'
import type { ProbeStep } from './plan.ts'
import { candidates, type Selection } from './selection.ts'

/** One pass over selected zones. */
export interface ScanRequest {
  /** One for each segment. */
  selections: readonly Selection[]
  probes?(): ProbeStep[]
  /** Checked on the rows of every MAYBE zone. */
  where?: Expr
  columns: readonly Field[]
  /** Matching rows to pass over. */
  skip?: number
  /** The rows that will be wanted after those. It steers how far the scan reads ahead, and cuts nothing off. */
  limit?: number
  /** Adds the column `PLACE`. */
  places?: boolean
}

/** How a scan reads. */
export interface Strategy {
  /** What the condition needs. It is decoded first, and the rest only for the rows that pass. */
  tested: Field[]
  rest: Field[]
  /** Fetch the rest along with the tested columns, since waiting to see which zones match would save little. */
  together: boolean
  bulk: Read['bulk']
}

/** About two million rows, which repay the start-up of a bulk decoder. */
const BULK_ZONES = 1000
const FEW_ZONES = 8

export function allFields({ scope }: QueryContext): Field[] {
  return [...scope.columns, ...scope.hidden]
}

/** The expressions that see the table's own columns, besides the condition. */
export function scannedExprs({ unnest, group, orderBy, outputs }: BoundQuery): Expr[] {
  const later = group ? [...group.keys, ...group.aggregates] : [...orderBy, ...outputs]
  return [...unnest, ...later].map(({ expr }) => expr)
}

export function scannedColumns(query: BoundQuery, context: QueryContext): Field[] {
  return columnsNeeded(scannedExprs(query), allFields(context))
}

export function strategyOf({ selections, where, columns, limit }: ScanRequest, context: QueryContext): Strategy {
  const tested = columnsNeeded([where], allFields(context))
  const rest = columns.filter(
    (column) => !tested.some(({ name, type }) => name === column.name && sameType(type, column.type)),
  )
  const selected = selections.map((selection) => candidates(selection.verdicts))
  const zones = selected.reduce((sum, numbers) => sum + numbers.length, 0)
  const gaps = selected.reduce(
    (sum, numbers) => sum + numbers.filter((zone, i) => numbers[i + 1] !== zone + 1).length,
    0,
  )
  const { decoder = 'auto' } = context.options
  // A bulk decoder takes whole column chunks, so it suits only long unbroken runs of zones.
  const large = limit === undefined && zones >= BULK_ZONES && gaps * 50 <= zones
  return {
    tested,
    rest,
    together: zones <= FEW_ZONES || selections.every((selection, i) => selection.sharp || selected[i].length === 0),
    bulk: decoder === 'bulk' ? 'always' : decoder === 'auto' && large,
  }
}
