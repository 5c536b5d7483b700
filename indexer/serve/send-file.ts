import { createReadStream } from 'node:fs'
import { realpath, stat } from 'node:fs/promises'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { extname, join, relative, sep } from 'node:path'
import { pipeline } from 'node:stream/promises'

export interface ServedFile {
  size: number
  /** Changes whenever the content does. */
  stamp: string
  /** The bytes from `start` up to `end`, of which there is at least one. */
  read(start: number, end: number): AsyncIterable<Uint8Array>
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.csv': 'text/csv',
  '.parquet': 'application/vnd.apache.parquet',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
  '.woff2': 'font/woff2',
}

export const typeOf = (path: string): string => TYPES[extname(path).toLowerCase()] ?? 'application/octet-stream'

/** Dot files, and what a project keeps beside its data, may hold secrets. */
const PRIVATE = /^(\.|node_modules$|lakeseek\.config\.)/i

export function isServable(path: string): boolean {
  return !path.includes('\0') && path.split(/[/\\]/).every((name) => name !== '' && !PRIVATE.test(name))
}

/** The path of a request, decoded; `undefined` if it is malformed. */
export function pathOf({ url = '/' }: IncomingMessage): string | undefined {
  try {
    return decodeURIComponent(url.replace(/[?#].*/s, ''))
  } catch {
    return undefined
  }
}

/** The file at `path` in `folder`, unless it is private or, once links are followed, lies outside the folder. */
export async function localFile(folder: string, path: string): Promise<ServedFile | undefined> {
  if (!isServable(path)) return undefined
  try {
    const [home, real] = await Promise.all([realpath(folder), realpath(join(folder, path))])
    if (!real.startsWith(join(home, sep)) || !isServable(relative(home, real))) return undefined
    const stats = await stat(real)
    if (!stats.isFile()) return undefined
    return {
      size: stats.size,
      stamp: `${stats.ino}-${stats.size}-${stats.ctimeMs}`,
      read: (start, end) => createReadStream(real, { start, end: end - 1 }),
    }
  } catch {
    return undefined
  }
}

export function sendText(response: ServerResponse, status: number, text: string, headers = {}): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store', ...headers })
  response.end(`${text}\n`)
}

/** Answers a GET or a HEAD, with one range if that is asked for. */
export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  { size, stamp, read }: ServedFile,
  own: Record<string, string>,
): Promise<void> {
  const etag = `"${stamp.replace(/[^\w.-]/g, '')}"`
  const headers = {
    'accept-ranges': 'bytes',
    'cache-control': 'no-cache',
    etag,
    'x-content-type-options': 'nosniff',
    ...own,
  }
  if (request.headers['if-none-match']?.includes(etag)) return void response.writeHead(304, headers).end()
  const range = (request.headers['if-range'] ?? etag) === etag ? rangeOf(request.headers.range, size) : undefined
  const [start, end] = range ?? [0, size]
  if (range && start >= end)
    return void response.writeHead(416, { ...headers, 'content-range': `bytes */${size}` }).end()
  response.writeHead(range ? 206 : 200, {
    ...headers,
    'content-length': end - start,
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
  })
  if (request.method === 'HEAD' || size === 0) return void response.end()
  await pipeline(exactly(end - start, read(start, end)), response).catch(() => response.destroy())
}

/** A file that shrinks meanwhile must break the connection, or its reader would wait for the rest. */
async function* exactly(length: number, chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let left = length
  for await (const chunk of chunks) {
    left -= chunk.length
    yield chunk
  }
  if (left !== 0) throw new Error('The file changed while it was being sent.')
}

/** A header that is not one valid range is ignored, as RFC 9110 allows. */
function rangeOf(header: string | undefined, size: number): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? '') ?? []
  if (!first) return last ? [Math.max(0, size - Number(last)), size] : undefined
  if (!last) return [Number(first), size]
  return Number(last) < Number(first) ? undefined : [Number(first), Math.min(size, Number(last) + 1)]
}
