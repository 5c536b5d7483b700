import { damaged } from '../../../reader/errors.ts'
import { readCatalog, readCatalogNotes, writeCatalog } from '../../../reader/format/catalog.ts'
import { openSection } from '../../../reader/format/parts.ts'
import type { Json, ReadOptions, Root, Segment, SkippedFile } from '../../../reader/format/root.ts'
import { isCount, type Section, type SectionWriter } from '../../../reader/format/section.ts'
import { directFetcher } from '../../../reader/io/direct.ts'
import type { Source } from '../../../reader/io/source.ts'
import { decodeNotes, digest, type FileRecord, type Listed } from './file-record.ts'

/** A file that could not be read. An empty stamp matches no file, so the next run tries again. */
export interface Skipped extends Listed, SkippedFile {
  /** Empty if not even the bytes could be had. */
  hash: string
  attempts: number
  /** The last attempt, in milliseconds since 1970. */
  time: number
}

export interface IndexedSegment {
  segment: Segment
  /** In the segment's order, removed ones too. */
  files: FileRecord[]
  /** The places of those that are removed. */
  removed: Set<number>
}

/** What a root knows of the lake's files. */
export interface Indexed {
  segments: IndexedSegment[]
  /** The files that count, by path. */
  files: Map<string, FileRecord>
  skipped: Map<string, Skipped>
}

export function readingDigest(options: ReadOptions | undefined): string {
  return digest(options ?? {})
}

/** With no root, nothing is indexed. */
export async function readIndexed(index: Source, root: Root | undefined): Promise<Indexed> {
  if (!root) return { segments: [], files: new Map(), skipped: new Map() }
  const fetcher = directFetcher(index)
  const reading = readingDigest(root.settings.read)
  const segments = await Promise.all(
    root.segments.map(async (segment): Promise<IndexedSegment> => {
      const entry = segment.sections.find(({ kind }) => kind === 'files')
      if (!entry) throw damaged('a segment has no list of its files')
      const section = openSection(entry, segment.zones, fetcher)
      const files = decodeNotes(await readCatalog(section), await readCatalogNotes(section), reading)
      return { segment, files, removed: new Set(segment.removed.map(([file]) => file)) }
    }),
  )
  const live = segments.flatMap(({ files, removed }) => files.filter((_, i) => !removed.has(i)))
  const files = new Map(live.map((file) => [file.path, file]))
  if (files.size !== live.length) throw damaged('it lists a file twice')
  const entry = root.sections.find(({ kind }) => kind === 'skipped')
  const skipped = entry ? await readSkipped(openSection(entry, 0, fetcher)) : []
  return { segments, files, skipped: new Map(skipped.map((file) => [file.path, file])) }
}

/** The `skipped` section has the form of a `files` section. */
export function writeSkipped(files: readonly Skipped[], out: SectionWriter): Promise<Json> {
  return writeCatalog(
    files.map(({ path, size }) => ({ path, size, rows: 0, zones: 0 })),
    files.map(({ stamp, hash, reason, attempts, time }) => [stamp, hash, reason, attempts, time]),
    out,
  )
}

async function readSkipped(section: Section): Promise<Skipped[]> {
  const notes = await readCatalogNotes(section)
  return (await readCatalog(section)).map(({ path, size }, i) => {
    const note = notes[i]
    const [stamp, hash, reason, attempts, time] = Array.isArray(note) ? note : []
    const hasTexts = typeof stamp === 'string' && typeof hash === 'string' && typeof reason === 'string'
    if (!hasTexts || !isCount(attempts) || !isCount(time)) throw damaged(`the note on ${path} is not valid`)
    return { path, size, stamp, hash, reason, attempts, time }
  })
}
