import { isDeepStrictEqual } from 'node:util'
import { typeName } from '../../reader/columns/types.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { applyFlags } from '../build/definitions/apply-flags.ts'
import { oneOf } from '../build/options/option-values.ts'
import { readDormant } from '../build/root-sections.ts'
import { sum } from '../build/weights.ts'
import { peekRoot } from '../commit/versions.ts'
import { checkOptions } from '../option-names.ts'
import { openPlace, type Place, realAddress } from '../stores/place.ts'
import type { IngestOptions, IngestSource, IngestSummary, WrittenFile } from './api.ts'
import { arrange, declarations, heldSchema } from './arrangement.ts'
import { changeLake, checkWritable, type Holdings, type Outcome, readHoldings } from './change.ts'
import { type Contents, readContents } from './contents.ts'
import { type FlowSetting, planFlow } from './flow.ts'
import { parseWriteOptions, type WriteSettings } from './settings.ts'
import { bindSortKeys } from './sort/keys.ts'
import type { Source } from './sources/source.ts'
import { withSource } from './sources/with-source.ts'
import { termsOf } from './terms.ts'
import { discarding, type Layout, writeRows } from './write-rows.ts'

/** The newest files that tell how many bytes a row takes. */
const FILES_SEEN = 100

/** Only the index is built in threads, and each may hold a few hundred MB. */
export const DEFAULT_THREADS = 2

interface Job extends WriteSettings {
  place: Place
  overwrite: boolean
  partitionBy: string[]
  before: Holdings
}

/** Writes a source's rows into a lake as data files, and indexes them in the same commit. A failure commits nothing. */
export async function ingest(source: IngestSource, lake: string, options: IngestOptions = {}): Promise<IngestSummary> {
  checkOptions('ingest', options)
  const started = performance.now()
  const settings = parseWriteOptions(options, options.fileFormat)
  if (options.threads === undefined) settings.request.threads = Math.min(settings.request.threads, DEFAULT_THREADS)
  const overwrite = oneOf('--mode', options.mode, ['append', 'overwrite'] as const) === 'overwrite'
  const partitionBy = termsOf('--partition-by', options.partitionBy)
  const place = await openPlace(lake, options, { create: true })
  checkWritable(place)
  await loadHash()
  const before = await readHoldings(place, await peekRoot(place.index), settings.request)
  if (overwrite) checkAllOurs(place, before)
  if (settings.format !== 'parquet') checkPlainReading(before)
  const job: Job = { ...settings, place, overwrite, partitionBy, before }
  const into = { ...settings, lake: realAddress(place.data.address), feeds: overwrite ? [] : before.memo.feeds }
  const summary = await withSource(source, options, into, (opened, setting) => run(opened, setting, job))
  return { ...summary, ms: Math.round(performance.now() - started) }
}

