import type { Field } from '../columns/types.ts'
import type { QueryContext } from '../plan/context.ts'
import { prune } from '../plan/prune.ts'
import type { BoundQuery, Expr } from '../sql/expr.ts'
import { filtered, type Rows } from './rows.ts'
import { scanRows } from './scan.ts'

export interface TableRows extends Rows {
  /** The rows asked to be skipped are already left out. */
  skipped?: boolean
}

/** The rows of a table that pass a condition, from wherever they are cheapest. */
export async function tableRows(
  { table, where }: Pick<BoundQuery, 'table' | 'where'>,
  columns: readonly Field[],
  context: QueryContext,
  window: { skip?: number; limit?: number } = {},
): Promise<TableRows> {
  if (!table)
    return { steps: [], describe: async () => [], batches: () => filtered([{ length: 1, columns: new Map() }], where) }
  if (table === 'latest') return (await import('./latest.ts')).latestRows(where, columns, context)
  const stored = await fromKeyIndex(where, columns, context)
  if (stored) return stored
  prefetchLayouts(context)
  return { ...scanRows({ ...(await prune(where, context)), where, columns, ...window }, context), skipped: true }
}

/** The rows straight from a key index, if one carries all that is needed. */
export async function fromKeyIndex(
  where: Expr | undefined,
  columns: readonly Field[],
  context: QueryContext,
): Promise<Rows | undefined> {
  return where && context.root.stored.length > 0
    ? (await import('./stored.ts')).storedRows(where, columns, context)
    : undefined
}

/** Call before the indexes are probed for rows that will be read. */
export function prefetchLayouts({ segments }: QueryContext): void {
  for (const view of segments) view.expectScan()
}
