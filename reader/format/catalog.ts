import { damaged } from '../errors.ts'
import { ByteReader, ByteWriter } from './bytes.ts'
import type { Json } from './root.ts'
import { type BlockRef, metaRefs, type Section, type SectionWriter } from './section.ts'

/** An entry of the `files` section. Files are in path order, so a file's zones follow those of the one before. */
export interface CatalogFile {
  path: string
  size: number
  rows: number
  zones: number
}

const BLOCK_BYTES = 4 << 20

/** Writes the `files` section and gives its `meta`. The notes are the indexer's own, and a reader never fetches them. */
export async function writeCatalog(
  files: readonly CatalogFile[],
  notes: readonly Json[],
  out: SectionWriter,
): Promise<Json> {
  return {
    files: await writeRecords(files, out, (file, block) =>
      block.text(file.path).varint(file.size).varint(file.rows).varint(file.zones),
    ),
    notes: await writeRecords(notes, out, (note, block) => block.text(JSON.stringify(note))),
  }
}

/** Every file of the segment, removed ones too. */
export async function readCatalog(section: Section): Promise<CatalogFile[]> {
  const files = await readRecords(section, 'files', (block) => ({
    path: block.path(),
    size: block.varint(),
    rows: block.varint(),
    zones: block.varint(),
  }))
  if (files.reduce((sum, file) => sum + file.zones, 0) !== section.zones)
    throw damaged('its files and its zones disagree')
  return files
}

export function readCatalogNotes(section: Section): Promise<Json[]> {
  return readRecords(section, 'notes', (block) => block.json())
}

async function writeRecords<T>(
  records: readonly T[],
  out: SectionWriter,
  write: (record: T, block: ByteWriter) => void,
): Promise<BlockRef[]> {
  const refs: BlockRef[] = []
  const block = new ByteWriter()
  for (const [i, record] of records.entries()) {
    write(record, block)
    if (block.length >= BLOCK_BYTES || i === records.length - 1) refs.push(await out.write(block.finish()))
  }
  return refs
}

async function readRecords<T>(section: Section, name: string, read: (block: ByteReader) => T): Promise<T[]> {
  const refs = metaRefs(section.entry.meta, name)
  if (refs.some(([offset], i) => i > 0 && offset < refs[i - 1][0] + refs[i - 1][1]))
    throw damaged('its blocks of files overlap')
  const records: T[] = []
  for (const payload of await section.read(refs)) {
    for (const block = new ByteReader(payload); block.left > 0; ) records.push(read(block))
  }
  return records
}
