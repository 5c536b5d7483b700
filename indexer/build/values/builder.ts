import { keysOf } from '../../../reader/columns/keys.ts'
import { BlockQueue } from '../dictionary/block-queue.ts'
import { PostingCollector } from '../dictionary/collector.ts'
import { withRoom } from '../dictionary/key-table.ts'
import { mergeDictionaries } from '../dictionary/merge.ts'
import type { IndexBuilder, ZoneValues } from '../index-builder.ts'

/** Counts a zone's rows and elements under keys. A posting is a zone, its rows, and the extra of values/scan.ts. */
class ZoneCounter {
  readonly postings = new PostingCollector()
  /** The zone's first posting. */
  private first = 0
  /** For each of the zone's postings, the last row that it counted. */
  private lastRows = new Uint32Array(4096)

  count(key: Uint8Array, start: number, end: number, zone: number, row: number): void {
    const { postings, first } = this
    const place = postings.posting(key, start, end, zone, first)
    if (place - first === this.lastRows.length) this.lastRows = withRoom(this.lastRows, place - first + 1)
    if (postings.counts[place] > 0 && this.lastRows[place - first] === row) postings.extras[place] += 2
    else postings.counts[place]++
    this.lastRows[place - first] = row
  }

  endZone(rows: number): void {
    const { counts, extras, length } = this.postings
    for (; this.first < length; this.first++) if (counts[this.first] === rows) extras[this.first]++
  }
}

export const valuesBuilder: IndexBuilder = {
  start() {
    const keys = new ZoneCounter()
    const nulls = new ZoneCounter()
    let zones = 0
    return {
      add(rows, [input]) {
        countZone(zones++, rows, input, keys, nulls)
      },
      size: () => keys.postings.bytes + nulls.postings.bytes,
      async finish(out) {
        const queue = new BlockQueue(out)
        return { keys: await keys.postings.write(queue), nulls: await nulls.postings.write(queue) }
      },
    }
  },
  async merge(_spec, inputs, _zones, out) {
    const queue = new BlockQueue(out)
    return {
      keys: await mergeDictionaries(inputs, 'keys', 0, queue),
      nulls: await mergeDictionaries(inputs, 'nulls', 0, queue),
    }
  },
}

function countZone(zone: number, rows: number, input: ZoneValues, keys: ZoneCounter, nulls: ZoneCounter): void {
  const { data, starts, ends, valid } = keysOf(input.values)
  const { offsets } = input
  for (let row = 0, i = 0; row < rows; row++) {
    for (const end = offsets ? offsets[row + 1] : row + 1; i < end; i++) {
      if (valid?.[i] === 0) nulls.count(data, 0, 0, zone, row)
      else keys.count(data, starts[i], ends[i], zone, row)
    }
  }
  keys.endZone(rows)
  nulls.endZone(rows)
}
