import { malformed } from './limits.ts'

// Parquet's mix of repeated and bit-packed runs, which holds levels, dictionary indices and booleans.

/** A place to start decoding, which may be in the middle of a run. */
export interface HybridStart {
  at: number
  /** Stands in for the header of the run whose body goes on at `at`; 0 where `at` is itself a header. */
  header: number
  /** Values to pass over in a bit-packed run, whose groups of 8 start on a byte. */
  skip: number
}

export function fromHeader(at: number): HybridStart {
  return { at, header: 0, skip: 0 }
}

/** The header of a bit-packed run that holds `count` values. */
export function packedHeader(count: number): number {
  return Math.ceil(count / 8) * 2 + 1
}

export function bitWidthOf(highest: number): number {
  return 32 - Math.clz32(highest)
}

/** Fills `out` with values of `width` bits. */
export function readHybrid<Out extends Uint8Array | Uint32Array>(
  bytes: Uint8Array,
  start: HybridStart,
  width: number,
  out: Out,
): Out {
  if (width > 32) throw malformed(`values are packed in ${width} bits`)
  // Writers differ on whether they store any runs for a width of 0.
  if (width === 0) return out
  let { at, header, skip } = start
  for (let filled = 0; filled < out.length; header = 0, skip = 0) {
    if (header === 0) {
      for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
        if (at >= bytes.length || shift > 28) throw endsEarly()
        byte = bytes[at++]
        header |= (byte & 0x7f) << shift
      }
    }
    const length = header >>> 1
    if (header & 1) {
      const count = Math.min(length * 8 - skip, out.length - filled)
      if (count < 0 || at + ((skip + count) * width) / 8 > bytes.length) throw endsEarly()
      unpackBits(bytes, at + ((skip * width) >> 3), (skip * width) & 7, width, out, filled, filled + count)
      filled += count
      at += length * width
    } else {
      let value = 0
      for (let shift = 0; shift < width; shift += 8) value |= bytes[at++] << shift
      if (at > bytes.length) throw endsEarly()
      const end = Math.min(filled + length, out.length)
      if (end - filled > 32) out.fill(value, filled, end)
      else for (let i = filled; i < end; i++) out[i] = value
      filled = end
    }
  }
  return out
}

/** Unpacks values of 1 to 32 bits into `out[from]` up to `out[to]`, starting at bit `bit` of `bytes[start]`. */
export function unpackBits(
  bytes: Uint8Array,
  start: number,
  bit: number,
  width: number,
  out: Uint8Array | Uint32Array,
  from: number,
  to: number,
): void {
  const mask = -1 >>> (32 - width)
  let at = start
  let i = from
  // Levels and small dictionaries: eight values are `width` whole bytes, and four of them fit one word.
  if (bit === 0 && width <= 7) {
    const half = width * 4
    for (const lastAt = bytes.length - 8; i + 8 <= to && at <= lastAt; i += 8, at += width) {
      const low = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)
      const high =
        width <= 4
          ? low >>> half
          : (low >>> half) | ((bytes[at + 4] | (bytes[at + 5] << 8) | (bytes[at + 6] << 16)) << (32 - half))
      out[i] = low & mask
      out[i + 1] = (low >> width) & mask
      out[i + 2] = (low >> (width * 2)) & mask
      out[i + 3] = (low >> (width * 3)) & mask
      out[i + 4] = high & mask
      out[i + 5] = (high >> width) & mask
      out[i + 6] = (high >> (width * 2)) & mask
      out[i + 7] = (high >> (width * 3)) & mask
    }
  }
  if (i === to) return
  let pending = bytes[at++] >> bit
  let held = 8 - bit
  if (width <= 24) {
    for (; i < to; i++) {
      for (; held < width; held += 8) pending |= bytes[at++] << held
      out[i] = pending & mask
      pending >>>= width
      held -= width
    }
    return
  }
  // What is left over of the last byte may not fit in 32 bits beside the value.
  for (; i < to; i++) {
    let last = 0
    for (; held < width; held += 8) {
      last = bytes[at++]
      pending |= last << held
    }
    out[i] = pending & mask
    held -= width
    pending = last >> (8 - held)
  }
}

export function endsEarly(): Error {
  return malformed('a page ends before its values do')
}
