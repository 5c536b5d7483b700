import { extname } from 'node:path'
import { hasCode, messageOf } from '../../reader/errors.ts'
import { readCatalog } from '../../reader/format/catalog.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { openSection } from '../../reader/format/parts.ts'
import { partPath, ROOT_FILE, type Root } from '../../reader/format/root.ts'
import { decodeRoot } from '../../reader/format/root-codec.ts'
import type { Connection, RemoteFile } from '../../reader/io/connection.ts'
import type { Fetch } from '../../reader/io/http.ts'
import { connectInNode, type NodeOpenOptions } from '../connect.ts'

export interface Finding {
  check: 'index' | 'cors' | 'range' | 'file' | 'missing' | 'cache' | 'https'
  /** With an `error`, every reader fails. With a `warning`, some do, or they are slower. */
  level: 'ok' | 'warning' | 'error'
  message: string
  fix?: string
}

/** Sent as the page's origin. Nothing is fetched from it. */
const ORIGIN = 'https://lakeseek.invalid'
const PROBE_BYTES = 64
/** The most that is fetched to find the data files' names, which may be all of the list on a host without ranges. */
const MAX_LIST_BYTES = 64 << 20
const MAX_KINDS = 8
const MAX_ROOT_AGE = 600

interface Seen {
  status: number
  headers: Headers
}

/** What a host does that readers would trip over, found with a few small requests such as they would make. */
export async function diagnoseHost(url: string, options: NodeOpenOptions = {}): Promise<Finding[]> {
  const seen: Seen[] = []
  const send: Fetch = async (address, init) => {
    const headers = new Headers(init.headers)
    headers.set('origin', ORIGIN)
    const response = await (options.fetch ?? fetch)(address, { ...init, headers })
    if (response.status < 300 || response.status >= 400) seen.push(response)
    return response
  }
  const { connection } = await connectInNode(url, { ...options, fetch: send, cache: false })
  let root: Root
  try {
    await loadHash()
    root = decodeRoot(await connection.readRoot(undefined, options.signal))
  } catch (error) {
    if (hasCode(error, 'aborted')) throw error
    return [{ check: 'index', level: 'error', message: messageOf(error) }]
  }
  const findings: Finding[] = [
    { check: 'index', level: 'ok', message: `${ROOT_FILE} is there, at version ${root.version}.` },
  ]
  const answers = new Map<string, Seen | undefined>([[ROOT_FILE, seen.at(-1)]])

  /** The host's first answer to a small range of a file, and what came of the read. */
  async function probe(file: RemoteFile): Promise<{ answer?: Seen; error?: unknown }> {
    seen.length = 0
    const length = Math.min(PROBE_BYTES, Math.ceil(file.size / 2))
    const fetcher = connection.fetcher({ signal: options.signal, maxBytes: 1 << 20 })
    try {
      await fetcher.fetch(file, [{ offset: file.size - length, length, check: () => true }])
      return { answer: seen.find(({ status }) => status < 429) }
    } catch (error) {
      if (hasCode(error, 'aborted')) throw error
      // A file too large to fetch whole has shown what was asked: that the host serves no range of it.
      return { answer: seen.find(({ status }) => status < 429), error: hasCode(error, 'max_bytes') ? undefined : error }
    } finally {
      fetcher.close()
    }
  }

  for (const file of await samples(root, connection, findings)) {
    const { answer, error } = await probe(file)
    if (error) findings.push({ check: 'file', level: 'error', message: messageOf(error) })
    else if (answer) {
      findings.push(rangeFinding(file, answer))
      answers.set(file.path, answer)
    }
  }
  const absent = await probe({ area: 'index', path: partPath('0'.repeat(16)), size: 2 * PROBE_BYTES, hash: '' })
  return [
    ...findings,
    corsFinding(answers),
    missingFinding(absent.answer),
    cacheFinding(answers.get(ROOT_FILE)),
    ...httpsFindings(url),
  ]
}

