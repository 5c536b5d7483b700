import type { Vector } from '../../../reader/columns/vector.ts'
import { hasCode } from '../../../reader/errors.ts'
import { fetchPieces, pieceName, planRead } from '../../../reader/execute/read-zones.ts'
import { loadFormat } from '../../../reader/files/formats.ts'
import type { Zone } from '../../../reader/format/layout.ts'
import { directFetcher } from '../../../reader/io/direct.ts'
import type { ByteRange } from '../../../reader/io/source.ts'
import { platform } from '../../platform.ts'
import { FILE_FAULTS } from './data-file.ts'
import { zonesOf } from './sections.ts'
import { spiller } from './spiller.ts'
import type { ResultOf, TaskIo, TaskOf } from './task.ts'

/** The most zones that are decoded at once: about the rows of a usual row group. */
const BATCH_ZONES = 64

/** Reads only the columns that the sections need, by the stored layout and with its checksums, as a query would. */
export async function backfill(task: TaskOf<'backfill'>, io: TaskIo): Promise<ResultOf<'backfill'>> {
  const sink = await spiller(task, io, false)
  const read = (path: string, range?: ByteRange) => io.readData(path, range?.offset ?? 0, range?.length ?? 0)
  const fetcher = directFetcher({ read })
  // A piece that spans batches, such as a dictionary or a gzipped file, is then fetched and unpacked once.
  let held = new Map<string, Uint8Array>()

  const decode = async (zones: Zone[]): Promise<Vector[]> => {
    const { file } = zones[0].group
    const format = await loadFormat(file.format)
    const plan = planRead(format, { zones, columns: sink.columns, bulk: true, platform }, task.schema)
    const names = plan.pieces.map((piece) => `${pieceName(piece)} ${file.path}`)
    const lacking = plan.pieces.filter((_, i) => !held.has(names[i]))
    const fetched = (await fetchPieces(file, lacking, fetcher)).values()
    const bytes = names.map((name) => held.get(name) ?? (fetched.next().value as Uint8Array))
    held = new Map(names.map((name, i) => [name, bytes[i]]))
    return plan.decode(bytes)
  }

  for await (const zones of batchesOf(zonesOf(io, task.layout))) {
    const vectors = await decode(zones).catch((error) => {
      if (!hasCode(error, 'not_found', 'file_changed', ...FILE_FAULTS)) throw error
    })
    if (!vectors) return { spills: await sink.finish(), stale: zones[0].group.file.path }
    await sink.add(zones, vectors)
  }
  return { spills: await sink.finish() }
}

async function* batchesOf(zones: AsyncIterable<Zone>): AsyncGenerator<Zone[]> {
  let batch: Zone[] = []
  for await (const zone of zones) {
    const group = batch[0]?.group
    const isSameGroup = group?.file.path === zone.group.file.path && group.firstRow === zone.group.firstRow
    if (group && (!isSameGroup || batch.length === BATCH_ZONES)) {
      yield batch
      batch = []
    }
    batch.push({ ...zone, group: isSameGroup ? group : zone.group })
  }
  if (batch.length > 0) yield batch
}
