import type { Facet, FacetRequest, QueryOptions } from '../../../reader/api.ts'
import { type TooCostly, within } from './allowance.ts'
import type { Call } from './protocol.ts'

export interface Counting {
  /** Empty for all rows. */
  where: string
  params: Record<string, string>
  allowed: number
}

const from = (where: string): string => (where ? `FROM lake WHERE ${where}` : 'FROM lake')
const lenient = (call: Call): Call => ({ ...call, options: { ...call.options, lenientSearch: true } })

export function countRows(call: Call, { where, params, allowed }: Counting): Promise<number | TooCostly> {
  const sql = `SELECT count(*) AS n ${from(where)}`
  return within(lenient(call), { sql, params }, allowed, async (options) =>
    Number((await call.lake.query(sql, params, options)).rows[0].n),
  )
}

export function countFacet(
  call: Call,
  { where, params, allowed, ...request }: Counting & FacetRequest,
): Promise<Facet | TooCostly> {
  const { field, prefix = '' } = request
  // It reads what the facet would, so its plan gives the facet's cost.
  const sql = `SELECT ${field}, count(*) ${from(where)} GROUP BY 1`
  const count = async (start: string, options: QueryOptions): Promise<Facet> =>
    (await call.lake.facets([{ ...request, prefix: start }], { ...options, where, params })).facets[0]
  return within(lenient(call), { sql, params }, allowed, async (options) => {
    let facet = await count(prefix, options)
    // A prefix matches by exact letter case, and people type in lower case.
    for (const other of new Set([prefix.charAt(0).toUpperCase() + prefix.slice(1), prefix.toUpperCase()]))
      if (other !== prefix && facet.kind === 'values' && facet.values.length === 0) facet = await count(other, options)
    return facet
  })
}
