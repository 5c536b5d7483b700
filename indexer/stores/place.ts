import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { sep } from 'node:path'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { INDEX_FOLDER, ROOT_FILE } from '../../reader/format/root.ts'
import type { AccessOptions } from './access.ts'
import { type FolderOptions, folderStore } from './folder.ts'
import { folderError } from './folder-errors.ts'
import { statOf } from './folder-listing.ts'
import type { HttpStoreOptions } from './http.ts'
import { joinAddress, kindOf, normalAddress, splitAddress } from './locate.ts'
import type { Entry, ListOptions, Store } from './store.ts'

export interface PlaceOptions extends AccessOptions {
  /** Where the index is kept, if not in the lake's `lakeseek/` folder: a folder or an `s3://` address. */
  indexDir?: string
  /** When the lake is named by its `index.json`: where the data is. By default, the index folder's parent. */
  data?: string
  /** The files of an `http(s)://` lake, which cannot be listed: addresses under it, or paths relative to it. */
  urls?: readonly string[]
}

/** Enough to open a place again, in a thread or on another machine. It is plain JSON, and holds no secret. */
export interface PlaceDescription {
  data: string
  index: string
  /** The lake is this one file of `data`. */
  file?: string
  endpoint?: string
  region?: string
}

/** A lake and its index, wherever they are kept. */
export interface Place {
  /** The lake's folder or its one file, for messages. */
  readonly address: string
  readonly data: Store
  readonly index: Store
  readonly description: PlaceDescription
  /** The lake's files, data or not, in no promised order. Nothing in the index folder is among them. */
  list(options?: Pick<ListOptions, 'enter' | 'signal'>): Promise<Entry[]>
}

type StoreOptions = PlaceOptions & Pick<HttpStoreOptions, 'given'>

const INDEX_SUFFIX = `.${INDEX_FOLDER}`

