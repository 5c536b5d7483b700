import { damaged, LakeseekError } from '../errors.ts'
import { ByteReader, ByteWriter } from './bytes.ts'
import { type FormatName, type Group, type LayoutFile, MAX_ZONE_ROWS, type Zone } from './layout.ts'
import type { Json, SectionEntry } from './root.ts'
import { type BlockRef, metaRef, type Section, type SectionWriter } from './section.ts'

/** A lookup reads one block and the head, which lists them all; so blocks grow with the root of what came before. */
const blockBytes = (written: number): number => Math.max(2048, 1.5 * Math.sqrt(written))
/** Shapes that do not fit in the head are written with each file; a run of files gets more room. */
const HEAD_SHAPE_BYTES = 8192
const HEAD_SHARED_SHAPE_BYTES = 32_768
const FORMATS: readonly string[] = ['parquet', 'csv', 'json'] satisfies FormatName[]

/** What a zone's record starts with. */
const SAME_GROUP = 0
const NEW_GROUP = 1
const NEW_FILE = 2

/** Writes the layout of zones that are in path order, and gives its `meta`. */
export async function writeLayout(zones: Iterable<Zone> | AsyncIterable<Zone>, out: SectionWriter): Promise<Json> {
  const shapes = shapeTable()
  const block = new ByteWriter()
  const directory = new ByteWriter()
  const runs: [rows: number, zones: number][] = []
  let previous: Group | undefined
  let inBlock = 0
  let firstRecord = 0
  let written = 0
  const flush = async (): Promise<void> => {
    const [offset, length] = await out.write(block.finish())
    directory.varint(inBlock).varint(length)
    written = offset + length
    inBlock = 0
    previous = undefined
  }
  for await (const { group, firstRow, rows, detail } of zones) {
    const { file } = group
    const tag =
      previous?.file.path !== file.path ? NEW_FILE : previous.firstRow !== group.firstRow ? NEW_GROUP : SAME_GROUP
    block.byte(tag)
    if (tag === NEW_FILE) shapes.write(file, block.text(file.path).varint(file.size).text(file.hash).text(file.format))
    if (tag !== SAME_GROUP) block.varint(group.firstRow).bytes(group.detail)
    if (inBlock++ === 0) firstRecord = block.length
    block
      .varint(firstRow - group.firstRow)
      .varint(rows)
      .bytes(detail)
    previous = group
    const run = runs.at(-1)
    if (run?.[0] === rows) run[1]++
    else runs.push([rows, 1])
    // What every block must repeat is kept to half of it.
    if (block.length >= Math.max(blockBytes(written), 2 * firstRecord)) await flush()
  }
  if (inBlock > 0) await flush()
  for (const [rows, count] of runs) block.varint(rows).varint(count)
  const rows = await out.write(block.finish())
  block.varint(shapes.shared.size)
  for (const shape of shapes.shared.keys()) block.text(shape)
  return { rows, head: await out.write(block.raw(directory.finish()).finish()) }
}

function shapeTable(): { shared: Map<string, number>; write(file: LayoutFile, block: ByteWriter): void } {
  const shared = new Map<string, number>()
  let size = 0
  let last = { path: '', text: '' }
  return {
    shared,
    write({ path, shape }, block) {
      const text = JSON.stringify(shape)
      const repeated = text === last.text && path !== last.path
      const room = repeated ? HEAD_SHARED_SHAPE_BYTES : HEAD_SHAPE_BYTES
      if (!shared.has(text) && (size + text.length <= room || (size === 0 && repeated))) {
        shared.set(text, shared.size + 1)
        size += text.length
      }
      last = { path, text }
      block.varint(shared.get(text) ?? 0)
      if (!shared.has(text)) block.text(text)
    },
  }
}

export interface Layout {
  /** Starts the read that `zones` needs first, so that it overlaps with the probes. */
  prefetch(): Promise<unknown>
  /** The zones with these numbers, in that order. The zones of a group share one `Group`. */
  zones(numbers: ArrayLike<number>): Promise<Zone[]>
  /** Every zone in order, removed ones too, in bounded memory. */
  all(): AsyncIterable<Zone>
  zoneRows(): Promise<Uint16Array>
}

interface Head {
  shapes: Json[]
  /** Each block's first zone, and then the number of zones. */
  firsts: number[]
  blocks: BlockRef[]
}

/** Kept for as long as the root is, so that a format sees one object for a shape in every query. */
const heads = new WeakMap<SectionEntry, Head>()

