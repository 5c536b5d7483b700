import { concatBytes } from '../../columns/utf8.ts'
import { endsEarly } from './hybrid.ts'
import { checkPageBytes, malformed } from './limits.ts'
import type { Leaf } from './shape.ts'

/** Values as Parquet stores them: of one width, end to end in `data`, or else spans of it. */
export interface Physical {
  length: number
  data: Uint8Array
  spans?: Spans
}

export interface Spans {
  starts: Uint32Array
  ends: Uint32Array
}

/** Decodes `count` values in one of the rarer encodings. */
export type ReadEncoded = (encoding: number, bytes: Uint8Array, count: number, leaf: Leaf) => Physical

/** `count` values in the PLAIN encoding, left where they lie. */
export function readPlain(bytes: Uint8Array, start: number, count: number, width: number): Physical {
  if (start + count * (width || 4) > bytes.length) throw endsEarly()
  if (width) return { length: count, data: bytes.subarray(start, start + count * width) }
  const starts = new Uint32Array(count)
  const ends = new Uint32Array(count)
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let at = start
  for (let i = 0; i < count; i++) {
    if (at + 4 > bytes.length) throw endsEarly()
    starts[i] = at + 4
    at += 4 + view.getUint32(at, true)
    ends[i] = at
  }
  if (at > bytes.length) throw endsEarly()
  return { length: count, data: bytes, spans: { starts, ends } }
}

export function slicePhysical({ data, spans }: Physical, from: number, to: number, width: number): Physical {
  const length = to - from
  if (!spans) return { length, data: data.subarray(from * width, to * width) }
  return { length, data, spans: { starts: spans.starts.subarray(from, to), ends: spans.ends.subarray(from, to) } }
}

/** A copy of `data` if typed arrays of values cannot be laid over it. */
export function aligned(data: Uint8Array, width: number): Uint8Array {
  return data.byteOffset % Math.min(8, width & -width || 1) === 0 ? data : new Uint8Array(data)
}

/** The values at `picks`, counted from `first`; zeros for `NO_ROW` where `gaps` allows it. */
export function gather(source: Physical, picks: Uint32Array, width: number, first = 0, gaps = true): Physical {
  const { length } = picks
  const count = source.length
  // Read as signed, `NO_ROW` is -1 and the loops stay in small integers.
  const places = new Int32Array(picks.buffer, picks.byteOffset, length)
  for (let i = 0; i < length; i++) {
    if ((places[i] < first || places[i] >= first + count) && !(gaps && places[i] === -1)) {
      throw malformed('a value is missing from its page or its dictionary')
    }
  }
  if (source.spans) {
    const starts = gatherWords(source.spans.starts, places, 1, first)
    const ends = gatherWords(source.spans.ends, places, 1, first)
    return { length, data: source.data, spans: { starts, ends } }
  }
  checkPageBytes(length * width)
  if (width % 4 === 0) {
    const { buffer, byteOffset } = aligned(source.data, 4)
    const words = gatherWords(new Uint32Array(buffer, byteOffset, (count * width) / 4), places, width / 4, first)
    return { length, data: new Uint8Array(words.buffer) }
  }
  const data = new Uint8Array(length * width)
  for (let i = 0; i < length; i++) {
    if (places[i] < 0) continue
    const from = (places[i] - first) * width
    for (let k = 0; k < width; k++) data[i * width + k] = source.data[from + k]
  }
  return { length, data }
}

function gatherWords(words: Uint32Array, places: Int32Array, each: number, first: number): Uint32Array {
  const out = new Uint32Array(places.length * each)
  if (each === 1) {
    for (let i = 0; i < places.length; i++) if (places[i] >= 0) out[i] = words[places[i] - first]
    return out
  }
  for (let i = 0; i < places.length; i++) {
    if (places[i] < 0) continue
    const from = (places[i] - first) * each
    for (let k = 0; k < each; k++) out[i * each + k] = words[from + k]
  }
  return out
}

/** The parts end to end. Spans that all lie in one buffer stay there. */
export function joinPhysical(parts: readonly Physical[], width: number): Physical {
  if (parts.length === 1) return parts[0]
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  if (width) return { length, data: concatBytes(parts.map((part) => part.data)) }

  const { data, shifts } = joinBuffers(parts)
  const starts = new Uint32Array(length)
  const ends = new Uint32Array(length)
  let at = 0
  for (const part of parts) {
    const spans = part.spans as Spans
    starts.set(spans.starts, at)
    ends.set(spans.ends, at)
    const shift = shifts.get(part.data)
    for (let i = at; shift && i < at + part.length; i++) {
      starts[i] += shift
      ends[i] += shift
    }
    at += part.length
  }
  return { length, data, spans: { starts, ends } }
}

/** One buffer with the used stretch of each of the parts' buffers, and how far each has moved. */
function joinBuffers(parts: readonly Physical[]): { data: Uint8Array; shifts: Map<Uint8Array, number> } {
  const shifts = new Map<Uint8Array, number>()
  const filled = parts.filter((part) => part.length > 0)
  const data = filled[0]?.data ?? new Uint8Array(0)
  if (filled.every((part) => part.data === data)) return { data, shifts }
  const used = new Map<Uint8Array, [number, number]>()
  for (const part of filled) {
    const { starts, ends } = part.spans as Spans
    let [low, high] = used.get(part.data) ?? [part.data.length, 0]
    for (let i = 0; i < part.length; i++) {
      if (starts[i] < low) low = starts[i]
      if (ends[i] > high) high = ends[i]
    }
    used.set(part.data, [low, high])
  }
  let end = 0
  const stretches = [...used].map(([buffer, [low, high]]) => {
    shifts.set(buffer, end - low)
    end += high - low
    return buffer.subarray(low, high)
  })
  return { data: concatBytes(stretches), shifts }
}
