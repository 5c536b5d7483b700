import { setTimeout as sleep } from 'node:timers/promises'
import { hasCode, LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { FORMAT_VERSION, type Root } from '../../reader/format/root.ts'
import { commit } from '../commit/commit.ts'
import { latestRoot, latestVersion, peekRoot } from '../commit/versions.ts'
import type { Place } from '../stores/place.ts'
import type { BuildSummary } from './api.ts'
import { assemble, findGaps, isSettled } from './assemble.ts'
import { type Attempt, type Findings, noFindings, resume } from './files/findings.ts'
import { gatherFiles } from './files/gather-files.ts'
import { readIndexed, readingDigest, writeSkipped } from './files/indexed.ts'
import { keepHashes } from './files/sort-files.ts'
import type { Fragment } from './fragment.ts'
import { headOf, isSameHead, isSameSkipped, settingsOf } from './next-root.ts'
import type { Request } from './options/request.ts'
import { type Base, makePlan, type Plan } from './plan.ts'
import { type Run, startRun } from './running/run.ts'
import { type Draft, draftSegments, fragmentOf } from './segments.ts'
import { buildShards, fillGaps } from './shards.ts'
import { summarize, summarizeRoot } from './summary.ts'
import { writeSection } from './tasks/sections.ts'
import { INDEX_AREA } from './tasks/task.ts'

/** A commit is lost only to another that succeeds, so this many racers can all get through. */
export const MAX_COMMIT_ATTEMPTS = 100

/** The newest version. `root` is absent if there is none, or if it is damaged and about to be overwritten. */
interface Newest {
  version: number
  root?: Root
}

type Outcome = Omit<BuildSummary, 'ms'>

/** Brings the index in line with the lake and the request, in one commit or none. Every writing command ends here. */
export async function updateIndex(place: Place, request: Request): Promise<BuildSummary> {
  const started = performance.now()
  throwIfAborted(request.signal)
  await loadHash()
  const run = await startRun(place, request)
  const findings = noFindings()
  let outcome: Outcome | undefined
  try {
    for (let attempt = 1; attempt <= MAX_COMMIT_ATTEMPTS; attempt++) {
      const newest = await readNewest(run)
      outcome = await attemptUpdate(run, findings, newest).catch(async (error) => {
        // Once it is no longer the newest, a vacuum may take the parts of the version that was being built on.
        if (!hasCode(error, 'not_found') || (await isStillNewest(run, newest))) throw error
        return undefined
      })
      if (outcome) return { ...outcome, ms: Math.round(performance.now() - started) }
      await sleep(Math.random() * Math.min(20 * 2 ** attempt, 1000))
    }
    const message = `Other runs committed to ${place.index.address} first, ${MAX_COMMIT_ATTEMPTS} times over. Run the command again when fewer are at work.`
    throw new LakeseekError('conflict', message)
  } finally {
    await run.close(outcome !== undefined && outcome.outcome !== 'ignored')
  }
}

async function readNewest({ place, request }: Run): Promise<Newest> {
  try {
    const root = await (request.dryRun ? peekRoot : latestRoot)(place.index)
    return { version: root?.version ?? 0, root }
  } catch (error) {
    if (request.mode !== 'overwrite' || !hasCode(error, 'index_damaged')) throw error
    return { version: await latestVersion(place.index) }
  }
}

/** The time tells apart an index that was dropped and built again up to the same number. */
async function isStillNewest(run: Run, { version, root }: Newest): Promise<boolean> {
  const now = await readNewest(run)
  return now.version === version && now.root?.created === root?.created
}

/** Gives nothing if another run committed first. */
async function attemptUpdate(run: Run, findings: Findings, newest: Newest): Promise<Outcome | undefined> {
  const { place, request } = run
  if (newest.root && request.mode === 'error') {
    const message = `There is an index in ${place.index.address} already, and --mode is error. Use --mode update or overwrite.`
    throw new LakeseekError('index_exists', message)
  }
  const root = request.mode === 'overwrite' ? undefined : newest.root
  const base: Base = { root, indexed: await readIndexed(place.index, root) }
  if (root && request.mode === 'ignore') return summarizeRoot('ignored', root, [...base.indexed.skipped.values()])

  const settings = settingsOf(root, request)
  const change = await request.change?.plan(newest.root)
  const gathered = await gatherFiles(run, base, settings, change, findings.removals)
  const attempt: Attempt = { run, findings, ...gathered, reading: readingDigest(settings.read) }
  const { plan, drafts, fragments } = await readAllThatIsNeeded(attempt, base, settings)

  const head = headOf(plan, root, settings, attempt.listing.warnings)
  const isCurrent = plan.fresh.length === 0 && isSettled(drafts, plan.needs, base.indexed.segments.length)
  const report = (outcome: Outcome['outcome'], result: Root): Outcome =>
    summarize(outcome, result, attempt, plan, base.indexed, newest.root)
  if (root && isCurrent && !request.change && isSameHead(root, head) && isSameSkipped(plan.skipped, base.indexed)) {
    if (!request.dryRun) await keepHashes(attempt, false)
    return report('unchanged', root)
  }
  const next: Root = {
    format: FORMAT_VERSION,
    version: newest.version + 1,
    created: new Date().toISOString(),
    operation:
      request.change?.operation ?? (request.compact ? 'compact' : request.mode === 'overwrite' ? 'overwrite' : 'index'),
    transaction: request.change?.transaction,
    ...head,
    segments: [],
  }
  if (request.dryRun) {
    const segments = drafts.length + Number(plan.fresh.length > 0)
    return { ...report('planned', next), version: newest.version, sizes: [], segments }
  }

  // The lease protects only the versions from the newest on, so the base must still be that.
  const lease = await run.lease()
  if (!(await isStillNewest(run, newest))) return undefined
  next.segments = await assemble(run, drafts, plan.needs, fragments)
  if (plan.skipped.length > 0) {
    const written = await writeSection(run.io, INDEX_AREA, (out) => writeSkipped(plan.skipped, out))
    next.sections = [...next.sections, { kind: 'skipped', ...written }]
  }
  run.report('commit', 0, 1)
  next.created = new Date().toISOString()
  if (!(await commit(lease, next))) return undefined
  // It is too late to be cancelled.
  request.onProgress?.({ phase: 'commit', done: 1, total: 1 })
  await keepHashes(attempt, true)
  return report('committed', next)
}

/** Plans, reads and plans again until nothing is left to read: a file with trouble can change the schema, and all else. */
async function readAllThatIsNeeded(
  attempt: Attempt,
  base: Base,
  settings: Root['settings'],
): Promise<{ plan: Plan; drafts: Draft[]; fragments: Fragment[] }> {
  const { run, findings } = attempt
  const { dryRun, compact = false } = run.request
  const committed = base.indexed.segments.map(fragmentOf)
  const fragments = (): Fragment[] => [...committed, ...findings.fragments]
  for (;;) {
    const plan = await makePlan(attempt, base, settings.read ?? {})
    if (plan.fresh.length > 0 && !dryRun) {
      await buildShards(attempt, plan)
      continue
    }
    const drafts = draftSegments(base.indexed.segments, plan.known, plan.needs, compact)
    let gaps = dryRun ? [] : findGaps(drafts, plan.needs, fragments())
    if (gaps.length > 0 && (await resume(attempt))) gaps = findGaps(drafts, plan.needs, fragments())
    if (gaps.length === 0 || (await fillGaps(attempt, plan, gaps, fragments()))) {
      return { plan, drafts, fragments: fragments() }
    }
  }
}
