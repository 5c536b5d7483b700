import { batch, computed, effect, signal, untracked } from '@preact/signals'
import type { Stats } from '../../../reader/api.ts'
import type { OutputFormat } from '../../../reader/output/encode.ts'
import { takesParam } from '../../browse/clauses.ts'
import { selectSql, withParams } from '../../browse/compose.ts'
import { isRanked } from '../../browse/conditions.ts'
import { type Marker, markersFor } from '../../browse/marks.ts'
import type { TooCostly } from '../engine/allowance.ts'
import { inWorker } from '../engine/client.ts'
import type { Failure } from '../engine/protocol.ts'
import type { Answer, Asked } from '../engine/rows.ts'
import type { View } from './address.ts'
import { label, lake, lakeRef, type OpenLake, reopen, view } from './lake.ts'
import { askAbove } from './preferences.ts'

/** Rows at first. Where they are ranked or sorted each may cost a read, and written SQL may be meant for a chart. */
const FIRST_ROWS = { inOrder: 100, scattered: 30, sql: 1000 }
/** The table holds no more; an export has no limit. */
export const MAX_TABLE_ROWS = 100_000

export type Activity =
  | { phase: 'running'; doing: string; stats?: Stats }
  | { phase: 'asking'; cost: TooCostly; proceed(): void }
  | { phase: 'failed'; failure: Failure; retry(): void }
  | { phase: 'cancelled'; retry(): void }

/** An answer, with what it is the answer to. */
export interface Shown extends Answer {
  view: View
  asked: Asked & { maxRows: number }
  markers: Marker[]
}

export const activity = signal<Activity | undefined>(undefined)
export const shown = signal<Shown | undefined>(undefined)

/** The view's SQL, for people to read and edit. */
export const sqlOfView = computed(
  () => view.value.sql ?? (lake.value ? selectSql(lake.value.fields, view.value) : undefined),
)

let stop = (): void => {}
let giveUp = (): void => {}

type Work = (
  allowed: number,
  signal: AbortSignal,
  onProgress: (stats: Stats) => void,
) => Promise<TooCostly | (() => void)>

/** The page does one thing at a time. `work` gives what to do once it has succeeded. */
function perform(doing: string, work: Work, allowed = askAbove.peek()): void {
  stop()
  const controller = new AbortController()
  stop = () => controller.abort()
  const retry = (): void => perform(doing, work)
  const end = (next: Activity | undefined, finish?: () => void): void => {
    if (controller.signal.aborted) return
    batch(() => {
      finish?.()
      // Rows of another question must not pass for the answer to this one.
      if (shown.peek()?.view !== view.peek()) shown.value = undefined
      activity.value = next
    })
  }
  giveUp = () => {
    end({ phase: 'cancelled', retry })
    stop()
  }
  activity.value = { phase: 'running', doing }
  work(allowed, controller.signal, (stats) => {
    activity.value = { phase: 'running', doing, stats }
  }).then(
    (outcome) =>
      typeof outcome === 'function'
        ? end(undefined, outcome)
        : end({ phase: 'asking', cost: outcome, proceed: () => perform(doing, work, Number.POSITIVE_INFINITY) }),
    (failure) => end({ phase: 'failed', failure: { code: 'internal', ...failure, message: failure.message }, retry }),
  )
}

export const cancel = (): void => giveUp()

function askedBy({ fields }: OpenLake, asking: View): Omit<Asked, 'allowed'> {
  const { sql, sort, search } = asking
  if (!sql) return { ...withParams((bind) => selectSql(fields, asking, bind)), lenientSearch: true }
  const typed = takesParam(sql, 'q')
  return { sql, sort, params: typed ? { q: search } : {}, lenientSearch: typed }
}

function firstRows({ fields }: OpenLake, { sql, sort, search }: View): number {
  if (sql) return FIRST_ROWS.sql
  return sort || (search.trim() && isRanked(fields)) ? FIRST_ROWS.scattered : FIRST_ROWS.inOrder
}

function fetchRows(open: OpenLake, asking: View, maxRows: number, doing: string): void {
  perform(doing, async (allowed, signal, onProgress) => {
    const asked = { ...askedBy(open, asking), maxRows, allowed }
    const answer = await inWorker(open.ref, 'queryRows', asked, signal, onProgress)
    if ('costly' in answer) return answer
    // The reader has moved to a newer version, whose columns and files may differ.
    if (answer.version !== open.info.version) return reopen
    const markers = await markersFor(asked, asking.search, answer.columns, open.info)
    return () => {
      shown.value = { ...answer, view: asking, asked, markers }
    }
  })
}

/** The same query with a higher limit. What it has read is in the cache, and the rows before keep their places. */
export function showMore(): void {
  const [open, now] = [lake.peek(), shown.peek()]
  if (!open || !now?.truncated || now.rows.length >= MAX_TABLE_ROWS || now.view !== view.peek()) return
  fetchRows(open, now.view, Math.min(now.rows.length * 4, MAX_TABLE_ROWS), 'Loading more rows')
}

export function exportAs(format: OutputFormat): void {
  const [open, now] = [lake.peek(), shown.peek()]
  if (!open || !now) return
  const place = now.columns.findIndex(({ name }) => name === now.asked.sort?.column)
  perform('Exporting', async (allowed, signal, onProgress) => {
    const blob = await inWorker(open.ref, 'exportRows', { ...now.asked, format, place, allowed }, signal, onProgress)
    if ('costly' in blob) return blob
    return () => {
      const link = document.createElement('a')
      link.href = URL.createObjectURL(blob)
      link.download = `${label.peek().name.replace(/[^\p{L}\p{N}_-]+/gu, '-')}.${format}`
      link.click()
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
    }
  })
}

/** Runs each view's query as soon as its lake is open. */
export function followView(): void {
  effect(() => {
    const [open, asking, { url, data }] = [lake.value, view.value, lakeRef.value]
    untracked(() => {
      if (open && open.ref.url === url && open.ref.data === data) {
        return fetchRows(open, asking, firstRows(open, asking), 'Running')
      }
      stop()
      shown.value = undefined
      activity.value = undefined
    })
  })
}
