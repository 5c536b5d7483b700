import type { BytesVector, Vector } from '../../columns/vector.ts'
import { malformed } from './limits.ts'

/** Throws if any text in the vector is not UTF-8, which queries would show as U+FFFD without a word. */
export function checkText(vector: Vector, column: string): void {
  if (vector.form === 'list') checkText(vector.items, column)
  else if (vector.form === 'struct') for (const field of vector.fields) checkText(field, column)
  else if (vector.form === 'bytes' && (vector.type.kind === 'text' || vector.type.kind === 'json')) {
    if (!allAscii(usedBytes(vector)) && !allUtf8(vector))
      throw malformed(`${column} is marked as text but holds bytes that are not UTF-8`)
  }
}

/** Leaves out the levels that a page has before its values. */
function usedBytes({ data, starts, ends, valid, length }: BytesVector): Uint8Array {
  let first = data.length
  let last = 0
  for (let row = 0; row < length; row++) {
    if (valid?.[row] === 0) continue
    if (starts[row] < first) first = starts[row]
    if (ends[row] > last) last = ends[row]
  }
  return data.subarray(first, last)
}

/** Most pages are, with the lengths between their values, and this is many times faster than going value by value. */
function allAscii(data: Uint8Array): boolean {
  const head = Math.min(data.length, -data.byteOffset & 3)
  const count = (data.length - head) >> 2
  const words = count > 0 ? new Int32Array(data.buffer, data.byteOffset + head, count) : new Int32Array(0)
  for (let i = 0; i < count; i++) if (words[i] & 0x80808080) return false
  return [...data.subarray(0, head), ...data.subarray(head + count * 4)].every((byte) => byte < 0x80)
}

function allUtf8({ data, starts, ends, valid, length }: BytesVector): boolean {
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  for (let row = 0; row < length; row++) {
    if (valid?.[row] === 0) continue
    const end = ends[row]
    let at = starts[row]
    while (at + 4 <= end && (view.getInt32(at) & 0x80808080) === 0) at += 4
    while (at < end) {
      const lead = data[at++]
      if (lead < 0x80) continue
      const more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1
      if (lead < 0xc2 || lead > 0xf4 || at + more > end) return false
      // The second byte's range rules out long forms, surrogates and what lies past U+10FFFF.
      if (data[at] < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return false
      if (data[at] > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return false
      for (const last = at + more; at < last; at++) if (data[at] >> 6 !== 2) return false
    }
  }
  return true
}
