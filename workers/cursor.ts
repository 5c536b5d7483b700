import type { Root } from '../reader/format/root.ts'
import { invalid } from './arguments.ts'
import { digest } from './digest.ts'
import { Refusal } from './failure.ts'

export interface Paging {
  /** The rows that earlier pages held. */
  skip: number
  /** The cursor of the page that starts `rows` later. */
  next(rows: number): string
}

/**
 * A cursor is a place in one query's answer at one version. It never opens an older version: a caller could then read
 * what the owner has since taken out of the index.
 */
export async function paging(cursor: string | undefined, query: unknown, { version, created }: Root): Promise<Paging> {
  const [ofQuery, ofRoot] = (await Promise.all([digest(query), digest([version, created])])).map((hex) =>
    hex.slice(0, 12),
  )
  let skip = 0
  if (cursor) {
    const [, place, forQuery, forRoot] = /^(\d{1,15})-([0-9a-f]{12})-([0-9a-f]{12})$/.exec(cursor) ?? []
    if (forQuery !== ofQuery)
      throw invalid('Expected a cursor that this same query gave. Send it with the same arguments.')
    if (forRoot !== ofRoot) {
      throw new Refusal(410, 'conflict', 'The index has changed since this cursor was given. Start again without it.')
    }
    skip = Number(place)
  }
  return { skip, next: (rows) => `${skip + rows}-${ofQuery}-${ofRoot}` }
}
