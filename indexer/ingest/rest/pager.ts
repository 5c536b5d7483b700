import { LakeseekError } from '../../../reader/errors.ts'
import { type Client, failure, RequestFailure } from './client.ts'
import type { Rest } from './options.ts'
import { countIn, cursorIn, linkIn, type Page, readPage, saysMore } from './page.ts'
import type { Entry } from './records.ts'
import { shortDigest, type Template } from './template.ts'

/** Some servers send empty pages while they scan, each with a new cursor. */
export const MAX_EMPTY_PAGES = 1000

export interface Paging {
  template: Template
  rest: Rest
  client: Client
  find(page: Page): Entry[]
  /** What `{since}` stands for. */
  since?: string
  /** What the count endpoint said. It decides only how far ahead to ask. */
  count?: number
  maxRows?: number
  /** The response to the address as it stands, if that has been fetched. */
  first?: Page
  warnings: string[]
}

/** Every page's records, in order. */
export function pagesOf(paging: Paging): AsyncIterable<Entry[]> {
  return paging.template.has('offset') || paging.template.has('page') ? numberedPages(paging) : chainedPages(paging)
}

/** With nothing else to page by, the sequence itself moves the address on. */
export function pagesBySequence({ has }: Template): boolean {
  return has('since') && !(['offset', 'page', 'cursor'] as const).some(has)
}

/** Throws if it is shown the same records twice. */
function repeatGuard(advice: string): (page: Page, entries: readonly Entry[]) => void {
  const seen = new Map<string, number>()
  return ({ url }, entries) => {
    const digest = shortDigest(entries.map(({ item }) => item.text).join('\n'))
    const earlier = seen.get(digest)
    if (earlier === undefined) return void seen.set(digest, seen.size + 1)
    throw failure('host', url, `repeats its pages: page ${seen.size + 1} has the records of page ${earlier}. ${advice}`)
  }
}

/** By `{offset}` or `{page}`. Only an empty page ends them: a short one may be the server's own limit. */
async function* numberedPages(paging: Paging): AsyncIterable<Entry[]> {
  const { template, rest, client, since, count = 0, maxRows = Number.POSITIVE_INFINITY } = paging
  const byOffset = template.has('offset')
  const checkNew = repeatGuard(`Check that the server takes the parameter that has {${byOffset ? 'offset' : 'page'}}.`)
  const ahead = new Map<number, { page: Promise<Page>; controller: AbortController }>()
  const request = (at: number): Promise<Page> => {
    const known = ahead.get(at)
    if (known) return known.page
    const controller = new AbortController()
    const url = template.fill({ offset: at, page: rest.firstPage + at, limit: rest.pageSize, since })
    const page = client.get(url, readPage, controller.signal)
    // A page that was asked for ahead may never be needed.
    page.catch(() => {})
    ahead.set(at, { page, controller })
    return page
  }
  const forgetAllBut = (wanted: readonly number[]): void => {
    for (const [at, { controller }] of ahead) if (!wanted.includes(at) && ahead.delete(at)) controller.abort()
  }
  let [received, largest, mayEnd] = [0, 0, false]
  try {
    for (let at = 0; ; ) {
      const page: Page | undefined = await request(at).catch((error) => {
        // Some servers refuse a page past the end.
        if (mayEnd && error instanceof RequestFailure && [400, 404, 416].includes(error.status ?? 0)) return undefined
        throw error
      })
      const entries = page ? paging.find(page) : []
      if (!page || entries.length === 0) return
      checkNew(page, entries)
      received += entries.length
      mayEnd = !(saysMore(page) ?? (entries.length >= largest && received !== (paging.count ?? countIn(page))))
      largest = Math.max(largest, entries.length)
      // What the server has just sent is the best guess at its next pages. A wrong guess wastes requests and no more.
      const step = byOffset ? entries.length : 1
      const left = Math.ceil((Math.min(count, maxRows) - received) / entries.length)
      at += step
      const wanted = Array.from({ length: Math.max(0, Math.min(rest.parallel, left)) }, (_, i) => at + i * step)
      forgetAllBut([at, ...wanted])
      for (const each of wanted) request(each)
      yield entries
    }
  } finally {
    forgetAllBut([])
  }
}

/** Each page names the next, by a cursor, a Link header or an address in its body. */
async function* chainedPages(paging: Paging): AsyncIterable<Entry[]> {
  const { template, rest, client, since, warnings } = paging
  const checkNew = repeatGuard('Check that the server takes the cursor, and --cursor-path.')
  const urlFor = (cursor?: string): URL => template.fill({ cursor, limit: rest.pageSize, since })
  const visited = new Set<string>()
  for (let [url, empty] = [urlFor(), 0]; ; ) {
    const page = (visited.size === 0 ? paging.first : undefined) ?? (await client.get(url, readPage))
    visited.add(url.href)
    const entries = paging.find(page)
    const cursor = cursorIn(page, rest.cursorPath)
    const link = page.link ?? linkIn(page, rest.cursorPath)
    const next = link ?? (cursor && template.has('cursor') ? urlFor(cursor) : undefined)
    if (entries.length > 0) {
      checkNew(page, entries)
      yield entries
    }
    if (!next && !pagesBySequence(template)) {
      if (saysMore(page) || (cursor && rest.cursorPath)) throw stranded(template)
      const isDoubtful = cursor ? saysMore(page) === undefined : cursor === undefined && expectsMore(paging, page)
      if (isDoubtful && visited.size === 1 && entries.length > 0) warnings.push(onePage(template))
    }
    if (!next || (!page.link && saysMore(page) === false && !link)) return
    empty = entries.length === 0 ? empty + 1 : 0
    if (empty > 0 && visited.has(next.href)) return
    if (empty > MAX_EMPTY_PAGES)
      throw failure('host', url, `has sent ${empty} empty pages in a row, each naming another.`)
    url = next
  }
}

function expectsMore({ template, rest }: Paging, page: Page): boolean {
  return saysMore(page) === undefined && (template.has('cursor') || template.has('limit') || !!rest.cursorPath)
}

const HOW_TO_PAGE = 'put {offset}, {page} or {cursor} in the address, and say where the cursor is with --cursor-path.'

function stranded({ label }: Template): LakeseekError {
  return new LakeseekError(
    'invalid_argument',
    `${label} has more pages, but no way to the next was found: ${HOW_TO_PAGE}`,
  )
}

function onePage({ label }: Template): string {
  return `Only one page of ${label} was read, since no way to a next was found. If there are more, ${HOW_TO_PAGE}`
}
