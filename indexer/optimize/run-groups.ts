import type { SkippedFile } from '../../reader/format/root.ts'
import { sum } from '../build/weights.ts'
import type { WrittenFile } from '../ingest/api.ts'
import type { Writer } from '../ingest/change.ts'
import { Scratch } from '../ingest/scratch.ts'
import type { WriteSettings } from '../ingest/settings.ts'
import type { AccessOptions } from '../stores/access.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Place } from '../stores/place.ts'
import type { Group } from './groups.ts'
import type { Rewrite } from './rewrite.ts'
import { openRewriters } from './rewriters.ts'

/** Fewer rows than this are rewritten sooner than threads can start. */
const THREAD_ROWS = 1 << 15

/** A group once it is rewritten. `files` are those whose rows are in `written`. */
export interface Done extends Group {
  written: WrittenFile[]
  unreadable: SkippedFile[]
  warnings: string[]
}

export interface GroupSetting extends WriteSettings, Pick<Rewrite, 'schema' | 'read' | 'orderBy'> {
  /** The lake that is read. */
  place: Place
  access: AccessOptions
}

/** Rewrites the groups, several at a time, and saves their new files in the groups' order. */
export async function runGroups(
  groups: readonly Group[],
  setting: GroupSetting,
  save: Writer['save'],
): Promise<Done[]> {
  const { place, schema, read, orderBy, codec, report } = setting
  const { threads, tempDir, signal, tuning } = setting.request
  const inputs = groups.flatMap((group) => group.files)
  const total = sum(inputs, (file) => file.rows)
  const isMuch = total >= THREAD_ROWS || sum(inputs, (file) => file.size) >= tuning.threadWeight
  const rewriters = openRewriters(place, setting.access, isMuch && threads > 1 && groups.length > 1)
  let done = 0
  const onRows = (count: number): void => {
    done += count
    report('write', Math.min(done, total), total)
  }
  // A file's name follows from when it is saved, and the order of names is the order of rows.
  let earlier: Promise<unknown> = Promise.resolve()
  const runOne = async (group: Group, turn: Promise<unknown>): Promise<Done> => {
    const scratch = new Scratch(tempDir)
    try {
      const files = group.files.map(({ path, size, stamp, hash }) => ({ path, size, stamp, hash }))
      const task = { files, schema, read, orderBy, codec, tempDir, targetSize: group.targetSize }
      const result = await rewriters.run(task, { data: place.data, scratch, signal, onRows })
      await turn
      const written: WrittenFile[] = []
      for (const range of result.files) {
        const path = await save(group.folder, 'parquet', scratch.chunks(range))
        written.push({ path, size: range.length, rows: range.rows })
      }
      const failed = new Set(result.unreadable.map(({ path }) => path))
      return { ...group, ...result, files: group.files.filter(({ path }) => !failed.has(path)), written }
    } finally {
      scratch.close()
    }
  }
  const inTurn = (group: Group): Promise<Done> => {
    const finished = runOne(group, earlier)
    earlier = finished
    return finished
  }
  try {
    onRows(0)
    return await inParallel(groups, inTurn, threads)
  } finally {
    await rewriters.close()
  }
}
