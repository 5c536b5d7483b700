// A key lookup written from docs/format.md and docs/format/, to show that they are enough. It must import nothing of
// the product.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import xxhash from 'xxhash-wasm'

const { h64Raw } = await xxhash()
const low32 = (bytes, seed = 0) => Number(h64Raw(bytes, BigInt(seed)) & 0xffffffffn)
const hex64 = (bytes) => h64Raw(bytes).toString(16).padStart(16, '0')
const times = (count, make) => Array.from({ length: count }, make)

function cursor(buffer: Buffer) {
  let at = 0
  let bitsTaken = 0
  const self = {
    ended: () => at >= buffer.length,
    raw(length) {
      at += length
      assert(at <= buffer.length)
      return buffer.subarray(at - length, at)
    },
    u8: () => self.raw(1)[0],
    u32: () => self.raw(4).readUInt32LE(),
    varint() {
      const byte = self.u8()
      return byte < 128 ? byte : byte - 128 + 128 * self.varint()
    },
    bytes: () => self.raw(self.varint()),
    text: () => self.bytes().toString(),
    json: () => JSON.parse(self.text()),
    bits(count) {
      let value = 0
      for (let i = 0; i < count; i++, bitsTaken++)
        value += ((buffer[at + (bitsTaken >> 3)] >> (bitsTaken & 7)) & 1) * 2 ** i
      return value
    },
    rest(read) {
      const items = []
      while (!self.ended()) items.push(read())
      return items
    },
  }
  return self
}

export function readRoot(lake: string) {
  const { checksum, ...root } = JSON.parse(readFileSync(join(lake, 'lakeseek/index.json'), 'utf8'))
  assert.equal(root.format, 1)
  assert.equal(checksum, hex64(Buffer.from(JSON.stringify(root))))
  return root
}

function block(lake, section, [offset, length]) {
  const parts = section.parts.map(({ name }) => readFileSync(join(lake, `lakeseek/segments/${name}.bin`)))
  const bytes = Buffer.concat(parts).subarray(offset, offset + length)
  assert.equal(bytes.readUInt32LE(length - 4), low32(bytes.subarray(0, -4), offset))
  return cursor(bytes.subarray(0, -4))
}

function pagesOf(lake, section, { page: [offset, length], pages, span, reach }, hash) {
  const home = Math.floor(hash / span)
  const numbers = times(reach + 1, (_, i) => home + i).filter((number) => number < pages)
  return numbers.map((number) => block(lake, section, [offset + number * length, length]))
}

function probe(lake, section, Z, hash): number[] {
  const { rice, marked } = section.meta
  const w = Math.floor(Math.log2(Z + 1))
  const u = 2 ** (w + 1) - (Z + 1)
  const zones = []
  for (const page of pagesOf(lake, section, section.meta, hash)) {
    const count = page.varint()
    let current = page.varint()
    for (let entry = 0; entry < count; entry++) {
      if (!(marked && page.bits(1))) {
        while (page.bits(1)) current += 2 ** rice
        current += page.bits(rice)
      }
      const x = page.bits(w)
      const symbol = x < u ? x : 2 * x + page.bits(1) - u
      const place = symbol === Z && [page.bits(40), page.bits(24)]
      if (current !== hash) continue
      if (!place) zones.push(symbol)
      else {
        const list = block(lake, section, place)
        for (const step of list.rest(list.varint)) zones.push((zones.at(-1) ?? 0) + step)
      }
    }
  }
  return zones
}

function storedRecords(lake, section, hash, key) {
  const found = []
  for (const page of pagesOf(lake, section, section.meta.stored, hash)) {
    const count = page.varint()
    let current = page.varint()
    for (let group = 0; group < count; group++) {
      current += page.varint()
      let records = page.bytes()
      const spill = records.length === 0 && [page.varint(), page.varint()]
      if (current !== hash) continue
      if (spill) {
        assert(spill[1] <= 262_144)
        records = block(lake, section, [spill[0], spill[1] + 4]).raw(spill[1])
      }
      const each = cursor(records)
      for (const [zone, record] of each.rest(() => [each.varint(), cursor(each.bytes())])) {
        const row = record.varint()
        const cell = (size = record.varint()) => (size === 0 ? null : record.raw(size - 1).toString('hex'))
        if (record.bytes().equals(key)) found.push({ zone, row, cells: record.rest(cell) })
      }
    }
  }
  return found
}

