import type { JSX } from 'preact'
import { useMemo, useRef, useState } from 'preact/hooks'
import type { Stats } from '../../../reader/api.ts'
import { counted, digits, duration, size } from '../../browse/amounts.ts'
import type { OpenLake } from '../state/lake.ts'
import { ASK_ABOVE_CHOICES, askAbove } from '../state/preferences.ts'
import { activity, type Shown, shown } from '../state/run.ts'
import { useBackground } from '../state/use-background.ts'
import { useSize } from './controls.tsx'
import { Icon } from './icons.tsx'
import { mapOf } from './lake-map.ts'

/** A longer list of the lake's files is fetched only when the details are opened. */
const UNASKED_LIST_BYTES = 128 << 10
const LISTED_FILES = 100

function share(part: number, whole: number): string {
  const percent = (100 * part) / Math.max(whole, 1)
  return percent < 0.01 ? 'under 0.01%' : `${digits(percent, percent < 1 ? 2 : percent < 10 ? 1 : 0)}%`
}

/** What the query cost, against the lake's size. */
export function Cost({ lake }: { lake: OpenLake }): JSX.Element {
  const [open, setOpen] = useState(false)
  const [asked, setAsked] = useState(false)
  const now = activity.value
  const answer = shown.value
  const stats = (now?.phase === 'running' && now.stats) || answer?.stats
  const cheap = useBackground('paths', answer || asked ? UNASKED_LIST_BYTES : undefined).output
  const full = useBackground('paths', cheap === null && asked ? Number.MAX_SAFE_INTEGER : undefined).output
  const toggle = (): void => {
    setOpen(!open)
    setAsked(true)
  }
  return (
    <section class="cost" aria-label="Cost">
      <div class="figures">
        <p>{stats ? <Figures stats={stats} /> : `${counted(lake.info.files, 'file')} in the lake`}</p>
        <button type="button" class="button quiet" aria-expanded={open} onClick={toggle}>
          Details
          <Icon name="down" />
        </button>
      </div>
      <Picture files={lake.info.files} paths={cheap ?? full ?? undefined} touched={answer?.touched} tall={open} />
      {open && <Details answer={answer} />}
    </section>
  )
}

function Figures({ stats }: { stats: Stats }): JSX.Element {
  const { filesRead, filesTotal, bytes, lakeBytes, requests, ms } = stats
  return (
    <>
      <span>
        <b>{digits(filesRead)}</b> of {counted(filesTotal, 'file')} read
      </span>{' '}
      <span>
        <b>{size(bytes)}</b> of {size(lakeBytes)} <span class="verb">fetched</span> (
        {bytes > 0 ? share(bytes, lakeBytes) : filesRead > 0 ? 'cached' : '0%'})
      </span>{' '}
      <span>
        <b>{digits(requests)}</b> {requests === 1 ? 'request' : 'requests'}
      </span>{' '}
      <span>
        <b>{duration(ms)}</b>
      </span>
    </>
  )
}

interface PictureProps {
  files: number
  paths?: string[]
  touched?: string[]
  tall: boolean
}

/** A cell for each file. Until the files' names are known, one bar shows the share that was read. */
function Picture({ files, paths, touched, tall }: PictureProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null)
  const { width, height } = useSize(box)
  const [pointed, setPointed] = useState<{ x: number; file: number } | undefined>(undefined)
  const read = touched?.length ?? 0
  const [map, lit] = useMemo(() => {
    const names = new Set(touched)
    const places = paths?.flatMap((path, place) => (names.has(path) ? place : [])) ?? []
    return [paths && mapOf(paths.length, places, width, height), places] as const
  }, [paths, touched, width, height])
  const point = ({ clientX, clientY }: PointerEvent): void => {
    const { left, top } = (box.current as HTMLElement).getBoundingClientRect()
    setPointed(map && { x: clientX - left, file: map.fileAt(clientX - left, clientY - top) })
  }
  const hit = pointed && lit.find((place) => place >= pointed.file && place < pointed.file + (map?.filesInCell ?? 1))
  const path = pointed && paths?.[hit ?? pointed.file]
  return (
    <div
      ref={box}
      class={tall && files > 1000 ? 'picture tall' : 'picture'}
      role="img"
      aria-label={`The lake's files: ${digits(read)} read, ${digits(Math.max(files - read, 0))} skipped`}
      onPointerMove={point}
      onPointerLeave={() => setPointed(undefined)}
    >
      <svg width={width} height={height} aria-hidden="true">
        <path class="skipped" d={map?.skipped ?? `M0 7H${width}v6H0Z`} />
        <path class="read" d={map?.read ?? `M0 7H${read && Math.max(3, (width * read) / files)}v6H0Z`} />
      </svg>
      {pointed && map && path && (
        <span
          class="tip"
          style={pointed.x < width / 2 ? { left: `${pointed.x}px` } : { right: `${width - pointed.x}px` }}
        >
          {path} · {hit === undefined ? 'skipped' : 'read'}
          {map.filesInCell > 1 && ` · a cell is ${map.filesInCell} files`}
        </span>
      )}
    </div>
  )
}

function Details({ answer }: { answer?: Shown }): JSX.Element {
  const {
    output: plan,
    failure,
    pending,
  } = useBackground('explain', answer && { ...answer.asked, allowed: askAbove.value })
  const stats = answer?.stats
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must be able to reach it
    <section class="details" aria-label="Details of the cost" tabIndex={0}>
      <div>
        <h2>Traffic</h2>
        {stats && (
          <ul>
            <li>
              {size(stats.indexBytes)} of index, {size(stats.dataBytes)} of data
            </li>
            <li>
              {counted(stats.requests, 'request')} in {counted(stats.roundTrips, 'round trip')}
            </li>
            <li>
              {digits(stats.zonesRead)} of {counted(stats.zonesTotal, 'zone')} read
            </li>
          </ul>
        )}
        <label>
          Ask before fetching more than{' '}
          <select
            value={askAbove.value}
            onChange={({ currentTarget }) => {
              askAbove.value = Number(currentTarget.value)
            }}
          >
            {ASK_ABOVE_CHOICES.map((bytes) => (
              <option key={bytes} value={bytes}>
                {size(bytes)}
              </option>
            ))}
          </select>
        </label>
      </div>
      <div aria-busy={pending}>
        <h2>Plan</h2>
        {failure && <p>{failure.message}</p>}
        <ol>
          {plan?.reason && <li>run in DuckDB, since {plan.reason}</li>}
          {plan?.scans.flatMap(({ probes, zones, columns }, scan) => [
            ...probes.map(({ index, condition, zones: left }, i) => (
              <li key={`${scan} ${i}`}>
                ask <code>{index}</code> for <code>{condition}</code>: {counted(left, 'zone')}
              </li>
            )),
            zones > 0 && (
              <li key={scan}>
                read {columns.join(', ')} in at most {counted(zones, 'zone')}
              </li>
            ),
          ])}
          {plan?.steps.map((step, i) => (
            <li key={i}>{step}</li>
          ))}
        </ol>
      </div>
      <div>
        <h2>Files read</h2>
        <ul class="paths">
          {answer?.touched.slice(0, LISTED_FILES).map((path) => (
            <li key={path}>{path}</li>
          ))}
        </ul>
        {answer?.touched.length === 0 && <p>None: the index was enough.</p>}
        {answer && answer.touched.length > LISTED_FILES && (
          <p>and {digits(answer.touched.length - LISTED_FILES)} more</p>
        )}
      </div>
    </section>
  )
}
