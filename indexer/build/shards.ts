import type { Need } from './definitions/specs.ts'
import { type FileRecord, fileKey, readingOf, schemasOf } from './files/file-record.ts'
import { type Attempt, finish, noteTrouble } from './files/findings.ts'
import { cutSpans, DEAD, type Fragment, fragmentFinder, pickLayout, type Span, spanOf, zonesIn } from './fragment.ts'
import type { Plan } from './plan.ts'
import type { Phase } from './running/run.ts'
import type { Area, Recipe, Spill, Surveyed } from './tasks/task.ts'
import { cutByWeight, MAX_TASK_FILES, sum, weightOf } from './weights.ts'

function recipeOf({ run }: Attempt, { schema }: Plan, needs: readonly Need[], { area }: Phase): Recipe {
  return { schema, specs: needs.map(({ spec }) => spec), area, spillBytes: run.request.tuning.spillBytes }
}

function fragmentsOf(
  spills: readonly Spill[],
  spans: readonly Span[],
  needs: readonly Need[],
  area: Area,
  byKey: ReadonlyMap<string, FileRecord>,
): Fragment[] {
  const counts = spills.map(({ zones }) => zones)
  return cutSpans(spans, counts).map((own, at) => {
    const { layout, sections } = spills[at]
    const schemas = schemasOf(own.flatMap(([key]) => byKey.get(key) ?? []))
    const labelled = needs.map((need, i) => need.label(sections[i], schemas))
    return { area, spans: own, schemas, sections: layout ? [{ kind: 'layout', ...layout }, ...labelled] : labelled }
  })
}

/** The second phase: shards of the new files, read in the lake's types. */
export async function buildShards(attempt: Attempt, plan: Plan): Promise<void> {
  const { run, findings, reading } = attempt
  const weigh = ({ size, survey }: Surveyed): number => weightOf(size, survey.rows)
  const rows = sum(plan.fresh, ({ survey }) => survey.rows)
  const phase = await run.phase('index', rows, sum(plan.fresh, weigh))
  const shards = cutByWeight(plan.fresh, weigh, phase.tasks, MAX_TASK_FILES)
  const recipe = recipeOf(attempt, plan, plan.needs, phase)
  await phase.perform(
    shards.map((files) => ({ kind: 'shard' as const, ...recipe, files })),
    async (result, at) => {
      const byKey = new Map<string, FileRecord>()
      const spans = shards[at].map(({ path, size, stamp, survey: { format, fields, guessed } }, i): Span => {
        const outcome = result.files[i]
        if ('trouble' in outcome) return [DEAD, 0, outcome.zones]
        const file = { path, size, stamp, ...outcome, format, fields, guessed, reading: readingOf(format, reading) }
        byKey.set(fileKey(file), file)
        findings.surveys.delete(path)
        findings.rowsRead += file.rows
        return spanOf(file)
      })
      const fragments = fragmentsOf(result.spills, spans, plan.needs, phase.area, byKey)
      await finish(attempt, { files: [...byKey.values()], fragments })
      for (const [i, outcome] of result.files.entries()) {
        if ('trouble' in outcome) await noteTrouble(attempt, shards[at][i], outcome)
      }
    },
  )
}

/** Zones of one segment that lack the same sections. */
export interface Gap {
  needs: Need[]
  spans: Span[]
}

/** Builds the sections that are missing, from `fragments`' layouts. Tells whether every file still fitted its layout. */
export async function fillGaps(attempt: Attempt, plan: Plan, gaps: readonly Gap[], fragments: readonly Fragment[]) {
  const byKey = new Map(plan.known.map((file) => [fileKey(file), file]))
  const share = (spans: readonly Span[], of: (file: FileRecord) => number): number =>
    sum(spans, ([key, , zones]) => {
      const file = byKey.get(key) as FileRecord
      return (of(file) * zones) / file.zones
    })
  const weights = gaps.map(({ spans }) => share(spans, ({ size, rows }) => weightOf(size, rows)))
  const rows = Math.round(sum(gaps, ({ spans }) => share(spans, (file) => file.rows)))
  const weight = sum(weights, Number)
  const phase = await attempt.run.phase('backfill', rows, weight)
  const shards = gaps.flatMap(({ needs, spans }, i) => {
    const zones = zonesIn(spans)
    const count = Math.min(zones, Math.ceil((phase.tasks * weights[i]) / weight))
    const counts = Array.from({ length: count }, (_, at) => Math.floor((zones + at) / count))
    return cutSpans(spans, counts).map((own) => ({ needs, spans: own }))
  })
  const find = fragmentFinder(fragments)
  const stale = new Set<string>()
  await phase.perform(
    shards.map(({ needs, spans }) => ({
      kind: 'backfill' as const,
      ...recipeOf(attempt, plan, needs, phase),
      layout: find(spans, pickLayout).slices,
    })),
    (result, at) => {
      if (result.stale !== undefined) stale.add(result.stale)
      const { spans, needs } = shards[at]
      return finish(attempt, { fragments: fragmentsOf(result.spills, spans, needs, phase.area, byKey) })
    },
  )
  attempt.findings.rowsRead += rows
  for (const file of plan.known) if (stale.has(file.path)) await noteTrouble(attempt, file, { trouble: 'changed' })
  return stale.size === 0
}
