import { LakeseekError } from '../errors.ts'
import { INDEX_FOLDER, ROOT_FILE } from '../format/root.ts'
import type { Location } from './connect.ts'
import { type HttpOptions, hostAt, httpSource } from './http.ts'
import { shown, urlOf } from './paths.ts'

const DATA_FILE = /\.(parquet|parq|pq|[ct]sv|txt|(nd|geo)?jsonl?|gz)$/i

export function parseAddress(address: string | URL, base?: string): URL {
  let url: URL | undefined
  try {
    url = new URL(address, base)
  } catch {
    // Refused below.
  }
  if (url && /^https?:$/.test(url.protocol)) return url
  const found = String(address).replace(/\/\/[^/]*@|\?.*/g, (part) => (part[0] === '/' ? '//' : ''))
  throw new LakeseekError('invalid_argument', `Expected an http(s) address, but found "${found}".`)
}

/**
 * The index folders that an address may mean, likeliest first, so that the usual case costs one request. A name
 * without a closing slash may be a file or a folder, whatever its extension.
 */
export function indexFolders(path: string, dataApart: boolean): string[] {
  if (`/${path}`.endsWith(`/${ROOT_FILE}`)) return [path.slice(0, -ROOT_FILE.length)]
  const isFolder = /(^|\/)$/.test(path)
  const self = isFolder ? path : `${path}/`
  const folders = [`${self}${INDEX_FOLDER}/`]
  if (!isFolder) folders.splice(DATA_FILE.test(path) ? 0 : 1, 0, `${path}.${INDEX_FOLDER}/`)
  if (dataApart || self.endsWith(`.${INDEX_FOLDER}/`)) return [self, ...folders]
  return `/${self}`.endsWith(`/${INDEX_FOLDER}/`) ? [...folders, self] : folders
}

export const parentOf = (folder: string): string => folder.replace(/[^/]*\/$/, '')

/** A folder on the web, read with `headers` and with the name and password in its address. */
export function webFolders(
  address: URL,
  options: HttpOptions,
  init?: RequestInit,
): (path: string) => Pick<Location, 'data' | 'addressOf' | 'indexAddress'> {
  const url = new URL(address)
  let { headers } = options
  if (url.username || url.password) {
    // `fetch` refuses an address that holds them.
    const pair = `${url.username}:${url.password}`.replace(/%(\w\w)/g, (_, hex) => String.fromCharCode(+`0x${hex}`))
    headers = [['authorization', `Basic ${btoa(pair)}`], ...new Headers(headers)]
  }
  url.username = url.password = url.hash = ''
  const host = hostAt({ ...options, headers }, init)
  return (path) => {
    const folder = new URL(url)
    folder.pathname = path.replace(/\/?$/, '/')
    return {
      data: httpSource(folder, options, host),
      addressOf: (file) => urlOf(folder, file).href,
      indexAddress: shown(folder),
    }
  }
}

export function webLocations(url: URL, options: HttpOptions, dataApart: boolean, init?: RequestInit): Location[] {
  const at = webFolders(url, options, init)
  return indexFolders(url.pathname, dataApart).map((folder) => {
    const { data: index, indexAddress } = at(folder)
    return { ...at(parentOf(folder)), index, indexAddress }
  })
}
