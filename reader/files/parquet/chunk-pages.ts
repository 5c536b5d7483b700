import type { FileWindow } from './file-window.ts'
import type { ChunkEntry } from './footer.ts'
import { type PageHeader, readPageHeader } from './hyparquet.ts'
import { malformed } from './limits.ts'

export interface PageAt {
  /** Of the header. */
  offset: number
  header: PageHeader
}

/** A header has no stated length, and its statistics may hold long strings. */
const HEADER_READS = [1024, 64 * 1024, 16 * 2 ** 20]

/** The pages of a column chunk, up to the one that completes its `entries`. */
export async function* chunkPages(window: FileWindow, chunk: ChunkEntry, entries: number): AsyncGenerator<PageAt> {
  let seen = 0
  for (let offset = chunk.offset; seen < entries; ) {
    const header = await headerAt(window, offset)
    if (header.kind === 'data') seen += header.entries
    yield { offset, header }
    offset += header.length + header.stored
  }
  if (seen > entries) throw malformed(`a column chunk has ${seen} values where the footer says ${entries}`)
}

async function headerAt(window: FileWindow, offset: number): Promise<PageHeader> {
  let failure: unknown
  for (const length of HEADER_READS) {
    const bytes = await window.read(offset, Math.max(0, Math.min(length, window.size - offset)))
    try {
      return readPageHeader(bytes)
    } catch (error) {
      failure = error
    }
  }
  throw failure
}
