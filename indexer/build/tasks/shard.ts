import { loadFileIndexer } from '../../../reader/files/survey.ts'
import type { LayoutFile } from '../../../reader/format/layout.ts'
import { platform } from '../../platform.ts'
import { type OpenFile, openFile } from './data-file.ts'
import { type Spiller, spiller } from './spiller.ts'
import type { ResultOf, Surveyed, TaskIo, TaskOf } from './task.ts'

/** A smaller file is fetched in one read and checked for changes, while those before it are being decoded. */
const WHOLE_FILE_BYTES = 8 << 20
const AHEAD_BYTES = 16 << 20
const AHEAD_FILES = 48

/** Reads a run of files, in path order, into one or more small segments. */
export async function buildShard(task: TaskOf<'shard'>, io: TaskIo): Promise<ResultOf<'shard'>> {
  const { files } = task
  const sink = await spiller(task, io, true)
  const results: ResultOf<'shard'>['files'] = []
  const ahead: OpenFile[] = []
  for (const [i, file] of files.entries()) {
    while (i + ahead.length < files.length && (ahead.length === 0 || hasRoom(ahead))) {
      const open = openFile(io, files[i + ahead.length], WHOLE_FILE_BYTES)
      if (open.file.size <= WHOLE_FILE_BYTES) open.isUnchanged().catch(() => {})
      ahead.push(open)
    }
    results.push(await walkFile(file, ahead.shift() as OpenFile, sink))
  }
  return { files: results, spills: await sink.finish() }
}

function hasRoom(ahead: readonly OpenFile[]): boolean {
  return ahead.length < AHEAD_FILES && ahead.reduce((sum, { file }) => sum + file.size, 0) < AHEAD_BYTES
}

async function walkFile(
  { path, size, survey }: Surveyed,
  open: OpenFile,
  sink: Spiller,
): Promise<ResultOf<'shard'>['files'][number]> {
  const file: LayoutFile = { path, size, hash: '', format: survey.format, shape: survey.shape }
  const indexer = await loadFileIndexer(survey.format)
  let zones = 0
  let rows = 0
  // A builder's failure, or a full disk, is not the file's fault.
  let isBuilding = false
  try {
    for await (const stretch of indexer.walk(open.file, survey, sink.columns, platform)) {
      const group = { ...stretch.group, file }
      isBuilding = true
      await sink.add(
        stretch.zones.map((zone) => ({ ...zone, group })),
        stretch.vectors,
      )
      isBuilding = false
      zones += stretch.zones.length
      for (const zone of stretch.zones) rows += zone.rows
    }
    const hash = await open.hash()
    return (await open.isUnchanged()) ? { zones, rows, hash } : { zones, trouble: 'changed' }
  } catch (error) {
    if (isBuilding) throw error
    return { zones, ...(await open.blame(error)) }
  }
}