async function run(source: Source, setting: FlowSetting, job: Job): Promise<Omit<IngestSummary, 'ms'>> {
  const { place, overwrite, before, request, format, codec } = job
  const { rejects } = setting
  const isFirst = overwrite || before.files.size === 0
  const nothing = { rowsRead: 0, rowsWritten: 0, badRecords: 0, columns: [], files: [], replaced: [] }
  if (source.schemas.every(({ fields }) => fields.length === 0)) {
    await passOverEmpty(source, overwrite || (isFirst && !source.rest))
    return { outcome: 'unchanged', ...nothing, badRecords: rejects.count, rest: source.rest, warnings: source.warnings }
  }

  const contents = isFirst ? undefined : await readContents(place, before, request.signal)
  const held = contents && heldSchema(contents.schema, before.files.keys())
  const flow = await planFlow(source, { ...setting, lake: held?.columns })
  const layout: Layout = {
    ...arrange(flow.fields, job.partitionBy, held),
    orderBy: await bindSortKeys(job.sortBy, flow.fields),
    bytesPerRow: contents && bytesPerRow(contents, job),
    expected: Math.min(source.rows, setting.maxRows ?? source.rows),
    needsFile: isFirst,
  }
  // A misspelt index flag must not wait for the end of a long run.
  await applyFlags(before.root ? [before.root, readDormant(before.root)] : [], request.wishes, flow.fields, new Set())

  const summarize = (outcome: IngestSummary['outcome'], files: WrittenFile[], replaced: Iterable<string>) => ({
    outcome,
    rowsRead: flow.rowsRead,
    rowsWritten: sum(files, (file) => file.rows),
    badRecords: rejects.count,
    columns: flow.fields.map(({ name, type }) => ({ name, type: typeName(type) })),
    files,
    replaced: [...replaced],
    rest: source.rest,
    warnings: [...source.warnings, ...flow.warnings, ...(format === 'parquet' ? [] : [UNTYPED])],
  })
  if (request.dryRun) {
    const files = await writeRows(flow, layout, job, discarding())
    return summarize(files.length > 0 ? 'planned' : 'unchanged', files, overwrite ? before.files.keys() : [])
  }
  return changeLake(place, 'ingest', async ({ save, commit }) => {
    const written = await writeRows(flow, layout, job, save)
    rejects.flush()
    if (written.length === 0) return summarize('unchanged', [], [])
    const paths = written.map(({ path }) => path)
    const read = declarations(flow.fields, layout, paths, before.root)
    let replaced: Outcome['replaced'] = []
    const index = await commit({ ...request, read }, (now) => {
      if (overwrite) checkAllOurs(place, now)
      replaced = overwrite ? [...now.files.values()] : []
      const sortBy = job.sortBy.join(', ')
      return { written, replaced, feeds: nextFeeds(source, now, overwrite), layout: { sortBy, codec } }
    })
    const gone = replaced.map(({ path }) => path)
    return { ...summarize('committed', written, gone), index }
  })
}

const UNTYPED = 'Text files keep no types, so the index has guessed them from the values again.'

/** A source without columns may still have bad records to report. */
async function passOverEmpty(source: Source, isNeeded: boolean): Promise<void> {
  for await (const _ of source.read({ columns: [], partitions: [] }));
  if (!isNeeded) return
  throw new LakeseekError(
    'no_data',
    'Expected the source to have rows or a header, but it has none. Nothing was written.',
  )
}

function checkAllOurs({ address }: Place, { files, ledger }: Holdings): void {
  const foreign = [...files.values()].find((file) => !ledger.wrote(file))
  if (!foreign) return
  const message = `--mode overwrite replaces only files that lakeseek wrote, and ${foreign.path} in ${address} is not one. Move it away, or write to another folder.`
  throw new LakeseekError('forbidden_location', message, { file: foreign.path })
}

function checkPlainReading({ root }: Holdings): void {
  if (Object.keys(root?.settings.read ?? {}).every((name) => name === 'schema')) return
  const message =
    "The lake's index reads text files with options of its own, and would misread new ones. Write Parquet."
  throw new LakeseekError('invalid_argument', message)
}

function bytesPerRow({ files }: Contents, { before, format }: Job): number | undefined {
  const ours = files.filter((file) => before.ledger.wrote(file) && file.path.includes(`.${format}`))
  const name = (file: { path: string }): string => file.path.slice(file.path.lastIndexOf('/') + 1)
  const newest = ours.sort((a, b) => (name(a) < name(b) ? -1 : 1)).slice(-FILES_SEEN)
  const rows = sum(newest, (file) => file.rows)
  return rows > 0 ? sum(newest, (file) => file.size) / rows : undefined
}

function nextFeeds({ marks }: Source, { memo }: Holdings, overwrite: boolean): Outcome['feeds'] {
  const feeds = overwrite ? [] : memo.feeds
  if (!marks) return feeds
  const current = feeds.find(({ feed }) => feed === marks.feed)
  if (!isDeepStrictEqual(current, marks.before)) {
    const message =
      'Another run took records from the same source meanwhile, so this one committed nothing. Run it again.'
    throw new LakeseekError('conflict', message)
  }
  return [...feeds.filter((mark) => mark !== current), ...(marks.after ? [marks.after] : [])]
}
