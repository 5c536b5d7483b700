import { toUtf8 } from '../../columns/utf8.ts'

/** A path is part of the key of every token under it, so it is cut at this many bytes. */
const MAX_PATH_BYTES = 256
const DOT = 0x2e

/** Where a text lies in a value: a dot before each name, with ASCII letters in lower case. List places do not count. */
export class TextPath {
  readonly bytes = new Uint8Array(MAX_PATH_BYTES)
  length = 0

  /** The path of names joined by dots. */
  static of(names: string): TextPath {
    const path = new TextPath()
    const bytes = toUtf8(names)
    if (bytes.length > 0) path.append(bytes, 0, bytes.length)
    return path
  }

  append(name: Uint8Array, start: number, end: number): void {
    if (this.length < MAX_PATH_BYTES) this.bytes[this.length++] = DOT
    for (let i = start; i < end && this.length < MAX_PATH_BYTES; i++) {
      this.bytes[this.length++] = name[i] >= 65 && name[i] <= 90 ? name[i] | 32 : name[i]
    }
  }

  /** Whether the path in `other` is this one or lies under it. Its first byte is not looked at. */
  covers(other: Uint8Array, start: number, end: number): boolean {
    const { bytes, length } = this
    if (length === 0) return true
    if (end - start < length || (end - start > length && other[start + length] !== DOT)) return false
    for (let i = 1; i < length; i++) if (bytes[i] !== other[start + i]) return false
    return true
  }
}

/** The bytes and the path hold only during the call. */
export type TextVisitor = (bytes: Uint8Array, start: number, end: number, path: TextPath) => void
