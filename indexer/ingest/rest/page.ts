import { concatBytes } from '../../../reader/columns/utf8.ts'
import { failure, linkFrom, type Reply } from './client.ts'
import { JsonText, parseJsonText } from './json-text.ts'
import type { Path } from './options.ts'

/** A page is held in memory. */
export const MAX_PAGE_BYTES = 64 << 20

const paths = (...texts: string[]): Path[] => texts.map((text) => text.split('.'))

/** Where APIs put the next page's address, their cursor, and whether there is more. */
const LINKS = paths(
  ...['next', 'next_url', 'nextUrl', 'next_page', 'next_page_url', 'nextLink', '@odata.nextLink'],
  ...['links.next', 'links.next.href', '_links.next.href', 'paging.next', 'pagination.next', 'meta.next', 'info.next'],
)
const CURSORS = paths(
  ...['', 'meta.', 'pagination.', 'response_metadata.'].flatMap((parent) =>
    ['next_cursor', 'nextCursor', 'next_page_token', 'nextPageToken', 'next_token', 'nextToken', 'next', 'cursor'].map(
      (key) => parent + key,
    ),
  ),
  ...['nextCursorMark', 'bookmark', 'paging.cursors.after', 'paging.next.after', 'pageInfo.endCursor', 'last_seq'],
)
const MORE = paths('has_more', 'hasMore', 'meta.has_more', 'pageInfo.hasNextPage')

export interface Page {
  url: URL
  body: JsonText
  /** From the Link header. */
  link?: URL
}

export function pageOf({ url, headers }: Omit<Reply, 'body'>, bytes: Uint8Array): Page | undefined {
  let text: string
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(bytes)
  } catch {
    return undefined
  }
  const lines = text.split('\n').filter((line) => line.trim() !== '')
  const isLines = /ndjson|jsonl/i.test(headers.get('content-type') ?? '')
  const whole = lines.length === 0 || isLines ? undefined : parseJsonText(text)
  const body = whole ?? (lines.every(parseJsonText) ? new JsonText(`[${lines.join(',')}]`) : undefined)
  return body && { url, body, link: nextLink(url, headers) }
}

/** A body that was cut short without a word looks like bad JSON, so that is tried again too. */
export async function readPage(reply: Reply): Promise<Page> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of reply.body) {
    chunks.push(chunk)
    size += chunk.length
    if (size > MAX_PAGE_BYTES) {
      throw failure('limit_exceeded', reply.url, `sent a page of over ${MAX_PAGE_BYTES >> 20} MiB. Lower --page-size.`)
    }
  }
  const type = reply.headers.get('content-type') ?? ''
  const page = size === 0 && /\bjson\b/.test(type) ? undefined : pageOf(reply, concatBytes(chunks))
  if (page) return page
  throw failure(
    'host',
    reply.url,
    `should send JSON in UTF-8, but sent ${size} bytes that are ${/html/.test(type) ? 'HTML' : 'not'}.`,
    0,
  )
}

export function nextLink(url: URL, headers: Headers): URL | undefined {
  for (const [, target, parameters] of (headers.get('link') ?? '').matchAll(/<([^>]*)>((?:"[^"]*"|[^,"])*)/g)) {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;]+))/i.exec(parameters) ?? []
    if (/(^|\s)next(\s|$)/i.test(quoted ?? bare ?? '')) return linkFrom(url, target)
  }
  return undefined
}

/** The next page's address in the body. */
export function linkIn({ url, body }: Page, path: Path | undefined): URL | undefined {
  const found = (path ? [path] : LINKS).map((each) => body.at(each)?.scalar)
  const link = found.find((text) => /^(https?:\/\/|\/|\?)|^[\w./-]+\?\w+=/i.test(text ?? ''))
  return link === undefined ? undefined : linkFrom(url, link)
}

/** `null` where the page says that there is no next cursor, and nothing where it has no place for one. */
export function cursorIn({ body }: Page, path: Path | undefined): string | null | undefined {
  const found = (path ? [path] : CURSORS).map((each) => body.at(each))
  // The first that is there counts: beside a `next_cursor` of null, `cursor` would be the page's own.
  const value = found.find((each) => each !== undefined && !/^[[{]/.test(each.text))
  return value && (value.text === 'false' ? null : value.scalar || null)
}

/** What the page says of further pages, if anything. */
export function saysMore({ body }: Page): boolean | undefined {
  const flag = MORE.map((path) => body.at(path)?.text).find((text) => text === 'true' || text === 'false')
  if (flag) return flag === 'true'
  return LINKS.some((path) => body.at(path)?.text === 'null') ? false : undefined
}

const COUNTS = paths(
  ...['count', 'total', 'total_rows', 'doc_count', 'total_count', 'totalCount', 'totalResults', '@odata.count'],
  ...['meta.total', 'meta.count', 'pagination.total', 'hits.total.value'],
)

export function countIn({ body }: Page, path?: Path): number | undefined {
  const found = (path ? [path] : [[], ...COUNTS]).map((each) => body.at(each)?.scalar)
  const count = found.find((text) => /^\d+$/.test(text ?? ''))
  return count === undefined ? undefined : Number(count)
}
