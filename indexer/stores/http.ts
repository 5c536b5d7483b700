import { randomUUID } from 'node:crypto'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { exchange, type Reply } from '../../reader/io/exchange.ts'
import { hostAt, httpSource } from '../../reader/io/http.ts'
import { MAX_WHOLE_FILE_BYTES } from '../../reader/io/odd-host.ts'
import { urlOf } from '../../reader/io/paths.ts'
import type { Source } from '../../reader/io/source.ts'
import { type AccessOptions, withoutSecrets } from './access.ts'
import { inParallel } from './in-parallel.ts'
import { decodeName } from './locate.ts'
import { checkPath, type Entry, isEntered, missingFile, type Store } from './store.ts'

export interface HttpStoreOptions extends Pick<AccessOptions, 'headers'> {
  /** What `list` gives: addresses under the folder, or paths relative to it. */
  urls?: readonly string[]
  /** The address as the user gave it, whose password and query string go with every request to its origin. */
  given?: string
}

/** A read-only folder on a web host. */
export function httpStore(address: string, { headers, urls, given = address }: HttpStoreOptions): Store {
  const folder = new URL(`${address}/`)
  const { origin, search, username, password } = new URL(given)
  const isNamed = origin === folder.origin
  const basic = `Basic ${Buffer.from(`${decodeName(username)}:${decodeName(password)}`).toString('base64')}`
  const host = hostAt({
    headers: isNamed ? { ...((username || password) && { authorization: basic }), ...headers } : undefined,
  })
  const queries = new Map(urls?.map((url) => listedFile(url, folder)))
  const folderFor = (path: string): URL => new URL(queries.get(path) || (isNamed ? search : ''), folder)
  const sources = new Map<string, Source>()
  // For a host that sends neither ETag nor Last-Modified. It changes with each listing, so such files are hashed again.
  let blindStamp = randomUUID()

  const read: Source['read'] = async (path, range, options) => {
    const base = folderFor(checkPath(path))
    const source = sources.get(base.search) ?? httpSource(base, {}, host)
    sources.set(base.search, source)
    return source.read(path, range, options)
  }
  const stat = async (path: string, signal?: AbortSignal): Promise<Entry | undefined> => {
    const url = urlOf(folderFor(path), path)
    return exchange(host, url, { offset: 0, length: 1 }, { signal }, (reply) => entryOf(path, reply, blindStamp)).catch(
      ifMissing(path),
    )
  }
  const refuse = async (): Promise<never> => {
    const message = `${address} is read-only over HTTP. Give --index-dir with a folder or an s3:// address for the index.`
    throw new LakeseekError('unsupported', message, { file: address })
  }

  return {
    address,
    read,
    stat,
    async load(path) {
      const bytes = await read(path).catch(ifMissing(path))
      // Some hosts answer for a missing file with their home page.
      return bytes && !/^\s*</.test(Buffer.from(bytes.subarray(0, 256)).toString()) ? { bytes, tag: '' } : undefined
    },
    async list(options = {}) {
      if (urls === undefined && options.folder === undefined) {
        const message = `The files at ${address} cannot be listed over HTTP. Name them in a file, one address a line, and give it as --urls.`
        throw new LakeseekError('invalid_argument', message, { file: address })
      }
      if (options.folder === undefined) blindStamp = randomUUID()
      return inParallel(
        [...queries.keys()].filter((path) => isEntered(path, options)),
        async (path) => (await stat(path, options.signal)) ?? Promise.reject(missingFile(address, path)),
      )
    },
    write: refuse,
    writeStream: refuse,
    create: refuse,
    swap: refuse,
    remove: refuse,
  }
}

/** A file's path, and the query string that signs it. */
function listedFile(given: string, folder: URL): [path: string, query: string] {
  if (!/^https?:\/\//i.test(given)) return [checkPath(given.replace(/^\.\//, '')), '']
  const url = URL.canParse(given) ? new URL(given) : undefined
  const [path, prefix] = [url?.pathname ?? '', folder.pathname].map((text) => text.split('/').map(decodeName).join('/'))
  if (url?.origin === folder.origin && path.startsWith(prefix))
    return [checkPath(path.slice(prefix.length)), url.search]
  const message = `Expected every listed address to lie under ${folder.href}, but found ${withoutSecrets(given)}. Name a folder that holds them all.`
  throw new LakeseekError('invalid_argument', message)
}

async function entryOf(path: string, { response, body }: Reply, blindStamp: string): Promise<Entry | undefined> {
  const { status, headers } = response
  if (/^text\/html/i.test(headers.get('content-type') ?? '') && status !== 416) return undefined
  const told = status === 200 ? headers.get('content-length') : headers.get('content-range')?.split('/')[1]
  const isExact = /^\d+$/.test(told ?? '') && (headers.get('content-encoding') ?? 'identity') === 'identity'
  if (!isExact && status === 206) {
    throw new LakeseekError('host', `The host does not tell the size of ${path}. Index a copy of the files instead.`, {
      file: path,
    })
  }
  const size = isExact ? Number(told) : status === 416 ? 0 : (await body(MAX_WHOLE_FILE_BYTES)).length
  // Reading the one byte keeps the connection open for the next file.
  if (status === 206) await body(1)
  const modified = headers.get('last-modified')
  return {
    path,
    size,
    stamp: headers.get('etag') ?? modified ?? blindStamp,
    modified: Date.parse(modified ?? '') || 0,
  }
}

/** A bucket that may be read but not listed says "forbidden" for a version that was vacuumed. */
function ifMissing(path: string): (error: unknown) => undefined {
  return (error) => {
    if (hasCode(error, 'not_found') || (hasCode(error, 'unauthorized') && path.startsWith('versions/')))
      return undefined
    throw error
  }
}
