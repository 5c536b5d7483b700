import { createReadStream, statSync } from 'node:fs'
import { basename, sep } from 'node:path'
import { addAbortSignal } from 'node:stream'
import { findField } from '../../../reader/columns/types.ts'
import { hasCode, LakeseekError, throwIfAborted } from '../../../reader/errors.ts'
import { selectDataFiles } from '../../build/files/discover.ts'
import { betweenCommits, listLake } from '../../build/files/listing.ts'
import { mergeReadOptions } from '../../build/options/read-flags.ts'
import { peekRoot } from '../../commit/versions.ts'
import { kindOf, normalAddress } from '../../stores/locate.ts'
import { openPlace, realAddress } from '../../stores/place.ts'
import type { IngestSource, RestOptions } from '../api.ts'
import { restFlagIn } from '../rest/options.ts'
import { fileSource, storedFile } from './files.ts'
import { givenSource } from './rows.ts'
import type { Source, SourceSetting } from './source.ts'

/** Opens a source of any kind, and reads as much of it as its types depend on. */
export async function openSource(source: IngestSource, rest: RestOptions, setting: SourceSetting): Promise<Source> {
  if (typeof source === 'string' && /^https?:\/\//i.test(source)) {
    return (await import('../rest/source.ts')).httpSource(source, rest, setting)
  }
  const flag = restFlagIn(rest)
  if (flag) {
    const message = `${flag} is for a REST source, and this source is no http(s):// address. Leave it out, or filter rows with a --transform.`
    throw new LakeseekError('invalid_argument', message)
  }
  if (typeof source !== 'string') return givenSource(source, 'the stream', setting)
  const address = source === '-' ? source : normalAddress(source)
  if (source !== '-' && !isPipe(address)) return storedSource(source, setting)
  const stream = source === '-' ? process.stdin : createReadStream(address)
  if (setting.signal) addAbortSignal(setting.signal, stream)
  return givenSource(stream, source === '-' ? 'standard input' : basename(address), setting).finally(() =>
    throwIfAborted(setting.signal),
  )
}

function isPipe(address: string): boolean {
  try {
    const stats = kindOf(address) === 'folder' ? statSync(address) : undefined
    return stats !== undefined && (stats.isFIFO() || stats.isSocket())
  } catch {
    // Opening it as a file or a folder says what is wrong.
    return false
  }
}

async function storedSource(source: string, setting: SourceSetting): Promise<Source> {
  const { signal, lake } = setting
  const place = await openPlace(source, setting.access)
  // A source that is an indexed lake is read as its queries read it.
  const peek = () =>
    peekRoot(place.index).catch((error) => {
      if (!hasCode(error, 'index_damaged', 'format_too_new', 'unauthorized')) throw error
      return undefined
    })
  const { root, listing } = await betweenCommits(place, peek, async (newest) => {
    const include = setting.include?.length ? setting.include : newest?.settings.include
    const exclude = [...(setting.exclude ?? []), ...(newest?.settings.exclude ?? [])]
    return { root: newest, listing: await listLake(place, { include, exclude }, { dryRun: true, signal }) }
  })
  const held = root?.settings
  const declared = Object.entries(held?.read?.schema ?? {}).filter(
    ([name]) => findField(root?.columns ?? [], name) >= 0,
  )
  const read = mergeReadOptions({ ...held?.read, schema: Object.fromEntries(declared) }, setting.read)
  const folder = realAddress(place.data.address)
  // A lake that lies in its source's folder is no part of the source.
  const inner = place.description.file === undefined && lake !== undefined ? pathWithin(folder, lake) : undefined
  const files = [...listing.files.values()].filter(({ path }) => !inner || !path.startsWith(`${inner}/`))
  if (files.length === 0) {
    const message = `Expected Parquet, CSV or JSON files at ${place.address}, but found none. Check the path, and --include and --exclude.`
    throw new LakeseekError('no_data', [message, ...listing.warnings].join(' '))
  }
  for (const { path } of lake === undefined ? [] : files)
    checkOutside(lake as string, `${folder}/${path}`, 'The source')
  const opened = await fileSource(
    files.map((file) => storedFile(place.data, file, signal)),
    read,
    setting,
  )
  return { ...opened, warnings: [...listing.warnings, ...opened.warnings] }
}

/** The path of one real address from another that holds it; empty if they are the same. */
export function pathWithin(outer: string, inner: string): string | undefined {
  const [folder, address] = [outer, inner].map((each) => `${each.replaceAll(sep, '/').replace(/\/$/, '')}/`)
  return address.startsWith(folder) ? address.slice(folder.length, -1) : undefined
}

/** Refuses a file that the lake would count among its data. */
export function checkOutside(lake: string, address: string, what: string): void {
  const path = pathWithin(lake, address)
  if (!path || selectDataFiles([path]).paths.length === 0) return
  const message = `${what} ${address} lies in the lake, which would count it among its own files. Keep it outside the lake's folder.`
  throw new LakeseekError('invalid_argument', message, { file: address })
}
