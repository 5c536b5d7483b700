import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import type { Root, SkippedFile } from '../../reader/format/root.ts'
import { printExpr } from '../../reader/sql/print.ts'
import type { BuildSummary } from '../build/api.ts'
import { applyFlags } from '../build/definitions/apply-flags.ts'
import { readIndexed } from '../build/files/indexed.ts'
import { betweenCommits } from '../build/files/listing.ts'
import { countOf, textOf } from '../build/options/option-values.ts'
import { readDormant } from '../build/root-sections.ts'
import { transactionOf } from '../commit/ledger-records.ts'
import { peekRoot } from '../commit/versions.ts'
import { changeLake, checkWritable, type Holdings, readHoldings } from '../ingest/change.ts'
import { type Contents, type KnownFile, readContents } from '../ingest/contents.ts'
import { isMemo } from '../ingest/memo.ts'
import { parseWriteOptions } from '../ingest/settings.ts'
import { bindSortKeys } from '../ingest/sort/keys.ts'
import { storableFields } from '../ingest/storable.ts'
import { checkOptions } from '../option-names.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { openPlace, type Place } from '../stores/place.ts'
import type { OptimizeOptions, OptimizeSummary } from './api.ts'
import { checkApart, checkEmpty, copyReadable, copyUnreadable, findUnreadable, wishesForCopy } from './copy.ts'
import { type Group, movesRows, planGroups } from './groups.ts'
import { type Done, type GroupSetting, runGroups } from './run-groups.ts'

interface Job extends GroupSetting {
  before: Holdings
  contents: Contents
  groups: Group[]
}

interface Result {
  /** The groups that were committed. */
  done: Done[]
  unreadable: SkippedFile[]
  copied: string[]
  index?: BuildSummary
  warnings: string[]
}

/** Rewrites a lake's files as fewer Parquet files with small pages, in one commit: in place, or as a copy in `out`. */
export async function optimize(lake: string, options: OptimizeOptions = {}): Promise<OptimizeSummary> {
  checkOptions('optimize', options)
  const started = performance.now()
  const settings = parseWriteOptions(options)
  const { request, targetSize, sortBy } = settings
  const maxGroups = countOf('--max-groups', options.maxGroups, 1, Number.MAX_SAFE_INTEGER)
  const where = textOf('--where', options.where)
  const place = await openPlace(lake, options)
  const out = await openOut(place, options)
  await loadHash()
  const peek = () => peekRoot(place.index)
  const look = (newest: Root | undefined) => readHoldings(place, newest, request)
  const before = await (out ? betweenCommits(place, peek, look) : look(await peek()))
  const { root, ledger } = before
  const contents = await readContents(place, before, request.signal)
  if (contents.files.length === 0) throw noData(place, contents)
  const ours = contents.files.filter((file) => out || ledger.wrote(file))
  if (ours.length === 0) {
    const message = `In place, optimize replaces only files that lakeseek wrote, and ${place.address} has none. Give --out DIR for an indexed copy.`
    throw new LakeseekError('forbidden_location', message)
  }
  const { schema } = contents
  const orderBy = await bindSortKeys(sortBy, schema.columns)
  await applyFlags(root ? [root, readDormant(root)] : [], request.wishes, schema.columns, new Set())

  const layouts = new Map(ledger.records.map(({ id, memo }) => [id, isMemo(memo) ? memo.layout : undefined]))
  const isInShape = (files: readonly KnownFile[]): boolean => {
    const [id, ...others] = new Set(files.map(({ path }) => transactionOf(path) ?? ''))
    const layout = layouts.get(id)
    if (out || others.length > 0 || files.some(({ format }) => format !== 'parquet')) return false
    const hasCodec = options.codec === undefined || options.codec === layout?.codec
    return layout !== undefined && hasCodec && (sortBy.length === 0 || layout.sortBy === sortBy.join(', '))
  }
  const selected = where === undefined ? ours : await matching(lake, place, before, ours, { ...options, where })
  const keepsOrder = root?.latest !== undefined
  const all = planGroups(selected, { targetSize, sorted: orderBy.length > 0, keepsOrder, isInShape })
  const first = new Set(all.toSorted((a, b) => b.files.length - a.files.length).slice(0, maxGroups))
  const groups = all.filter((group) => first.has(group))

  const read = root?.settings.read ?? {}
  const job: Job = { ...settings, place, access: options, schema, read, orderBy, before, contents, groups }
  if (out) checkEmpty(out, (await readHoldings(out, await peekRoot(out.index), request)).files.values(), before.files)
  const hasWork = out !== undefined || groups.length > 0
  const result = request.dryRun || !hasWork ? planned(job, out) : await (out ? intoCopy(job, out) : inPlace(job))
  const foreign = contents.files.length - ours.length
  const brief = ({ path, size, rows }: KnownFile) => ({ path, size, rows })
  return {
    outcome: result.index ? 'committed' : request.dryRun && hasWork ? 'planned' : 'unchanged',
    groups: result.done.map(({ folder, files, written }) => ({ folder, from: files.map(brief), to: written })),
    groupsLeft: all.length - groups.length,
    copied: result.copied,
    unreadable: [...contents.unreadable.map(({ path, reason }) => ({ path, reason })), ...result.unreadable],
    index: result.index,
    warnings: [
      ...(foreign > 0
        ? [`Left alone the files that lakeseek did not write (${foreign}). --out rewrites them too.`]
        : []),
      ...(groups.length > 0 ? storableFields(schema.columns).warnings : []),
      ...tieWarnings(job, result.done, out !== undefined),
      ...new Set([...result.done.flatMap((group) => group.warnings), ...result.warnings]),
    ],
    ms: Math.round(performance.now() - started),
  }
}

