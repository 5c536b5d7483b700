import { compareSpans } from '../../../reader/columns/utf8.ts'
import { EVERY_KEY, findLeaves, type TreeRef } from '../../../reader/indexes/dictionary/tree.ts'
import { eachInput } from '../each-input.ts'
import type { MergeInput } from '../index-builder.ts'
import type { BlockQueue } from './block-queue.ts'
import { MergeSource } from './merge-source.ts'
import { DictionaryWriter } from './writer.ts'

/** What all inputs together hold of their sections at a time. */
const WINDOWS_BYTES = 32 << 20
const MOST_WINDOW_BYTES = 4 << 20

/** Merges the dictionaries that the inputs' `meta` have under `name`. An id's low `zoneShift` bits are not its zone. */
export async function mergeDictionaries(
  inputs: readonly MergeInput[],
  name: string,
  zoneShift: number,
  queue: BlockQueue,
): Promise<TreeRef> {
  const windowBytes = Math.min(WINDOWS_BYTES / inputs.length, MOST_WINDOW_BYTES)
  const firstZone = ({ zoneMap }: MergeInput): number => zoneMap.find((zone) => zone >= 0) ?? -1
  // In this order the inputs' postings for a key mostly just follow one another.
  const live = inputs.filter((input) => firstZone(input) >= 0).sort((a, b) => firstZone(a) - firstZone(b))
  const heap: MergeSource[] = []
  await eachInput(live, async (input, order) => {
    const leaves = await findLeaves(input.section, name, EVERY_KEY)
    const source = new MergeSource(input, leaves, order, zoneShift, windowBytes)
    await refill(heap, source)
  })
  const writer = new DictionaryWriter(queue)
  for (const wait of mergeSteps(heap, writer, queue)) await wait
  return writer.finish()
}

/** Yields only where it has to wait for a read or a write. */
function* mergeSteps(heap: MergeSource[], writer: DictionaryWriter, queue: BlockQueue): Generator<Promise<unknown>> {
  const holders: MergeSource[] = []
  const waiting: MergeSource[] = []
  while (heap.length > 0) {
    let count = 0
    do holders[count++] = pop(heap)
    while (heap.length > 0 && compareKeys(heap[0], holders[0]) === 0)
    for (let i = count - 1; i >= 0; i--) {
      while (!holders[i].fill()) yield holders[i].readChunks()
      enqueue(waiting, holders[i])
    }
    for (let source = waiting.pop(); source; source = waiting.pop()) {
      copyPostings(source, waiting.length > 0 ? nextId(waiting[waiting.length - 1]) : 2 ** 32, writer)
      while (!source.fill()) yield source.readChunks()
      enqueue(waiting, source)
      if (queue.full) yield queue.drain()
    }
    writer.endKey(holders[0].cursor.key, 0, holders[0].cursor.keyLength)
    for (let i = 0; i < count; i++) {
      const source = holders[i]
      if (source.nextKey()) push(heap, source)
      else yield refill(heap, source)
    }
  }
}

async function refill(heap: MergeSource[], source: MergeSource): Promise<void> {
  if (await source.readKeys()) push(heap, source)
}

function nextId(source: MergeSource): number {
  return source.postings.ids[source.at]
}

/** Keeps the sources that have postings left so that the one with the least id is last. */
function enqueue(waiting: MergeSource[], source: MergeSource): void {
  if (source.at === source.postings.length) return
  let place = waiting.length
  for (; place > 0 && nextId(waiting[place - 1]) < nextId(source); place--) waiting[place] = waiting[place - 1]
  waiting[place] = source
}

function copyPostings(source: MergeSource, lastId: number, writer: DictionaryWriter): void {
  const { length, ids, counts, extras } = source.postings
  let { at } = source
  for (; at < length && ids[at] <= lastId; at++) writer.add(ids[at], counts[at], extras[at])
  source.at = at
}

function compareKeys(a: MergeSource, b: MergeSource): number {
  if (a.head !== b.head) return a.head < b.head ? -1 : 1
  return compareSpans(a.cursor.key, 0, a.cursor.keyLength, b.cursor.key, 0, b.cursor.keyLength)
}

function precedes(a: MergeSource, b: MergeSource): boolean {
  return (compareKeys(a, b) || a.order - b.order) < 0
}

function push(heap: MergeSource[], source: MergeSource): void {
  let place = heap.length
  for (; place > 0 && precedes(source, heap[(place - 1) >> 1]); place = (place - 1) >> 1) {
    heap[place] = heap[(place - 1) >> 1]
  }
  heap[place] = source
}

function pop(heap: MergeSource[]): MergeSource {
  const least = heap[0]
  const moved = heap.pop() as MergeSource
  if (heap.length === 0) return least
  let place = 0
  for (let child = 1; child < heap.length; child = 2 * place + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++
    if (!precedes(heap[child], moved)) break
    heap[place] = heap[child]
    place = child
  }
  heap[place] = moved
  return least
}
