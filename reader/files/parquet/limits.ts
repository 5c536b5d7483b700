import { LakeseekError } from '../../errors.ts'

/** The most that a page, or the pages that are decoded together, may unpack to. */
export const MAX_PAGE_BYTES = 512 * 2 ** 20
/** The most entries (values, NULLs and empty lists) in a page, or in one leaf of the zones decoded together. */
export const MAX_ENTRIES = 2 ** 26
/** The most lists, maps and structs inside one another. Levels then fit a byte. */
export const MAX_NESTING = 100

/** A fault found in the bytes. Whoever knows the file adds its name and the remedy. */
export function malformed(what: string): LakeseekError {
  return new LakeseekError('file_unreadable', what)
}

export function checkPageBytes(size: number): number {
  if (size >= 0 && size <= MAX_PAGE_BYTES) return size
  throw malformed(`a page unpacks to ${size} bytes, and at most ${MAX_PAGE_BYTES} are read`)
}

export function checkEntries(count: number): number {
  if (count >= 0 && count <= MAX_ENTRIES) return count
  throw malformed(`${count} values are stored together, and at most ${MAX_ENTRIES} are read`)
}
