import { ZONE_ROWS } from '../../reader/format/layout.ts'
import type { WrittenFile } from './api.ts'
import { type Columns, inSlices, joinRows, lengthOf, sizeOf, sliceRows } from './batches.ts'
import type { Encoder } from './encoder.ts'
import type { Parcel } from './partitions.ts'

/** A row group has at most this many rows, and holds about this much in memory. */
const GROUP_ROWS = 32 * ZONE_ROWS
const GROUP_BYTES = 32 << 20
/** A file is full from this share of its target on. A group that would take it past the second is made smaller. */
export const [FULL, OVERFULL] = [0.9, 1.1]

export interface FileSetting {
  encoder: Encoder
  targetSize: number
  /** What a row took in earlier commits. It sizes the first row group, and each group sizes the next. */
  bytesPerRow?: number
  /** Stores a new file in a folder, and gives its path. */
  save(folder: string, extension: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<string>
  onRows?(count: number): void
}

/** Writes files of about the target size, one at a time. A folder's rows must come together. */
export async function writeFiles(input: AsyncIterable<Parcel>, setting: FileSetting): Promise<WrittenFile[]> {
  const { encoder, targetSize, save, onRows } = setting
  const queue = new RowQueue(input)
  const files: WrittenFile[] = []
  let bytesPerRow = setting.bytesPerRow ?? 0

  async function* content(folder: string, file: WrittenFile): AsyncIterable<Uint8Array> {
    const encoding = encoder.newFile()
    const counted = (bytes: Uint8Array): Uint8Array => {
      file.size += bytes.length
      return bytes
    }
    yield counted(encoding.head)
    for (let used = 0; used < targetSize * FULL && (await queue.folder()) === folder; ) {
      const fitting = (): number => Math.max(1, Math.min(GROUP_ROWS, Math.floor((targetSize - used) / bytesPerRow)))
      let rows = await queue.take(fitting())
      let group = encoding.group(rows)
      for (; ; group = encoding.group(rows)) {
        bytesPerRow = group.size / lengthOf(rows)
        if (used + group.size <= targetSize * OVERFULL || lengthOf(rows) === 1) break
        const fewer = wholeZones(fitting())
        queue.putBack({ folder, columns: sliceRows(rows, fewer, lengthOf(rows)) })
        rows = sliceRows(rows, 0, fewer)
      }
      used += group.size
      file.rows += lengthOf(rows)
      onRows?.(lengthOf(rows))
      yield counted(group.keep())
    }
    yield counted(encoding.tail())
  }

  try {
    for (let folder = await queue.folder(); folder !== undefined; folder = await queue.folder()) {
      const file = { path: '', size: 0, rows: 0 }
      // A store would report a failure of the rows as one of its own.
      let failure: { error: unknown } | undefined
      const chunks = async function* (from: string): AsyncIterable<Uint8Array> {
        try {
          yield* content(from, file)
        } catch (error) {
          failure = { error }
          throw error
        }
      }
      file.path = await save(folder, encoder.extension, chunks(folder)).catch((error) => {
        throw failure ? failure.error : error
      })
      files.push(file)
    }
    return files
  } finally {
    await queue.close()
  }
}

/** A file with columns and no rows. */
export async function writeEmptyFile(
  folder: string,
  { encoder, save }: Pick<FileSetting, 'encoder' | 'save'>,
): Promise<WrittenFile> {
  const file = encoder.newFile()
  const chunks = [file.head, file.tail()]
  return { path: await save(folder, encoder.extension, chunks), size: chunks[0].length + chunks[1].length, rows: 0 }
}

const wholeZones = (rows: number): number => (rows > ZONE_ROWS ? rows - (rows % ZONE_ROWS) : rows)

/** Hands out rows in the numbers asked for, whatever batches they came in. */
class RowQueue {
  private readonly input: AsyncIterator<Parcel>
  /** The next is the last. */
  private readonly waiting: Parcel[] = []

  constructor(input: AsyncIterable<Parcel>) {
    this.input = input[Symbol.asyncIterator]()
  }

  /** That of the next row, if there is one. */
  async folder(): Promise<string | undefined> {
    while (this.waiting.length === 0) {
      const { done, value } = await this.input.next()
      if (done) return undefined
      const slices = [...inSlices(value.columns, GROUP_BYTES / 4)]
      for (const columns of slices.reverse()) this.putBack({ folder: value.folder, columns })
    }
    return this.waiting[this.waiting.length - 1].folder
  }

  putBack(parcel: Parcel): void {
    if (lengthOf(parcel.columns) > 0) this.waiting.push(parcel)
  }

  /** Up to `most` rows of the next row's folder. Only the last of a folder end inside a zone, unless they are few. */
  async take(most: number): Promise<Columns> {
    const folder = (await this.folder()) as string
    const parts: Columns[] = []
    let [rows, bytes] = [0, 0]
    while (rows <= most && bytes < GROUP_BYTES && (await this.folder()) === folder) {
      const { columns } = this.waiting.pop() as Parcel
      const wanted = Math.min(lengthOf(columns), most + 1 - rows)
      const part = sliceRows(columns, 0, wanted)
      this.putBack({ folder, columns: sliceRows(columns, wanted, lengthOf(columns)) })
      // A few rows that a filter has left would otherwise hold on to their whole page.
      parts.push(wanted < ZONE_ROWS ? joinRows([part]) : part)
      rows += wanted
      bytes += sizeOf(part)
    }
    const all = joinRows(parts)
    const count = rows > most || bytes >= GROUP_BYTES ? wholeZones(Math.min(most, rows)) : rows
    this.putBack({ folder, columns: sliceRows(all, count, rows) })
    return sliceRows(all, 0, count)
  }

  async close(): Promise<void> {
    await this.input.return?.()
  }
}
