import type { RowStream } from '../reader/api.ts'
import { concatBytes, toUtf8 } from '../reader/columns/utf8.ts'
import { LakeseekError } from '../reader/errors.ts'
import type { Job } from '../reader/execute/job.ts'
import { pageJob } from '../reader/execute/page.ts'
import { streamOf } from '../reader/execute/result.ts'
import { start } from '../reader/execute/running.ts'
import { encodeRows, jsonLines, MEDIA_TYPES, type OutputFormat } from '../reader/output/encode.ts'
import type { QueryContext } from '../reader/plan/context.ts'
import { invalid } from './arguments.ts'
import type { Answer, Call } from './call.ts'
import { type Paging, paging } from './cursor.ts'
import { errorBody } from './failure.ts'

/** An answer up to this size is sent whole, so its status and headers are final. A longer one is streamed. */
export const HELD_BYTES = 2 << 20
const MAX_HEADER_WARNINGS = 10

/** One page of a query's rows, in the format asked for. */
export async function answerRows(
  call: Call,
  sql: string,
  { lenientSearch = false, defaultRows = Infinity } = {},
): Promise<Answer> {
  const { args, snapshot, limits, signal } = call
  const { params, format = 'json', spreadsheet = true } = args
  if (!isFormat(format)) throw invalid(`Expected \`format\` to be one of ${Object.keys(MEDIA_TYPES).join(', ')}.`)
  const rows = Math.min(args.limit ?? defaultRows, limits.maxRows)
  let page: Paging | undefined
  const plan = async (context: QueryContext): Promise<Job> => {
    page = await paging(args.cursor, [sql, params], context.root)
    const job = await pageJob(sql, params, { skip: page.skip, rows }, context)
    // A scan that is likely to stop early runs, and each of its reads is still checked before it is made.
    if (!job.stopsEarly || !(job.limited || rows < limits.maxRows)) await checkPlan(job, call)
    return job
  }
  const stream = streamOf(
    start(plan, () => snapshot.open({ signal, lenientSearch, maxRows: rows }), snapshot.recover),
    {},
  )
  const cursor = (): string | undefined => (stream.report().truncated ? page?.next(rows) : undefined)
  let sent = false
  const chunks =
    format === 'json'
      ? resultJson(stream, cursor, () => sent)
      : spoiledOnFailure(encodeRows(stream, format, { spreadsheet }), format, () => sent)

  const held: Uint8Array[] = []
  for (let length = 0; !sent; ) {
    const next = await chunks.next()
    if (next.done) break
    held.push(next.value)
    length += next.value.length
    sent = length > HELD_BYTES
  }
  // Before the end it is not known whether a page follows. JSON says so itself; other formats must assume so.
  const next = sent ? (format === 'json' ? undefined : page?.next(rows)) : cursor()
  const { warnings } = stream.report()
  const headers = {
    'content-type': MEDIA_TYPES[format],
    ...(next && { 'lakeseek-cursor': next }),
    ...(warnings.length > 0 && { 'lakeseek-warnings': asciiJson(warnings) }),
  }
  return { headers, body: concatBytes(held), rest: sent ? chunks : undefined }
}

const isFormat = (format: string): format is OutputFormat => Object.hasOwn(MEDIA_TYPES, format)

async function checkPlan(job: Job, { limits, left }: Call): Promise<void> {
  const scans = await job.describe()
  const bytes = scans.reduce((sum, scan) => sum + scan.bytes, 0)
  // Reads are merged to fit the budget, but no further than to one a file.
  const requests = scans.reduce((sum, scan) => sum + Math.min(scan.files, scan.requests), 0)
  const advice = 'Filter on an indexed column, select fewer columns, or add a LIMIT.'
  if (bytes > left.bytes) {
    const message = `The query may fetch ${bytes} bytes of data, and this endpoint allows ${limits.maxBytes} in all (maxBytes). ${advice}`
    throw new LakeseekError('max_bytes', message)
  }
  if (requests > left.requests) {
    const message = `The query needs ${requests} more subrequests, and this endpoint allows ${limits.maxRequests} in all (maxRequests). ${advice}`
    throw new LakeseekError('max_requests', message)
  }
}

/** Once the status has been sent, a failure can only be told in the body. */
async function* resultJson(
  stream: RowStream,
  cursor: () => string | undefined,
  sent: () => boolean,
): AsyncGenerator<Uint8Array> {
  const head = `{"columns":${JSON.stringify(await stream.columns())},"rows":[`
  let first = true
  let failure: object | undefined
  try {
    for await (const rows of stream.jsonBatches()) {
      if (rows.length === 0) continue
      yield toUtf8((first ? head : ',') + jsonLines(rows, ','))
      first = false
    }
  } catch (error) {
    if (!sent()) throw error
    failure = { truncated: true, cursor: null, error: errorBody(error) }
  }
  const tail = JSON.stringify({ ...stream.report(), cursor: cursor() ?? null, ...failure })
  yield toUtf8(`${first ? head : ''}],${tail.slice(1)}\n`)
}

/**
 * workerd can end a failed stream as if it were whole. So a failure first sends a last record that is cut short, at
 * which any parser of the format stops with an error.
 */
async function* spoiledOnFailure(
  chunks: AsyncGenerator<Uint8Array>,
  format: OutputFormat,
  sent: () => boolean,
): AsyncGenerator<Uint8Array> {
  try {
    yield* chunks
  } catch (error) {
    if (!sent()) throw error
    const { code, message } = errorBody(error)
    // The start of an Arrow message that claims a megabyte.
    if (format === 'arrow') yield Uint8Array.of(0xff, 0xff, 0xff, 0xff, 0, 0, 0x10, 0)
    const text = JSON.stringify({ error: { code, message } }).slice(0, -1)
    yield toUtf8(format === 'csv' ? `"${text.replaceAll('"', '""')}` : text)
    throw error
  }
}

/** A header holds only ASCII, and not much of it. */
function asciiJson(warnings: readonly string[]): string {
  const shown = warnings.slice(0, MAX_HEADER_WARNINGS).map((warning) => warning.slice(0, 300))
  const spell = (): string =>
    JSON.stringify(
      shown.length < warnings.length ? [...shown, `and ${warnings.length - shown.length} more`] : shown,
    ).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  while (spell().length > 4000) shown.pop()
  return spell()
}
