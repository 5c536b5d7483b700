import type { TreeRef } from '../../../reader/indexes/dictionary/tree.ts'
import type { BlockQueue } from './block-queue.ts'
import { KeyTable, withRoom } from './key-table.ts'
import { DictionaryWriter } from './writer.ts'

/** Gathers postings in ascending order of id, and writes them by key. */
export class PostingCollector {
  private readonly table = new KeyTable()
  /** For each key, its newest posting plus one. */
  private newest = new Uint32Array(256)
  private keys = new Uint32Array(256)
  private ids = new Uint32Array(256)
  /** A new posting has 0 in these two, for the caller to change. They are replaced as they grow. */
  counts = new Uint32Array(256)
  extras = new Uint32Array(256)
  length = 0

  /** With what `write` will need. */
  get bytes(): number {
    return this.table.bytes + this.table.count * 18 + this.keys.length * 16 + this.length * 12
  }

  /** The place of the key's posting for `id`, made if there is none yet. `first` is the first place that `id` has. */
  posting(key: Uint8Array, start: number, end: number, id: number, first: number): number {
    const number = this.table.numberOf(key, start, end)
    if (number === this.newest.length) this.newest = withRoom(this.newest, number + 1)
    if (this.newest[number] > first) return this.newest[number] - 1
    const place = this.length++
    if (place === this.keys.length) {
      this.keys = withRoom(this.keys, this.length)
      this.ids = withRoom(this.ids, this.length)
      this.counts = withRoom(this.counts, this.length)
      this.extras = withRoom(this.extras, this.length)
    }
    this.keys[place] = number
    this.ids[place] = id
    this.newest[number] = this.length
    return place
  }

  async write(queue: BlockQueue): Promise<TreeRef> {
    const { table } = this
    const order = table.sorted()
    const { sorted, ends } = this.groupByKey(order)
    const writer = new DictionaryWriter(queue)
    let next = 0
    let at = 0
    // Apart from the awaiting loop, which the engine optimizes less.
    const fillQueue = (): void => {
      while (next < order.length && !queue.full) {
        const key = order[next++]
        for (const end = ends[key]; at < end; at += 3) writer.add(sorted[at], sorted[at + 1], sorted[at + 2])
        writer.endKey(table.data, table.offsets[key], table.offsets[key + 1])
      }
    }
    while (next < order.length) {
      fillQueue()
      await queue.drain()
    }
    return writer.finish()
  }

  /** A counting sort: the postings' three numbers in key order, and where each key's end among them. */
  private groupByKey(order: Uint32Array): { sorted: Uint32Array; ends: Uint32Array } {
    const { keys, ids, counts, extras, length } = this
    const ends = new Uint32Array(order.length)
    for (let place = 0; place < length; place++) ends[keys[place]] += 3
    for (let i = 0, at = 0; i < order.length; i++) {
      const size = ends[order[i]]
      ends[order[i]] = at
      at += size
    }
    // Scattered writes cost less than the scattered reads that sorting places would leave to the writer.
    const sorted = new Uint32Array(length * 3)
    for (let place = 0; place < length; place++) {
      const at = ends[keys[place]]
      sorted[at] = ids[place]
      sorted[at + 1] = counts[place]
      sorted[at + 2] = extras[place]
      ends[keys[place]] = at + 3
    }
    return { sorted, ends }
  }
}
