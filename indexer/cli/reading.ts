import type { Lake, Report } from '../../reader/api.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { ROOT_FILE } from '../../reader/format/root.ts'
import type { Params } from '../../reader/sql/expr.ts'
import type { PlaceOptions } from '../stores/place.ts'
import { bytes, count, number, time } from './amounts.ts'
import { buildLines } from './build-report.ts'
import { withProgress } from './progress-bar.ts'
import { note, warn } from './terminal.ts'

/** What `readerFlags` give. */
export interface ReaderSettings extends PlaceOptions {
  at?: number
  maxBytes?: number
  maxMemory?: number
  timeout?: number
  cache?: boolean
  cacheDir?: string
}

export function placeOptions({
  indexDir,
  data,
  urls,
  endpoint,
  region,
  credentials,
  headers,
}: PlaceOptions): PlaceOptions {
  return { indexDir, data, urls, endpoint, region, credentials, headers }
}

export async function open(lake: string, settings: ReaderSettings): Promise<Lake> {
  const { openLake } = await import('../open.ts')
  const { at, maxBytes, maxMemory, timeout, cache, cacheDir } = settings
  return openLake(lake, {
    ...placeOptions(settings),
    version: at,
    maxBytes,
    maxMemory,
    timeout,
    cache: cache === false ? false : cacheDir === undefined ? undefined : { folder: cacheDir },
  })
}

/** For `--create-index`. Its summary goes to stderr, since stdout is for the rows. */
export async function createMissingIndex(lake: string, settings: PlaceOptions): Promise<void> {
  const options = placeOptions(settings)
  const { indexExists } = await import('../commit/drop.ts')
  if (await indexExists(lake, options)) {
    // A run that was killed just after its first commit has left no `index.json`.
    const { index } = await (await import('../stores/place.ts')).openPlace(lake, options)
    if (!(await index.stat(ROOT_FILE))) await (await import('../commit/versions.ts')).latestRoot(index)
    return
  }
  const { buildIndex } = await import('../build/build-index.ts')
  const summary = await withProgress((onProgress) => buildIndex(lake, { ...options, onProgress }))
  for (const line of buildLines(summary)) note(line)
}

/** Values stay text, which SQL converts to the type that it is compared with: `007` must not become 7. */
export function paramsOf(sql: string, values: readonly string[] = []): Params | undefined {
  if (values.length === 0) return undefined
  const code = sql.replace(/'[^']*'|"[^"]*"|--.*|\/\*[\s\S]*?\*\//g, ' ')
  if (code.includes('?') || !/(?<![:\w\]])[:$][\p{L}_]/u.test(code.replaceAll('::', ' '))) return values
  return Object.fromEntries(
    values.map((text) => {
      const [, name, value] = /^:?([^=]+)=(.*)$/s.exec(text) ?? []
      if (name !== undefined) return [name, value]
      const message = `The SQL names its parameters, so expected --param name=value, but found ${JSON.stringify(text)}.`
      throw new LakeseekError('invalid_argument', message)
    }),
  )
}

/** The warnings, and then the cost line. */
export function reportCost({ stats, warnings }: Report, found?: string): void {
  warn(warnings)
  const parts = [
    `${number(stats.filesRead)} of ${count(stats.filesTotal, 'file')}`,
    `${number(stats.zonesRead)} of ${count(stats.zonesTotal, 'zone')}`,
    `${bytes(stats.bytes)} fetched (${bytes(stats.indexBytes)} of index) from a lake of ${bytes(stats.lakeBytes)}`,
    count(stats.requests, 'request'),
    time(stats.ms),
  ]
  note((found === undefined ? parts : [found, ...parts]).join(' · '))
}