export function openLayout(section: Section): Layout {
  const { entry } = section
  let head: Promise<Head> | undefined
  let rows: Promise<Uint16Array> | undefined
  const read = async (name: string): Promise<ByteReader> =>
    new ByteReader((await section.read([metaRef(entry.meta, name)]))[0])
  const readHead = async (): Promise<Head> => {
    const parsed = heads.get(entry) ?? decodeHead(await read('head'), section.zones)
    heads.set(entry, parsed)
    return parsed
  }
  const prefetch = (): Promise<Head> => (head ??= readHead())
  const zones = async (numbers: ArrayLike<number>): Promise<Zone[]> => {
    if (numbers.length === 0) return []
    const { shapes, firsts, blocks } = await prefetch()
    const blockOf = Array.from(numbers, (zone) => lastAtMost(firsts, zone))
    const needed = [...new Set(blockOf)]
    if (needed.includes(blocks.length)) throw damaged('a zone is not in the layout')
    const payloads = await section.read(needed.map((block) => blocks[block]))
    const groups = new Map<string, Group>()
    const decoded = new Map(
      needed.map((block, i) => [
        block,
        decodeBlock(new ByteReader(payloads[i]), firsts[block + 1] - firsts[block], shapes, groups),
      ]),
    )
    return blockOf.map((block, i) => (decoded.get(block) as Zone[])[numbers[i] - firsts[block]])
  }
  return {
    prefetch,
    zones,
    async *all() {
      for (let first = 0; first < section.zones; first += 8192) {
        yield* await zones(Array.from({ length: Math.min(8192, section.zones - first) }, (_, i) => first + i))
      }
    },
    zoneRows: () => (rows ??= read('rows').then((bytes) => decodeRows(bytes, section.zones))),
  }
}

/** The place of the last member of an ascending list that is at most `value`; the first must be. */
export function lastAtMost(ascending: readonly number[], value: number): number {
  let low = 0
  for (let high = ascending.length - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1
    if (ascending[middle] <= value) low = middle
    else high = middle - 1
  }
  return low
}

function decodeHead(bytes: ByteReader, zones: number): Head {
  const shapes = Array.from({ length: bytes.count() }, () => bytes.json())
  const firsts = [0]
  const blocks: BlockRef[] = []
  for (let offset = 0; bytes.left > 0; offset += blocks[blocks.length - 1][1]) {
    firsts.push(firsts[firsts.length - 1] + bytes.varint())
    blocks.push([offset, bytes.varint()])
  }
  if (firsts.at(-1) !== zones) throw damaged('the layout has the wrong number of zones')
  return { shapes, firsts, blocks }
}

function decodeBlock(bytes: ByteReader, count: number, shapes: readonly Json[], groups: Map<string, Group>): Zone[] {
  const zones: Zone[] = []
  let file: LayoutFile | undefined
  let group: Group | undefined
  while (zones.length < count) {
    const tag = bytes.byte()
    if (tag === NEW_FILE) file = decodeFile(bytes, shapes)
    if (tag !== SAME_GROUP && file) {
      const found = { file, firstRow: bytes.varint(), detail: bytes.bytes() }
      const name = `${found.firstRow}/${file.path}`
      group = groups.get(name) ?? found
      groups.set(name, group)
    }
    if (!group) throw damaged('a layout block names no file')
    const zone = { group, firstRow: group.firstRow + bytes.varint(), rows: bytes.varint(), detail: bytes.bytes() }
    if (zone.rows < 1 || zone.rows > MAX_ZONE_ROWS) throw damaged(`a zone has ${zone.rows} rows`)
    zones.push(zone)
  }
  return zones
}

function decodeFile(bytes: ByteReader, shapes: readonly Json[]): LayoutFile {
  const [path, size, hash, format, shared] = [bytes.path(), bytes.varint(), bytes.text(), bytes.text(), bytes.varint()]
  if (!FORMATS.includes(format)) {
    throw new LakeseekError(
      'format_too_new',
      `${path} is a "${format}" file, which this lakeseek does not read. Upgrade lakeseek.`,
      { file: path },
    )
  }
  if (shared > shapes.length) throw damaged('a file has no shape')
  return { path, size, hash, format: format as FormatName, shape: shared === 0 ? bytes.json() : shapes[shared - 1] }
}

function decodeRows(bytes: ByteReader, zones: number): Uint16Array {
  const rows = new Uint16Array(zones)
  let zone = 0
  while (bytes.left > 0) {
    const [each, count] = [bytes.varint(), bytes.varint()]
    rows.fill(each, zone, zone + count)
    zone += count
  }
  if (zone !== zones) throw damaged('the layout has the wrong number of zones')
  return rows
}