/** Works out what `lake` names. Nothing is written. A local lake must exist, unless `create` is set. */
export async function openPlace(lake: string, given: PlaceOptions = {}, { create = false } = {}): Promise<Place> {
  const address = normalAddress(lake)
  const options: StoreOptions = { ...given, given: [lake, given.data].find((text) => /^https?:\/\//i.test(text ?? '')) }
  const within = splitAddress(address)
  let index = options.indexDir === undefined ? undefined : normalAddress(options.indexDir)
  let target = address
  if (within?.name === ROOT_FILE) {
    index ??= within.parent
    target = options.data === undefined ? lakeBeside(within.parent) : normalAddress(options.data)
  } else if (index === undefined && options.data === undefined && isIndexFolder(address)) {
    index = address
    target = lakeBeside(address)
  } else if (index === undefined && options.data === undefined && isIndexApart(address)) {
    const message = `Expected a lake, but ${address} is an index that is kept apart from its data. Name the data too, with --data.`
    throw new LakeseekError('invalid_argument', message, { file: address })
  } else if (options.data !== undefined) {
    // Data that is kept elsewhere: `lake` then names only the index, by its folder or by the folder above.
    const isIndex = await (await openStore(address, options)).stat(ROOT_FILE)
    index ??= isIndex ? address : joinAddress(address, INDEX_FOLDER)
    target = normalAddress(options.data)
  }
  const file = (await isFile(target, options, create || (options.data ?? lake).endsWith('/'), create))
    ? splitAddress(target)
    : undefined
  index ??= file ? joinAddress(file.parent, file.name + INDEX_SUFFIX) : joinAddress(target, INDEX_FOLDER)
  if (realAddress(index) === realAddress(target)) {
    const message = `Expected the index to have a folder of its own, but ${index} is the lake itself. Give another --index-dir.`
    throw new LakeseekError('invalid_argument', message)
  }
  const { endpoint, region } = options
  return reopenPlace({ data: file?.parent ?? target, index, file: file?.name, endpoint, region }, options)
}

/** Opens a described place, with the credentials of whoever opens it. */
export async function reopenPlace(description: PlaceDescription, options: StoreOptions = {}): Promise<Place> {
  const { file } = description
  const access = {
    ...options,
    endpoint: options.endpoint ?? description.endpoint,
    region: options.region ?? description.region,
  }
  const data = await openStore(description.data, access)
  const index = await openStore(description.index, { ...access, urls: undefined }, { removeWhenEmpty: true })
  return {
    address: file === undefined ? data.address : joinAddress(data.address, file),
    data,
    index,
    description,
    async list({ enter, signal } = {}) {
      if (file !== undefined) return [await data.stat(file)].filter((entry) => entry !== undefined)
      const own = indexPathInLake(description)
      return data.list({ signal, enter: (path) => path !== own && (enter?.(path) ?? true) })
    },
  }
}

/** The index folder's path, if it lies inside the data folder. */
export function indexPathInLake({ data, index }: PlaceDescription): string | undefined {
  const [outer, inner] = [data, index].map((address) => realAddress(address).replaceAll(sep, '/').replace(/\/$/, ''))
  return inner.startsWith(`${outer}/`) ? inner.slice(outer.length + 1) : undefined
}

/** A local address with the links above it resolved, so that two spellings of one folder compare equal. */
export function realAddress(address: string): string {
  const within = splitAddress(address)
  if (kindOf(address) !== 'folder' || !within?.name) return address
  try {
    return realpathSync(address)
  } catch {
    return joinAddress(realAddress(within.parent), within.name)
  }
}

async function openStore(address: string, options: StoreOptions, folderOptions?: FolderOptions): Promise<Store> {
  switch (kindOf(address)) {
    case 'folder':
      return folderStore(address, folderOptions)
    case 's3':
      return (await import('./s3.ts')).s3Store(address, options)
    case 'http':
      return (await import('./http.ts')).httpStore(address, options)
  }
}

/** People name the index's folder for the lake's. */
function isIndexFolder(address: string): boolean {
  const isNamedSo = kindOf(address) === 'folder' && `.${splitAddress(address)?.name}`.endsWith(INDEX_SUFFIX)
  return isNamedSo && [ROOT_FILE, 'versions'].every((name) => existsSync(joinAddress(address, name)))
}

/** Taken for a lake, it would seem to have no index, and its roots would be indexed as data. */
function isIndexApart(address: string): boolean {
  const has = (name: string): boolean => existsSync(joinAddress(address, name))
  if (kindOf(address) !== 'folder' || has(INDEX_FOLDER) || ![ROOT_FILE, 'versions', 'segments'].every(has)) return false
  try {
    return /^\{"format":\d+,"version":/.test(readFileSync(joinAddress(address, ROOT_FILE), 'utf8'))
  } catch {
    return false
  }
}

function lakeBeside(indexFolder: string): string {
  const { parent, name } = splitAddress(indexFolder) ?? { parent: indexFolder, name: '' }
  const file = name.endsWith(INDEX_SUFFIX) ? name.slice(0, -INDEX_SUFFIX.length) : ''
  return file === '' ? parent : joinAddress(parent, file)
}

async function isFile(address: string, options: StoreOptions, meantAsFolder: boolean, mayBeAbsent: boolean) {
  if (kindOf(address) === 'folder') {
    const stats = await Promise.resolve(address)
      .then(statOf)
      .catch((error) => Promise.reject(folderError(error, 'read', address)))
    if (stats || mayBeAbsent) return stats?.isFile() ?? false
    // The index of a file outlives the file, and can still be dropped.
    if (statOf(address + INDEX_SUFFIX)) return true
    const message = `Expected a folder or a file at ${address}, but there is no such path. Check its spelling.`
    throw new LakeseekError('not_found', message, { file: address })
  }
  const within = splitAddress(address)
  // A host may answer anything for a folder's address, so only a name with an extension is tried.
  if (!within || meantAsFolder || options.urls || !/\.[a-z]+$/i.test(within.name)) return false
  try {
    return ((await (await openStore(within.parent, options)).stat(within.name))?.size ?? 0) > 0
  } catch (error) {
    // Access may be granted for `name/*` alone. If it is not, the next request says so.
    if (hasCode(error, 'unauthorized')) return false
    throw error
  }
}
