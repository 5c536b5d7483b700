import { Gunzip } from 'fflate'

/** How much of a gzipped file's text stays unpacked behind a scan. Going back further starts from the top again. */
export const KEPT_UNPACKED_BYTES = 32 * 1024 * 1024
/** Deflate expands at most a thousandfold, so this bounds what one step makes. */
const STEP = 16 * 1024

interface Progress {
  gunzip: Gunzip
  /** Packed bytes fed so far. */
  fed: number
  chunks: Uint8Array[]
  /** Where `chunks` start and end in the unpacked bytes. */
  start: number
  end: number
}

const progressOf = new WeakMap<Uint8Array, Progress>()

function begin(): Progress {
  const progress: Progress = { gunzip: new Gunzip(), fed: 0, chunks: [], start: 0, end: 0 }
  progress.gunzip.ondata = (chunk) => {
    progress.chunks.push(chunk)
    progress.end += chunk.length
  }
  return progress
}

/**
 * A range of what `packed` unpacks to, zero-filled past the end. This is not DecompressionStream because browsers
 * refuse a second gzip member, which bgzip and appending log writers produce.
 */
export function unpackRange(packed: Uint8Array, offset: number, length: number): Uint8Array {
  const earlier = progressOf.get(packed)
  const progress = earlier && earlier.start <= offset ? earlier : begin()
  progressOf.set(packed, progress)
  const { chunks } = progress
  while (progress.end < offset + length && progress.fed < packed.length) {
    progress.fed += STEP
    progress.gunzip.push(packed.subarray(progress.fed - STEP, progress.fed), progress.fed >= packed.length)
    while (progress.end - progress.start > KEPT_UNPACKED_BYTES && progress.start + chunks[0].length <= offset) {
      progress.start += (chunks.shift() as Uint8Array).length
    }
  }
  const range = new Uint8Array(length)
  let at = progress.start - offset
  for (const chunk of chunks) {
    if (at < length && at + chunk.length > 0) range.set(chunk.subarray(Math.max(0, -at), length - at), Math.max(0, at))
    at += chunk.length
  }
  return range
}
