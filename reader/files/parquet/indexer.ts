import type { Field } from '../../columns/types.ts'
import { hasCode, LakeseekError } from '../../errors.ts'
import { ByteWriter } from '../../format/bytes.ts'
import { loadHash } from '../../format/hash.ts'
import type { Group, LayoutFile, Zone } from '../../format/layout.ts'
import type { Json } from '../../format/root.ts'
import type { Platform } from '../../platform.ts'
import type { Read } from '../file-format.ts'
import type { DataFile, FileIndexer, Stretch } from '../file-indexer.ts'
import { checkText } from './check-text.ts'
import { loadCodec } from './codecs.ts'
import type { Chunk } from './detail.ts'
import { encodeGroupDetail, writeSlice } from './detail-writer.ts'
import { type FileWindow, fetchPieces, groupWindow, HELD_GROUP_BYTES } from './file-window.ts'
import { type GroupEntry, readFooter } from './footer.ts'
import { layOutLeaf } from './leaf-layout.ts'
import type { Unpacked } from './leaf-reader.ts'
import { columnsOf, leavesOf } from './shape.ts'
import { zoneCuts } from './zone-cuts.ts'
import { decodeZones, zonePieces } from './zone-reader.ts'

/** A stretch holds about this much of unpacked pages at most, and no more than this many zones. */
const STRETCH_BYTES = 16 * 2 ** 20
const STRETCH_ZONES = 32
/** Below this, a file does not repay starting the bulk decoder. */
const BULK_FILE_BYTES = 1 << 20

/** `held` is the size of row group that is kept in memory. */
export function createParquetIndexer(held = HELD_GROUP_BYTES): FileIndexer {
  return {
    async survey(file) {
      try {
        const { shape, groups } = await readFooter(file)
        const json = shape as unknown as Json
        const fields = columnsOf(json).map(({ name, type }) => ({ name, type }))
        const rows = groups.reduce((sum, group) => sum + group.rows, 0)
        return { format: 'parquet', fields, rows, shape: json, warnings: [] }
      } catch (error) {
        throw blameFile(error, file)
      }
    },

    async *walk(file, survey, columns, platform) {
      await loadHash()
      const layoutFile: LayoutFile = {
        path: file.path,
        size: file.size,
        hash: '',
        format: 'parquet',
        shape: survey.shape,
      }
      try {
        const { shape, groups } = await readFooter(file)
        const rows = groups.reduce((sum, group) => sum + group.rows, 0)
        if (rows !== survey.rows || JSON.stringify(shape) !== JSON.stringify(survey.shape)) throw changed(file)
        let firstRow = 0
        for (const entry of groups) {
          const window = await groupWindow(file, entry, held)
          const size = entry.chunks.reduce((sum, chunk) => sum + chunk.size, 0)
          const unpacked = size <= held / 2 ? new Map() : undefined
          const group = await layOutGroup(window, entry, layoutFile, firstRow, platform, unpacked)
          yield* decodeStretches(window, group, columns, platform, unpacked)
          firstRow += entry.rows
        }
      } catch (error) {
        throw blameFile(error, file)
      }
    },
  }
}

export const parquetIndexer: FileIndexer = createParquetIndexer()

interface LaidOutGroup {
  zones: Zone[]
  /** Roughly the bytes of its values, decoded. */
  size: number
}

async function layOutGroup(
  window: FileWindow,
  entry: GroupEntry,
  file: LayoutFile,
  firstRow: number,
  platform: Platform,
  unpacked: Unpacked | undefined,
): Promise<LaidOutGroup> {
  const leaves = columnsOf(file.shape).flatMap(leavesOf)
  const cuts = await zoneCuts(window, entry, leaves)
  const details = cuts.slice(1).map(() => new ByteWriter())
  const chunks: Chunk[] = []
  for (const leaf of leaves) {
    const claimed = entry.chunks[leaf.index]
    const decompress = await loadCodec(claimed.codec, platform.decoders)
    const { chunk, slices } = await layOutLeaf(window, claimed, leaf, cuts, decompress, unpacked)
    for (const [i, slice] of slices.entries()) writeSlice(details[i], slice, chunk)
    chunks.push(chunk)
  }
  const group: Group = { file, firstRow, detail: encodeGroupDetail(chunks, entry.rows) }
  return {
    zones: details.map((detail, i) => ({
      group,
      firstRow: firstRow + cuts[i],
      rows: cuts[i + 1] - cuts[i],
      detail: detail.finish(),
    })),
    // A value can take far more room decoded than in its page.
    size: chunks.reduce((sum, chunk) => sum + Math.max(chunk.size, chunk.entries * 8), 0),
  }
}

/** Decodes through the new layout, as a query will, so that an index cannot hold values that a query does not see. */
async function* decodeStretches(
  window: FileWindow,
  { zones, size }: LaidOutGroup,
  columns: readonly Field[],
  platform: Platform,
  unpacked: Unpacked | undefined,
): AsyncGenerator<Stretch> {
  const { firstRow, detail } = zones[0].group
  const step = Math.max(1, Math.min(STRETCH_ZONES, Math.floor((STRETCH_BYTES * zones.length) / size)))
  const bulk = window.size >= BULK_FILE_BYTES && size <= HELD_GROUP_BYTES
  let kept = new Map<number, Uint8Array>()
  for (let first = 0; first < zones.length; first += step) {
    const read: Read = { zones: zones.slice(first, first + step), columns, bulk, platform }
    const fetched = await fetchPieces(window, zonePieces(read), kept)
    kept = fetched
    const vectors = await decodeZones(read, ({ offset }) => fetched.get(offset) as Uint8Array, undefined, unpacked)
    for (const [i, vector] of vectors.entries()) checkText(vector, columns[i].name)
    yield {
      group: { firstRow, detail },
      zones: read.zones.map(({ firstRow, rows, detail }) => ({ firstRow, rows, detail })),
      vectors,
    }
  }
}

function changed({ path }: DataFile): LakeseekError {
  return new LakeseekError(
    'file_changed',
    `${path} changed while it was being indexed. Run the command again once it is written.`,
    { file: path },
  )
}

function blameFile(error: unknown, { path }: DataFile): unknown {
  const unnamed = hasCode(error, 'file_unreadable') && error.file === undefined
  if (!unnamed && !(error instanceof RangeError)) return error
  return new LakeseekError(
    'file_unreadable',
    `${path} cannot be read as Parquet: ${error.message}. Write it again as plain Parquet, or leave it out with --exclude.`,
    { file: path, cause: error },
  )
}
