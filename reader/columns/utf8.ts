const encoder = new TextEncoder()
// A leading U+FEFF in a value is data.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

export function toUtf8(text: string): Uint8Array {
  return encoder.encode(text)
}

export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes)
}

/** Writes `text` at `offset` and gives the bytes written. There must be room for three bytes a UTF-16 unit. */
export function writeUtf8(text: string, target: Uint8Array, offset: number): number {
  // For short ASCII the loop beats the call into the runtime.
  if (text.length <= 64) {
    let i = 0
    for (; i < text.length && text.charCodeAt(i) < 0x80; i++) target[offset + i] = text.charCodeAt(i)
    if (i === text.length) return i
  }
  return encoder.encodeInto(text, target.subarray(offset)).written
}

/** Orders two spans of bytes without copying them. */
export function compareSpans(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  const shared = Math.min(aEnd - aStart, bEnd - bStart)
  for (let i = 0; i < shared; i++) {
    const difference = a[aStart + i] - b[bStart + i]
    if (difference !== 0) return difference
  }
  return aEnd - aStart - (bEnd - bStart)
}

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  return compareSpans(a, 0, a.length, b, 0, b.length)
}

/** Orders strings as their UTF-8 bytes would be: `<` puts surrogate pairs before U+E000 to U+FFFF. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i)
    const y = b.charCodeAt(i)
    if (x !== y)
      return x < 0xd800 || y < 0xd800
        ? x - y
        : (x < 0xe000 ? x + 0x2000 : x - 0x800) - (y < 0xe000 ? y + 0x2000 : y - 0x800)
  }
  return a.length - b.length
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let offset = 0
  for (const part of parts) {
    whole.set(part, offset)
    offset += part.length
  }
  return whole
}
