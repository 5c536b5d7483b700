import type { DataFile } from '../file-indexer.ts'
import type { GroupEntry } from './footer.ts'
import { malformed } from './limits.ts'

/** Reads of a file that are mostly answered from memory. */
export interface FileWindow {
  size: number
  read(offset: number, length: number): Promise<Uint8Array>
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
    async read(offset, length) {
      if (offset + length > file.size) throw malformed('a page runs past the end of the file')
      if (offset < start || offset + length > start + bytes.length) {
        await load(offset, Math.max(length + OVERHANG, Math.min(held, STEP_BYTES)))
      }
      return bytes.subarray(offset - start, offset - start + length)
    },
  }
}
