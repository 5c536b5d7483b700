import type { WriteProgress as Progress } from '../ingest/api.ts'
import { number } from './amounts.ts'
import { note } from './terminal.ts'

const PHASES: Record<Progress['phase'], [label: string, unit: string]> = {
  download: ['Receiving', 'bytes'],
  fetch: ['Fetching', 'records'],
  sort: ['Sorting', 'rows'],
  write: ['Writing', 'rows'],
  compare: ['Measuring', 'formats'],
  list: ['Listing', 'files'],
  check: ['Checking', 'files'],
  survey: ['Surveying', 'files'],
  choose: ['Choosing indexes', ''],
  index: ['Indexing', 'rows'],
  backfill: ['Backfilling', 'rows'],
  merge: ['Merging', 'sections'],
  commit: ['Committing', ''],
  wait: ['Waiting for a worker; start one with `lakeseek worker --queue URL`', ''],
}
const BAR_CELLS = 24
const REDRAW_MS = 80
/** A log gets a whole line each time, so it gets few. */
const LOG_MS = 5000

export interface ProgressBar {
  update(progress: Progress): void
  /** Wipes the bar. A later update draws it again. */
  clear(): void
}

export function progressBar(): ProgressBar {
  const { stderr } = process
  const live = stderr.isTTY && process.env.TERM !== 'dumb'
  let shown: Progress['phase'] | undefined
  let shownAt = 0
  return {
    update(progress) {
      const { phase, done, total } = progress
      // A terminal shows each phase as it starts; a log, the long ones as they end.
      const isNews = phase === 'wait' || (phase !== shown && (live || (PHASES[phase][1] === 'rows' && done === total)))
      shownAt ||= Date.now()
      if (!isNews && Date.now() - shownAt < (live ? REDRAW_MS : LOG_MS)) return
      if (isNews) shown = phase
      shownAt = Date.now()
      if (live) stderr.write(`\r${progressLine(progress).slice(0, (stderr.columns || 80) - 1)}\x1b[K`)
      else note(progressLine(progress))
    },
    clear() {
      if (live && shown) stderr.write('\r\x1b[K')
      shown = undefined
      shownAt = 0
    },
  }
}

function progressLine({ phase, done, total }: Progress): string {
  const [label, unit] = PHASES[phase]
  if (unit === '') return `${label}…`
  if (total === 0) return `${label}… ${number(done)} ${unit}`
  const share = Math.min(done / total, 1)
  const bar = '█'.repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, '░')
  return `${label} ${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${number(done)} of ${number(total)} ${unit}`
}

export async function withProgress<T>(work: (onProgress: ProgressBar['update']) => Promise<T>): Promise<T> {
  const bar = progressBar()
  try {
    return await work(bar.update)
  } finally {
    bar.clear()
  }
}
