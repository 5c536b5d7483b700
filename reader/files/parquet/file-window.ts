import type { Piece } from '../file-format.ts'
import type { DataFile } from '../file-indexer.ts'
import type { GroupEntry } from './footer.ts'
import { malformed } from './limits.ts'

/** Reads of a file that are mostly answered from memory. */
export interface FileWindow {
  size: number
  /** With `ahead`, what follows is read too, in the hope that it is wanted next. */
  read(offset: number, length: number, ahead?: boolean): Promise<Uint8Array>
}

/** A row group up to this size is read once and held; a larger one is read in steps, twice over. */
export const HELD_GROUP_BYTES = 48 * 2 ** 20
const STEP_BYTES = 2 * 2 ** 20
/** Lets the last page header be read without knowing its length. */
const OVERHANG = 4096

export async function groupWindow(file: DataFile, group: GroupEntry, held = HELD_GROUP_BYTES): Promise<FileWindow> {
  let start = group.chunks.reduce((least, chunk) => Math.min(least, chunk.offset), file.size)
  let bytes: Uint8Array = new Uint8Array(0)
  const load = async (offset: number, length: number): Promise<void> => {
    const loaded = await file.read(offset, Math.min(length, file.size - offset))
    // Node gives a Buffer, whose views are slower to make.
    bytes = new Uint8Array(loaded.buffer, loaded.byteOffset, loaded.length)
    start = offset
  }
  const end = group.chunks.reduce((most, chunk) => Math.max(most, chunk.offset + chunk.stored), start)
  if (end - start <= held) await load(start, end - start + OVERHANG)
  return {
    size: file.size,
    async read(offset, length, ahead = true) {
      if (offset + length > file.size) throw malformed('a page runs past the end of the file')
      if (offset < start || offset + length > start + bytes.length) {
        await load(offset, ahead ? Math.max(length + OVERHANG, Math.min(held, STEP_BYTES)) : length)
      }
      return bytes.subarray(offset - start, offset - start + length)
    },
  }
}

/** The bytes of ascending pieces by their offset, with one read for each run of those that `kept` lacks. */
export async function fetchPieces(
  window: FileWindow,
  pieces: readonly Piece[],
  kept: ReadonlyMap<number, Uint8Array>,
): Promise<Map<number, Uint8Array>> {
  const fetched = new Map<number, Uint8Array>()
  const runs: { offset: number; end: number; pieces: Piece[] }[] = []
  for (const piece of pieces) {
    const known = kept.get(piece.offset)
    const run = runs.at(-1)
    if (known) fetched.set(piece.offset, known)
    else if (run && piece.offset - run.end <= OVERHANG) {
      run.pieces.push(piece)
      run.end = piece.offset + piece.length
    } else runs.push({ offset: piece.offset, end: piece.offset + piece.length, pieces: [piece] })
  }
  for (const run of runs) {
    const bytes = await window.read(run.offset, run.end - run.offset, false)
    for (const { offset, length } of run.pieces) {
      fetched.set(offset, bytes.subarray(offset - run.offset, offset - run.offset + length))
    }
  }
  return fetched
}
