import { concatBytes } from '../columns/utf8.ts'
import { damaged, LakeseekError } from '../errors.ts'
import type { Fetcher, Wanted } from '../io/connection.ts'
import { partPath, type SectionEntry } from './root.ts'
import {
  CHECKSUM_BYTES,
  isCount,
  isSealed,
  MAX_BLOCK_BYTES,
  MAX_PART_BYTES,
  type Section,
  type SectionWriter,
  sealBlock,
} from './section.ts'

export interface PartWriter extends SectionWriter {
  finish(): Promise<SectionEntry['parts']>
}

/** Writes a section as parts. `save` stores one and gives its name. */
export function partWriter(save: (bytes: Uint8Array) => Promise<string>): PartWriter {
  const parts: SectionEntry['parts'] = []
  let blocks: Uint8Array[] = []
  let partStart = 0
  let offset = 0
  const flush = async (): Promise<void> => {
    if (blocks.length === 0) return
    const bytes = concatBytes(blocks)
    blocks = []
    partStart = offset
    parts.push({ name: await save(bytes), length: bytes.length })
  }
  return {
    async write(payload) {
      if (payload.length > MAX_BLOCK_BYTES) {
        throw new LakeseekError(
          'limit_exceeded',
          `An index block may hold ${MAX_BLOCK_BYTES} bytes, and one needs ${payload.length}.`,
        )
      }
      const block = sealBlock(payload, offset)
      if (offset + block.length - partStart > MAX_PART_BYTES) await flush()
      blocks.push(block)
      offset += block.length
      return [offset - block.length, block.length]
    },
    async finish() {
      await flush()
      return parts
    },
  }
}

export function openSection(entry: SectionEntry, zones: number, fetcher: Pick<Fetcher, 'fetch'>): Section {
  const starts = [0]
  for (const part of entry.parts) starts.push(starts[starts.length - 1] + part.length)
  return {
    entry,
    zones,
    async read(refs) {
      const byPart = new Map<number, (Wanted & { slot: number })[]>()
      refs.forEach(([offset, length], slot) => {
        const part = starts.findLastIndex((start) => start <= offset)
        if (!isCount(offset) || !isCount(length) || length < CHECKSUM_BYTES || !(offset + length <= starts[part + 1])) {
          throw damaged(`a block lies outside its ${entry.kind} section`)
        }
        const wanted = byPart.get(part) ?? []
        wanted.push({ offset: offset - starts[part], length, check: (bytes) => isSealed(bytes, offset), slot })
        byPart.set(part, wanted)
      })
      const payloads = new Array<Uint8Array>(refs.length)
      await Promise.all(
        [...byPart].map(async ([part, wanted]) => {
          const { name, length } = entry.parts[part]
          const blocks = await fetcher.fetch({ area: 'index', path: partPath(name), size: length, hash: name }, wanted)
          for (const [i, { slot }] of wanted.entries()) payloads[slot] = blocks[i].subarray(0, -CHECKSUM_BYTES)
        }),
      )
      return payloads
    },
  }
}

export function sectionBytes(entry: SectionEntry): number {
  return entry.parts.reduce((sum, part) => sum + part.length, 0)
}