/** A part of the index, and a data file of each extension: hosts compress by type. */
async function samples(root: Root, connection: Connection, findings: Finding[]): Promise<RemoteFile[]> {
  const found = new Map<string, RemoteFile>()
  const fetcher = connection.fetcher({ maxBytes: MAX_LIST_BYTES })
  try {
    for (const { sections, zones, removed } of root.segments) {
      const entry = sections.find(({ kind }) => kind === 'files')
      for (const { name, length } of sections.flatMap(({ parts }) => parts)) {
        if (length > (found.get('')?.size ?? 0))
          found.set('', { area: 'index', path: partPath(name), size: length, hash: name })
      }
      const gone = new Set(removed.map(([file]) => file))
      for (const [i, { path, size }] of (entry
        ? await readCatalog(openSection(entry, zones, fetcher))
        : []
      ).entries()) {
        const kind = extname(path) || '.'
        if (!gone.has(i) && size > (found.get(kind)?.size ?? 1))
          found.set(kind, { area: 'data', path, size, hash: path })
      }
    }
  } catch (error) {
    findings.push({ check: 'index', level: 'error', message: messageOf(error) })
  } finally {
    fetcher.close()
  }
  return [...found.values()].slice(0, 1 + MAX_KINDS)
}

function rangeFinding({ path, size }: RemoteFile, { status, headers }: Seen): Finding {
  const warning = (message: string, fix: string): Finding => ({ check: 'range', level: 'warning', message, fix })
  const encoding = headers.get('content-encoding') ?? 'identity'
  const said = headers.get('content-range') ?? 'no Content-Range'
  const expected = `bytes ${size - Math.min(PROBE_BYTES, Math.ceil(size / 2))}-${size - 1}/${size}`
  if (status === 206 && said === expected)
    return { check: 'range', level: 'ok', message: `Ranges of ${path} are served.` }
  if (encoding !== 'identity' || status === 416) {
    return warning(
      `The host compresses ${path} before it takes a range, so readers fetch the whole file.`,
      'Turn compression off for this type of file (in nginx, take it out of gzip_types), or rename the file to an extension that the host does not compress.',
    )
  }
  if (status === 200) {
    return warning(
      `The host ignores Range for ${path}, so readers fetch the whole file.`,
      'Turn on range requests, or move the lake to a host that serves them, such as R2, S3 or nginx.',
    )
  }
  return warning(
    `Asked for ${expected} of ${path}, the host sent ${said}.`,
    'Check for a proxy or a cache that changes ranges.',
  )
}

function corsFinding(answers: Map<string, Seen | undefined>): Finding {
  const allowed = [...answers].flatMap(([path, seen]) =>
    seen ? [{ path, origin: seen.headers.get('access-control-allow-origin') }] : [],
  )
  const closed = allowed.find(({ origin }) => origin !== '*' && origin !== ORIGIN)
  if (!closed) return { check: 'cors', level: 'ok', message: 'Pages of any origin may read the lake.' }
  const { path, origin } = closed
  return {
    check: 'cors',
    // The lake may be meant for its own site alone.
    level: 'warning',
    message: origin
      ? `${path} comes with Access-Control-Allow-Origin: ${origin}, so pages of other origins cannot read it.`
      : `${path} comes without Access-Control-Allow-Origin (CORS), so pages of other origins cannot read it.`,
    fix: 'Send `Access-Control-Allow-Origin: *` once with every answer, or give the bucket a CORS rule that allows GET from your page.',
  }
}

function missingFinding(answer: Seen | undefined): Finding {
  if (answer && answer.status >= 400 && answer.status !== 416) {
    return { check: 'missing', level: 'ok', message: `A missing file gets ${answer.status}.` }
  }
  return {
    check: 'missing',
    level: 'warning',
    message: `A missing file gets ${answer ? `${answer.status} and a web page` : 'no clear answer'}, where 404 is expected.`,
    fix: 'Turn off the fallback to index.html for the lake (on Cloudflare Pages, add a 404.html).',
  }
}

function cacheFinding(answer: Seen | undefined): Finding {
  const control = answer?.headers.get('cache-control') ?? ''
  const age = Math.max(
    0,
    ...Array.from(control.matchAll(/(?:max-age|s-maxage)=(\d+)/gi), ([, seconds]) => Number(seconds)),
  )
  if (age <= MAX_ROOT_AGE || /no-cache|no-store/i.test(control)) {
    return { check: 'cache', level: 'ok', message: `${ROOT_FILE} is not marked to be cached for long.` }
  }
  return {
    check: 'cache',
    level: 'warning',
    message: `${ROOT_FILE} may be cached for ${age} seconds, so readers can miss new versions for that long.`,
    fix: `Send \`Cache-Control: no-cache\` with ${ROOT_FILE}.`,
  }
}

function httpsFindings(url: string): Finding[] {
  if (!/^http:/i.test(url) || /^(localhost|127\.[\d.]+|\[::1\])$/.test(new URL(url).hostname)) return []
  return [
    {
      check: 'https',
      level: 'warning',
      message: 'Pages on https cannot read a lake on http.',
      fix: 'Serve the lake over https.',
    },
  ]
}
