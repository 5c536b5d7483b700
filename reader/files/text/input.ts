import { concatBytes } from '../../columns/utf8.ts'
import { LakeseekError, messageOf } from '../../errors.ts'
import type { DataFile } from '../file-indexer.ts'

const FIRST_READ = 1 << 16
const LONGEST_READ = 1 << 22

export function unreadable(file: DataFile, problem: string, cause?: unknown): LakeseekError {
  return new LakeseekError('file_unreadable', `${file.path} ${problem}`, { file: file.path, cause })
}

/** The file's bytes in order. Reads start small, for those who want only the head, and grow to suit a remote store. */
export async function* chunksOf(file: DataFile): AsyncGenerator<Uint8Array> {
  for (let offset = 0, length = FIRST_READ; offset < file.size; length = Math.min(length * 4, LONGEST_READ)) {
    yield await file.read(offset, Math.min(length, file.size - offset))
    offset += length
  }
}

async function* unpackedChunksOf(file: DataFile): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream('gzip')
  const [reader, writer] = [readable.getReader(), writable.getWriter()]
  // A failure of the store is passed on as it is; a failed write means bad gzip, which the reading side reports.
  let storeFailure: { error: unknown } | undefined
  const feed = async (): Promise<void> => {
    const accepted = (writing: Promise<void>): Promise<boolean> =>
      writing.then(
        () => true,
        () => false,
      )
    try {
      for await (const chunk of chunksOf(file)) {
        for (let at = 0; at < chunk.length; at += FIRST_READ) {
          if (!(await accepted(writer.write(chunk.slice(at, at + FIRST_READ))))) return
        }
      }
      await accepted(writer.close())
    } catch (error) {
      storeFailure = { error }
      await accepted(reader.cancel())
    }
  }
  void feed()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  } catch (cause) {
    if (!storeFailure) {
      throw unreadable(file, `is gzipped, but cut short or damaged (${messageOf(cause)}). Copy it again.`, cause)
    }
  } finally {
    await reader.cancel().catch(() => {})
  }
  if (storeFailure) throw storeFailure.error
}

/** A window that slides over a file's bytes, unpacked if they are gzipped. */
export class Input {
  /** Where the window starts. */
  offset = 0
  private held: Uint8Array = new Uint8Array(0)
  private ended = false
  private readonly chunks: AsyncGenerator<Uint8Array>

  constructor(file: DataFile, gzip: boolean) {
    this.chunks = gzip ? unpackedChunksOf(file) : chunksOf(file)
  }

  /** The next `length` bytes, or all that are left; `last` if none follow them. */
  async peek(length: number): Promise<{ bytes: Uint8Array; last: boolean }> {
    const parts = [this.held]
    for (let size = this.held.length; size <= length && !this.ended; ) {
      const next = await this.chunks.next()
      if (next.done) this.ended = true
      else {
        parts.push(next.value)
        size += next.value.length
      }
    }
    if (parts.length > 1) this.held = concatBytes(parts)
    return { bytes: this.held.subarray(0, length), last: this.held.length <= length }
  }

  advance(length: number): void {
    this.offset += length
    this.held = this.held.subarray(length)
  }

  async close(): Promise<void> {
    await this.chunks.return(undefined)
  }
}

export async function headOf(
  file: DataFile,
  gzip: boolean,
  length: number,
): Promise<{ bytes: Uint8Array; last: boolean }> {
  const input = new Input(file, gzip)
  try {
    return await input.peek(length)
  } finally {
    await input.close()
  }
}