function layoutOf(lake, section, number) {
  const head = block(lake, section, section.meta.head)
  const shapes = times(head.varint(), head.json)
  let [first, offset] = [0, 0]
  for (const [count, length] of head.rest(() => [head.varint(), head.varint()])) {
    if (number >= first + count) {
      first += count
      offset += length
      continue
    }
    const records = block(lake, section, [offset, length])
    const zone = {}
    for (let i = first; i <= number; i++) {
      const tag = records.u8()
      if (tag === 2) {
        Object.assign(zone, {
          path: records.text(),
          size: records.varint(),
          hash: records.text(),
          format: records.text(),
        })
        zone.shape = shapes[records.varint() - 1] ?? records.json()
      }
      if (tag > 0) Object.assign(zone, { groupRow: records.varint(), groupDetail: records.bytes() })
      Object.assign(zone, {
        firstRow: zone.groupRow + records.varint(),
        rows: records.varint(),
        detail: records.bytes(),
      })
    }
    return zone
  }
}

const pieceAt = (detail, base = 0) => ({ offset: base + detail.varint(), length: detail.varint(), sum: detail.u32() })

function blocksAt(detail, base) {
  let end = base + detail.varint()
  return times(detail.varint(), () => {
    const [length] = [detail.varint(), detail.varint()]
    end += length
    return { offset: end - length, length, sum: detail.u32() }
  })
}

function parquetPieces({ groupDetail, detail }) {
  const [group, zone] = [cursor(groupDetail), cursor(detail)]
  return zone.rest(() => {
    const [chunk, leaf] = [cursor(group.bytes()), cursor(zone.bytes())]
    const [, { offset: base }, , , flags] = [chunk.u8(), pieceAt(chunk), chunk.varint(), chunk.varint(), chunk.u8()]
    const pieces = []
    if (leaf.varint() > 0) {
      if (flags & 1) pieces.push(pieceAt(chunk, base))
      else
        pieces.push(
          ...blocksAt(chunk, base)
            .slice(leaf.varint(), leaf.varint())
            .map((piece) => ({ ...piece, of: 'dictionary' })),
        )
    }
    const stream = () => {
      const [blocks] = [blocksAt(leaf, base), leaf.varint(), leaf.varint()]
      pieces.push(...blocks.map((piece) => ({ ...piece, of: 'page' })))
    }
    while (!leaf.ended()) {
      const [run] = [leaf.u8(), leaf.varint()]
      if (run === 0) {
        pieces.push(pieceAt(leaf, base))
        leaf.varint()
        continue
      }
      if (run & 2) stream()
      if (run & 4) stream()
      else leaf.u8()
      if (run & 16) leaf.u8()
      if (run & 8) stream()
    }
    return pieces
  })
}

function piecesOf(zone) {
  if (zone.format === 'parquet') return parquetPieces(zone).flat()
  if (zone.shape.gzip) return [{ offset: 0, length: zone.size, sum: cursor(zone.groupDetail).u32() }]
  return [pieceAt(cursor(zone.detail))]
}

/** The zones that may hold a text key: each with its checked pieces, and its stored records of that key. */
export function lookUp(lake: string, expression: string, text: string) {
  const root = readRoot(lake)
  const { id } = root.indexes.find((index) => index.kind === 'key' && index.expression === expression)
  const key = Buffer.from(text)
  return root.segments.flatMap(({ zones, removed, sections }) => {
    const section = sections.find(({ index }) => index === id)
    const layout = sections.find(({ kind }) => kind === 'layout')
    const hash = Number(h64Raw(key) >> BigInt(64 - section.meta.bits))
    const records = storedRecords(lake, section, hash, key)
    return probe(lake, section, zones, hash)
      .filter((zone) => !removed.some(([, first, count]) => zone >= first && zone < first + count))
      .map((number) => {
        const zone = layoutOf(lake, layout, number)
        const file = readFileSync(join(lake, zone.path))
        assert.deepEqual([file.length, hex64(file)], [zone.size, zone.hash])
        const pieces = piecesOf(zone).map(({ offset, length, sum, of }) => {
          const bytes = file.subarray(offset, offset + length)
          assert.equal(low32(bytes), sum)
          return { bytes, of }
        })
        const stored = records.filter((record) => record.zone === number)
        return { path: zone.path, pieces, stored: stored.map(({ row, cells }) => [zone.firstRow + row, ...cells]) }
      })
  })
}
