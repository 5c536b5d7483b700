import { toUtf8 } from '../../../reader/columns/utf8.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import type { IngestSummary, RestOptions } from '../api.ts'
import { fileSource } from '../sources/files.ts'
import type { Source, SourceSetting } from '../sources/source.ts'
import { createClient, failure } from './client.ts'
import { download } from './download.ts'
import { parseRestOptions, type Rest, restFlagIn } from './options.ts'
import { countIn, readPage } from './page.ts'
import { type Paging, pagesBySequence, pagesOf } from './pager.ts'
import { isFlagged, recordFinder } from './records.ts'
import { Sequence } from './sequence.ts'
import { parseTemplate, shortDigest, type Template } from './template.ts'

/** Fetches a file or every page of an API. The records are put by as they were sent, one a line, and then read as JSON. */
export async function httpSource(address: string, options: RestOptions, setting: SourceSetting): Promise<Source> {
  const rest = parseRestOptions(options)
  const template = parseTemplate(address, 'the source')
  checkPaging(template, rest)
  const home = template.fill({})
  const client = createClient(home, setting.access.headers ?? {}, rest, setting.signal)
  const isPlain = !(['offset', 'limit', 'page', 'cursor'] as const).some(template.has) && !restFlagIn(options)
  const first = isPlain ? await download(home, client, setting) : undefined
  if (Array.isArray(first)) return fileSource(first, setting.read, setting)

  const feed = rest.feed === undefined ? template.identity : shortDigest(`feed ${rest.feed}`)
  const before = setting.feeds.find((mark) => mark.feed === feed)
  const start = before ?? (rest.since === undefined ? undefined : { value: rest.since })
  const sequence = rest.sequencePath && new Sequence(rest.sequencePath, start, template.has('since'))
  const countUrl = rest.countUrl && parseTemplate(rest.countUrl, '--count-url').fill({ since: sequence?.since })
  const count = countUrl ? countIn(await client.get(countUrl, readPage), rest.countPath) : undefined
  if (countUrl && count === undefined) {
    throw failure(
      'host',
      countUrl,
      'should tell the number of records, but none was found. Say where it is with --count-path.',
    )
  }
  const findRecords = recordFinder(setting.read.recordPath, template.label)
  const find: Paging['find'] = (page) => findRecords(page.body)
  const paging: Paging = { template, rest, client, find, count, first, maxRows: setting.maxRows, warnings: [] }

  if (sequence && !start && setting.feeds.length > 0) {
    paging.warnings.push(
      'The lake has taken a sequence from another address, so this one was read from its start. To keep one sequence across addresses, give --feed.',
    )
  }

  const scratch = setting.scratch()
  const totals = await gather(paging, sequence, setting, (lines) => scratch.append(toUtf8(lines)))
  const source = await fileSource([scratch.asFile(template.label)], { ...setting.read, recordPath: '$' }, setting)
  const after = sequence?.mark
  return {
    ...source,
    warnings: [...paging.warnings, ...source.warnings],
    rest: { ...totals, retries: client.retries },
    marks: sequence && { feed, before, after: after && { feed, ...after } },
  }
}

function checkPaging(template: Template, rest: Rest): void {
  const refuse = (message: string): never => {
    throw new LakeseekError('invalid_argument', message)
  }
  const ways = (['offset', 'page', 'cursor'] as const).filter(template.has)
  if (ways.length > 1) refuse(`Expected the address to page in one way, but it has {${ways.join('} and {')}}.`)
  if (template.has('since') && !rest.sequencePath)
    refuse('{since} stands for the last value of a field. Name it with --sequence-field.')
  if (rest.countUrl !== undefined && ways[0] !== 'offset' && ways[0] !== 'page') {
    refuse('--count-url is for fetching pages in parallel, which needs {offset} or {page} in the address.')
  }
}

type Totals = Omit<NonNullable<IngestSummary['rest']>, 'retries'>

async function gather(
  paging: Paging,
  sequence: Sequence | undefined,
  { maxRows = Number.POSITIVE_INFINITY, report }: SourceSetting,
  save: (lines: string) => void,
): Promise<Totals> {
  const { template, rest, count, warnings } = paging
  const totals: Totals = { pages: 0, deleted: 0, seenBefore: 0 }
  const bySequence = pagesBySequence(template)
  let [received, kept, largest] = [0, 0, 0]
  for (let round = 0, again = true; again; round++) {
    const found = { new: 0, old: 0, tie: 0 }
    for await (const entries of pagesOf({ ...paging, since: sequence?.since })) {
      totals.pages++
      let lines = ''
      for (const entry of entries) {
        if (kept === maxRows) break
        const verdict = sequence?.admit(entry, `record ${received + 1} of ${template.label}`) ?? 'new'
        received++
        found[verdict]++
        if (verdict !== 'new') totals.seenBefore++
        else if (isFlagged(entry, rest.deletedPaths)) totals.deleted++
        else {
          lines += `${entry.record.text.replace(/[\r\n]+/g, ' ')}\n`
          kept++
        }
      }
      save(lines)
      report('fetch', received, count !== undefined && count >= received ? count : 0)
      if (kept < maxRows) continue
      if (sequence?.isAscending === false) throw cutOutOfOrder(template)
      return totals
    }
    again = bySequence && found.new > 0
    const isFull = found.tie > 1 && (found.tie === rest.pageSize || (round > 1 && found.tie >= largest))
    if (bySequence && !again && ((round > 0 && found.old > 0) || isFull)) throw stuck(template, isFull)
    if (again && sequence?.isAscending === false && template.has('limit')) throw cutOutOfOrder(template)
    largest = Math.max(largest, found.new + found.tie)
    sequence?.moveOn()
  }
  if (count !== undefined && count !== received) {
    warnings.push(`--count-url told of ${count} records, and ${received} came. Pages were read until one was empty.`)
  }
  return totals
}

function cutOutOfOrder({ label }: Template): LakeseekError {
  const message = `The records of ${label} do not come in the order of --sequence-field, so going on after a part of them would pass over the others. Ask the server for that order, or read them all: page by {offset}, without --max-rows.`
  return new LakeseekError('invalid_argument', message)
}

function stuck({ label }: Template, isFull: boolean): LakeseekError {
  const why = isFull
    ? 'a whole page of records has one sequence value. Raise --page-size, or add {offset} to the address'
    : 'it sends old records whatever {since} is. Check that the server takes that parameter'
  return new LakeseekError('host', `${label} repeats its pages: ${why}.`, { file: label })
}
