import type { ByteWriter } from '../../../reader/format/bytes.ts'
import { recordBytes, writeRecord } from '../../../reader/indexes/key/encode-records.ts'

/** Encoded records that are too many to hold, a batch at a time. */
type RecordStream = () => AsyncIterable<Uint8Array>

/** Numbered records whose bodies stay where they lie until they are written, with no object made for each. */
export class RecordList {
  private readonly sources: Uint8Array[] = []
  /** For each item: its zone, its source, and where its body starts and ends. A stream has -1 for a source. */
  private readonly spans: number[] = []
  private readonly streams = new Map<number, RecordStream>()
  private sourceBytes = 0

  /** Gives the record's item. */
  add(zone: number, source: Uint8Array, start: number, end: number): number {
    if (this.sources[this.sources.length - 1] !== source) {
      this.sources.push(source)
      this.sourceBytes += source.length
    }
    return this.spans.push(zone, this.sources.length - 1, start, end) / 4 - 1
  }

  addStream(stream: RecordStream): number {
    const item = this.spans.push(0, -1, 0, 0) / 4 - 1
    this.streams.set(item, stream)
    return item
  }

  streamOf(item: number): RecordStream | undefined {
    return this.streams.get(item)
  }

  /** What the record takes when written. A stream's length is not known. */
  bytesOf(item: number): number {
    const { spans } = this
    return spans[4 * item + 1] < 0 ? Infinity : recordBytes(spans[4 * item], spans[4 * item + 3] - spans[4 * item + 2])
  }

  write(item: number, target: ByteWriter): void {
    const { spans, sources } = this
    writeRecord(
      target,
      spans[4 * item],
      sources[spans[4 * item + 1]].subarray(spans[4 * item + 2], spans[4 * item + 3]),
    )
  }

  /** Roughly the bytes held. */
  size(): number {
    return this.sourceBytes + this.spans.length * 10
  }
}
