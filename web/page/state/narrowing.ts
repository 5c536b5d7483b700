import { conditionsOf, type Selection, toggled, withParams } from '../../browse/compose.ts'
import type { Filter } from '../../browse/conditions.ts'
import type { Field } from '../../browse/fields.ts'
import type { Counting } from '../engine/counts.ts'
import { NO_QUESTION } from './address.ts'
import { go, view } from './lake.ts'
import { askAbove } from './preferences.ts'

/** What a count that nobody asked for may fetch: on opening a lake, and after a search or a filter. */
const UNASKED_BYTES = { whole: 1 << 20, narrowed: 8 << 20 }

/** Written SQL takes the place of the search and the filters, so beside it they select every row. */
export const selection = (): Selection => (view.value.sql ? NO_QUESTION : view.value)

/** Leaves written SQL, if the view has any, for the search box and the filters. */
export function narrow(change: Partial<Selection>, replace = false): void {
  go({ ...(view.peek().sql ? NO_QUESTION : {}), ...change }, replace)
}

export const toggleFilter = (filter: Filter): void => narrow({ filters: toggled(view.peek().filters, filter) })

/** `wanted` is a count that the user asked to see, and `confirmed` one whose cost they have accepted. */
export function counting(fields: readonly Field[], of: Selection, demand?: 'wanted' | 'confirmed'): Counting {
  const { sql: where, params } = withParams((bind) => conditionsOf(fields, of, bind).join(' AND '))
  const unasked = where ? UNASKED_BYTES.narrowed : UNASKED_BYTES.whole
  const allowed =
    demand === 'confirmed' ? Number.MAX_SAFE_INTEGER : demand ? askAbove.value : Math.min(unasked, askAbove.value)
  return { where, params, allowed }
}
