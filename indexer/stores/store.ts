import { LakeseekError } from '../../reader/errors.ts'
import type { Source } from '../../reader/io/source.ts'

export interface Entry {
  /** Relative to the store, with `/` between folders. */
  path: string
  size: number
  /** Changes whenever the content does, and sometimes when it does not. */
  stamp: string
  /** Milliseconds since 1970. */
  modified: number
  /** The file lies in a folder that was reached through a symbolic link, so it is never ours to delete. */
  linked?: true
}

export interface ListOptions {
  /** Only what lies under this folder. Paths stay relative to the store. */
  folder?: string
  /** Whether to look inside a folder, given its path without a closing `/`. */
  enter?(path: string): boolean
  signal?: AbortSignal
}

/** A small file with the tag that `swap` compares. */
export interface Tagged {
  bytes: Uint8Array
  tag: string
}

/**
 * A folder of files that can be listed and written. Every write is atomic, and durable once it has returned: a reader
 * finds the old content or the new, whatever is killed when. Failures are `store` or `unauthorized` errors.
 */
export interface Store extends Source {
  /** Without credentials, and without a closing `/`. */
  readonly address: string
  /** The absolute path, if the store is a local folder. */
  readonly folder?: string
  /** Every file, in no promised order. A folder that is not there has none. */
  list(options?: ListOptions): Promise<Entry[]>
  stat(path: string): Promise<Entry | undefined>
  load(path: string): Promise<Tagged | undefined>
  write(path: string, bytes: Uint8Array): Promise<void>
  /** Writes a file of any size in bounded memory. A chunk must not be changed after it has been yielded. */
  writeStream(path: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void>
  /** Writes the file only if there is none, and tells whether it did. */
  create(path: string, bytes: Uint8Array): Promise<boolean>
  /** Writes the file only if it still has this tag, and tells whether it did. */
  swap(path: string, bytes: Uint8Array, tag: string): Promise<boolean>
  /** A file that is not there is no error. */
  remove(path: string): Promise<void>
}

/** Paths come from indexes, which are untrusted. */
export function checkPath(path: string): string {
  const separator = process.platform === 'win32' ? /[/\\:]/ : '/'
  if (path.includes('\0') || path.split(separator).some((name) => name === '' || name === '.' || name === '..')) {
    throw new LakeseekError(
      'forbidden_location',
      `Expected a path inside the lake, but found ${JSON.stringify(path)}. Nothing outside it is read or written.`,
      { file: path },
    )
  }
  return path
}

/** For stores that list flat keys: whether `enter` admits every folder above a file. */
export function isEntered(path: string, { folder, enter }: ListOptions): boolean {
  if (folder !== undefined && !path.startsWith(`${folder}/`)) return false
  if (!enter) return true
  for (let end = path.indexOf('/', (folder?.length ?? -1) + 1); end >= 0; end = path.indexOf('/', end + 1)) {
    if (!enter(path.slice(0, end))) return false
  }
  return true
}

export function missingFile(address: string, path: string): LakeseekError {
  return new LakeseekError(
    'not_found',
    `Expected a file at ${address}/${path}, but there is none. If it was removed on purpose, run \`lakeseek index\`.`,
    { file: path },
  )
}

export function resizedFile(path: string, expected: string, found: number): LakeseekError {
  return new LakeseekError(
    'file_changed',
    `${path} has changed: expected ${expected} bytes, but it has ${found}. Run \`lakeseek index\` to update the index.`,
    { file: path },
  )
}
