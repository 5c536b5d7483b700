import type { IncomingMessage, ServerResponse } from 'node:http'
import { INDEX_FOLDER } from '../../reader/format/root.ts'
import type { Place } from '../stores/place.ts'
import type { Store } from '../stores/store.ts'
import { isServable, localFile, type ServedFile, sendFile, sendText, typeOf } from './send-file.ts'

const REMOTE_CHUNK_BYTES = 8 << 20

export const OPEN_TO_ALL = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'content-range, accept-ranges, etag',
}

/** Answers OPTIONS and methods that would write, and tells whether the request is still to be answered. */
export function isRead(request: IncomingMessage, response: ServerResponse, cors: object = OPEN_TO_ALL): boolean {
  const allow = 'GET, HEAD, OPTIONS'
  if (request.method === 'GET' || request.method === 'HEAD') return true
  if (request.method === 'OPTIONS') {
    const asked = request.headers['access-control-request-headers'] ?? 'range'
    response
      .writeHead(204, { ...cors, allow, 'access-control-allow-methods': allow, 'access-control-allow-headers': asked })
      .end()
  } else sendText(response, 405, 'Files can only be read.', { ...cors, allow })
  return false
}

/** Serves a lake as one folder with its index in `lakeseek/`, wherever the two are really kept. */
export async function sendLakeFile(
  place: Place,
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
  cors: Record<string, string> = OPEN_TO_ALL,
): Promise<void> {
  if (!isRead(request, response, cors)) return
  const { file: only } = place.description
  const indexFolder = [`${INDEX_FOLDER}/`, `${only}.${INDEX_FOLDER}/`].find(
    (folder, i) => (i === 0 || only) && path.startsWith(folder),
  )
  // The neighbours of a lake that is one file are no part of it.
  const file = indexFolder
    ? await fileIn(place.index, path.slice(indexFolder.length))
    : (only ?? path) === path && (await fileIn(place.data, path))
  if (!file)
    return sendText(
      response,
      404,
      'The lake has no such file. Hidden files and links that leave it are not served.',
      cors,
    )
  // A page among the data must not run as one of ours.
  await sendFile(request, response, file, {
    ...cors,
    'content-type': typeOf(path),
    'content-security-policy': 'sandbox',
  })
}

async function fileIn(store: Store, path: string): Promise<ServedFile | undefined> {
  if (store.folder) return localFile(store.folder, path)
  const entry = isServable(path) ? await store.stat(path) : undefined
  return (
    entry && {
      ...entry,
      async *read(start, end) {
        for (let offset = start; offset < end; offset += REMOTE_CHUNK_BYTES) {
          yield await store.read(
            path,
            { offset, length: Math.min(REMOTE_CHUNK_BYTES, end - offset) },
            { size: entry.size },
          )
        }
      },
    }
  )
}
