import { damaged } from '../../reader/errors.ts'
import { writeCatalog } from '../../reader/format/catalog.ts'
import { sectionBytes } from '../../reader/format/parts.ts'
import type { SectionEntry, Segment } from '../../reader/format/root.ts'
import type { Need } from './definitions/specs.ts'
import { encodeNotes, type FileRecord, fileKey, schemasOf } from './files/file-record.ts'
import { type Fragment, fragmentFinder, type Picker, pickLayout, spanOf } from './fragment.ts'
import type { Run } from './running/run.ts'
import type { Draft } from './segments.ts'
import type { Gap } from './shards.ts'
import { writeSection } from './tasks/sections.ts'
import { INDEX_AREA, type Slice, type TaskOf, type Written } from './tasks/task.ts'
import { sum } from './weights.ts'

/** A byte of index is about this much more work to merge than a byte of data is to read. */
const MERGE_WEIGHT = 4

const pickFor =
  (need: Need): Picker =>
  ({ sections, schemas }) =>
    need.find(sections, schemas)

function keptSection({ kept }: Draft, need: Need): SectionEntry | undefined {
  return kept && need.find(kept.segment.sections, schemasOf(kept.files))
}

/** The zones for which no fragment has a section that is needed. */
export function findGaps(drafts: readonly Draft[], needs: readonly Need[], fragments: readonly Fragment[]): Gap[] {
  let find: ReturnType<typeof fragmentFinder> | undefined
  return drafts.flatMap((draft) => {
    const gaps = new Map<string, Gap>()
    for (const need of needs.filter((each) => !keptSection(draft, each))) {
      find ??= fragmentFinder(fragments)
      const { missing } = find(draft.files.map(spanOf), pickFor(need))
      if (missing.length === 0) continue
      const name = JSON.stringify(missing)
      gaps.set(name, { spans: missing, needs: [...(gaps.get(name)?.needs ?? []), need] })
    }
    return [...gaps.values()]
  })
}

/** Whether these are the committed segments, with nothing to be written or marked. */
export function isSettled(drafts: readonly Draft[], needs: readonly Need[], committed: number): boolean {
  const stays = (draft: Draft): boolean =>
    draft.kept !== undefined &&
    draft.files.length === draft.kept.files.length - draft.kept.removed.size &&
    needs.every((need) => keptSection(draft, need))
  return drafts.length === committed && drafts.every(stays)
}

/** Writes whatever the drafts lack into the index, each section merged from the fragments that cover its files. */
export async function assemble(
  run: Run,
  drafts: readonly Draft[],
  needs: readonly Need[],
  fragments: readonly Fragment[],
): Promise<Segment[]> {
  const find = fragmentFinder(fragments)
  const jobs: { task: TaskOf<'merge'> | TaskOf<'layout'>; done(written: Written): void }[] = []
  const segments: Segment[] = []
  for (const draft of drafts) {
    const { files, kept } = draft
    const slicesOf = (pick: Picker): Slice[] => {
      const { slices, missing } = find(files.map(spanOf), pick)
      if (missing.length > 0) throw damaged('a segment lacks one of its sections')
      return slices
    }
    const segment = await frame(run, draft)
    segments.push(segment)
    // The merges finish in any order, and the root should not depend on it.
    const later = (task: (typeof jobs)[number]['task'], label: (written: Written) => SectionEntry): void => {
      const at = segment.sections.push(label({ parts: [], meta: null })) - 1
      jobs.push({ task, done: (written) => segment.sections.splice(at, 1, label(written)) })
    }
    if (!kept) {
      const hashes = files.map(({ path, hash }): [string, string] => [path, hash])
      later({ kind: 'layout', slices: slicesOf(pickLayout), hashes }, (written) => ({ kind: 'layout', ...written }))
    }
    for (const need of needs) {
      const section = keptSection(draft, need)
      if (section) segment.sections.push(section)
      else {
        const task = {
          kind: 'merge' as const,
          spec: need.spec,
          slices: slicesOf(pickFor(need)),
          mostInputs: run.request.tuning.mergeInputs,
          spare: run.workspace.run,
        }
        later(task, (written) => need.label(written, schemasOf(files)))
      }
    }
  }
  if (jobs.length === 0) return segments
  const weigh = ({ task }: (typeof jobs)[number]): number => sum(task.slices, ({ entry }) => sectionBytes(entry))
  jobs.sort((a, b) => weigh(b) - weigh(a))
  const phase = await run.phase('merge', jobs.length, MERGE_WEIGHT * sum(jobs.slice(1), weigh))
  await phase.perform(
    jobs.map(({ task }) => task),
    (written, at) => jobs[at].done(written),
  )
  return segments
}

/** A segment with its marks and its list of files, and with those committed sections that no `Need` stands for. */
async function frame(run: Run, { files, kept }: Draft): Promise<Segment> {
  if (!kept) {
    const [zones, rows] = [sum(files, (file) => file.zones), sum(files, (file) => file.rows)]
    return { files: files.length, zones, rows, removed: [], sections: [await writeFiles(run, files)] }
  }
  const live = new Map(files.map((file) => [fileKey(file), file]))
  const removed: Segment['removed'] = []
  let zone = 0
  const all = kept.files.map((file, i) => {
    const now = live.get(fileKey(file))
    if (!now) removed.push([i, zone, file.zones])
    zone += file.zones
    return now ?? file
  })
  const isRestamped = all.some((file, i) => file.stamp !== kept.files[i].stamp)
  const sections = kept.segment.sections.filter(
    ({ kind, index }) => index === undefined && kind !== 'stats' && !(kind === 'files' && isRestamped),
  )
  return { ...kept.segment, removed, sections: isRestamped ? [await writeFiles(run, all), ...sections] : sections }
}

async function writeFiles({ io }: Run, files: readonly FileRecord[]): Promise<SectionEntry> {
  return {
    kind: 'files',
    ...(await writeSection(io, INDEX_AREA, (out) => writeCatalog(files, encodeNotes(files), out))),
  }
}
