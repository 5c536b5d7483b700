import type { Selection } from '../../browse/compose.ts'
import { type Filter, OPERATORS } from '../../browse/conditions.ts'

/** All that the page shows follows from this, and this from its address. */
export interface View extends Selection {
  lake: string
  data?: string
  /** Takes the place of the filters. The search goes into its `:q`, if it has one. */
  sql?: string
}

export const NO_QUESTION = { search: '', filters: [], sql: undefined, sort: undefined } as const

function parseFilter(text: string): Filter[] {
  try {
    const [field, operator, value = ''] = JSON.parse(text)
    const valid = typeof field === 'string' && Object.hasOwn(OPERATORS, operator) && typeof value !== 'object'
    return valid ? [{ field, operator, value: String(value) }] : []
  } catch {
    return []
  }
}

export function parseView(query: string): View {
  const params = new URLSearchParams(query)
  const sql = params.get('sql')?.trim() ? (params.get('sql') as string) : undefined
  const column = params.get('sort')
  return {
    lake: params.get('lake')?.trim() ?? '',
    data: params.get('data')?.trim() || undefined,
    sql,
    search: params.get('q') ?? '',
    filters: sql ? [] : params.getAll('filter').flatMap(parseFilter),
    sort: column ? { column, descending: params.get('order') === 'desc' } : undefined,
  }
}

export function printView({ lake, data, sql, search, filters, sort }: View): string {
  const pairs = [
    ['lake', lake],
    ['data', data],
    ['sql', sql],
    ['q', search],
    ...filters.map(({ field, operator, value }) => ['filter', JSON.stringify([field, operator, value])]),
    ['sort', sort?.column],
    ['order', sort?.descending ? 'desc' : ''],
  ].filter(([, value]) => value) as string[][]
  // These need no escaping in a query string, and addresses are read by people too.
  return `?${new URLSearchParams(pairs)}`.replace(/%(2F|3A|2C)/g, decodeURIComponent)
}