/** A stable sort by the key or the time of `latest` leaves its ties as they were. */
function tieWarnings({ before, contents, orderBy }: Job, done: readonly Group[], isCopy: boolean): string[] {
  if (!before.root?.latest) return []
  const { key, time } = before.root.latest
  const sortsTies = done.length > 0 && orderBy.some(({ expr }) => ![key, time].includes(printExpr(expr)))
  if (!sortsTies && !movesRows(contents.files, done, isCopy)) return []
  return [
    `This changes the order of rows. Where several have the same ${key} and ${time}, \`latest\` may choose another.`,
  ]
}

async function openOut(place: Place, options: OptimizeOptions): Promise<Place | undefined> {
  const address = textOf('--out', options.out)
  if (address === undefined) return undefined
  const { endpoint, region, credentials } = options
  const out = await openPlace(address, { endpoint, region, credentials }, { create: true })
  checkWritable(out)
  checkApart(place, out)
  if (options.remove === undefined) return out
  const message = 'The copy gets the indexes of the lake. Take one away afterwards, with `lakeseek index --remove`.'
  throw new LakeseekError('invalid_argument', message)
}

function noData({ address }: Place, { unreadable }: Contents): LakeseekError {
  const found = unreadable.length > 0 ? `none that can be read. ${unreadable[0].reason}` : 'none. Check the path.'
  return new LakeseekError('no_data', `Expected Parquet, CSV or JSON files in ${address}, but found ${found}`)
}

/** The files that the index cannot rule out, which includes those that it does not know. */
async function matching(lake: string, place: Place, { root }: Holdings, files: KnownFile[], options: OptimizeOptions) {
  if (!root) {
    const message = `--where chooses files by the lake's index, and ${place.address} has none. Run \`lakeseek index\` first.`
    throw new LakeseekError('no_index', message)
  }
  const { indexDir, data, endpoint, region, credentials, headers, signal, where } = options
  const access = { indexDir, data, endpoint, region, credentials, headers, signal }
  const { openLake } = await import('../open.ts')
  const opened = await openLake(lake, { ...access, version: root.version, cache: false })
  const found = new Set((await opened.files(where, [], { signal })).files.map(({ path }) => path))
  const indexed = (await readIndexed(place.index, root)).files
  return files.filter(({ path, size }) => found.has(path) || indexed.get(path)?.size !== size)
}

function planned({ groups, before }: Job, out: Place | undefined): Result {
  const grouped = new Set(groups.flatMap(({ files }) => files.map(({ path }) => path)))
  return {
    done: groups.map((group) => ({ ...group, written: [], unreadable: [], warnings: [] })),
    unreadable: [],
    copied: out ? [...before.files.keys()].filter((path) => !grouped.has(path)) : [],
    warnings: [],
  }
}

const layoutOf = ({ sortBy, codec }: Job) => ({ sortBy: sortBy.join(', '), codec })

function inPlace(job: Job): Promise<Result> {
  return changeLake(job.place, 'optimize', async ({ save, commit }) => {
    const all = await runGroups(job.groups, job, save)
    const written = all.filter((group) => group.files.length > 0)
    let done = written
    const index = await commit(job.request, (now) => {
      // Where a racing run has replaced even one file of a group, the group's new files would repeat its rows.
      done = done.filter(({ files }) => files.every(({ path, stamp }) => now.files.get(path)?.stamp === stamp))
      if (done.length === 0) return undefined
      const replaced = done.flatMap((group) => group.files)
      return { written: done.flatMap((group) => group.written), replaced, layout: layoutOf(job) }
    })
    const lost = written.length - done.length
    const warnings = lost > 0 ? [`Gave up the groups whose files were replaced or changed meanwhile (${lost}).`] : []
    return { done, unreadable: all.flatMap((group) => group.unreadable), copied: [], index, warnings }
  })
}

function intoCopy(job: Job, out: Place): Promise<Result> {
  const { place, before, contents, request } = job
  return changeLake(out, 'optimize', async ({ save, commit }) => {
    const all = await runGroups(job.groups, job, save)
    const done = all.filter((group) => group.files.length > 0)
    const grouped = new Set(job.groups.flatMap((group) => group.files))
    const unselected = contents.files.filter((file) => !grouped.has(file))
    const unreadable = [
      ...all.flatMap((group) => group.unreadable),
      ...(await findUnreadable(place.data, unselected, contents, request.signal)),
    ]
    const failed = new Set([...contents.unreadable, ...unreadable].map(({ path }) => path))
    const sound = unselected.filter(({ path }) => !failed.has(path))
    const copies = await inParallel(sound, (file) => copyReadable(place.data, file, save, request.signal), 4)
    const asTheyAre = new Map([...before.files].filter(([path]) => failed.has(path)))
    const warnings: string[] = []
    for (const file of asTheyAre.values()) {
      await copyUnreadable(place.data, file, out, request.signal).catch((error) => {
        // One that has gone or changed since it was listed may have had rows, and fails the copy.
        if (!hasCode(error, 'file_unreadable')) throw error
        warnings.push(`The copy lacks a file: ${error.message}`)
        asTheyAre.delete(file.path)
      })
    }
    const wishes = wishesForCopy(before.root, request.wishes)
    const index = await commit({ ...request, wishes, read: contents.read, mode: 'overwrite' }, (now) => {
      checkEmpty(out, now.files.values(), asTheyAre)
      const written = [...done.flatMap((group) => group.written), ...copies]
      return { written, replaced: [], feeds: before.memo.feeds, layout: copies.length > 0 ? undefined : layoutOf(job) }
    })
    return { done, unreadable, copied: [...sound.map(({ path }) => path), ...asTheyAre.keys()], index, warnings }
  })
}
