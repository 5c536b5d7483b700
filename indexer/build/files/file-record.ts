import type { Field } from '../../../reader/columns/types.ts'
import { toUtf8 } from '../../../reader/columns/utf8.ts'
import { damaged } from '../../../reader/errors.ts'
import type { CatalogFile } from '../../../reader/format/catalog.ts'
import { contentHash, hash64 } from '../../../reader/format/hash.ts'
import type { FormatName } from '../../../reader/format/layout.ts'
import type { Json } from '../../../reader/format/root.ts'
import { isFields } from '../../../reader/format/root-check.ts'

/** The distinct schemas of the files that a section covers. */
export type Schemas = readonly Field[][]

/** As deep as a root may be. */
const MAX_NOTE_DEPTH = 256

export function digest(value: unknown): string {
  return contentHash(hash64(toUtf8(JSON.stringify(value))))
}

function isShallow(value: unknown, depth = MAX_NOTE_DEPTH): boolean {
  if (typeof value !== 'object' || value === null) return true
  return depth > 0 && Object.values(value).every((member) => isShallow(member, depth - 1))
}

/** A data file as a listing shows it. */
export interface Listed {
  path: string
  size: number
  stamp: string
}

/** All that the indexer remembers of an indexed file. */
export interface FileRecord extends CatalogFile, Listed {
  hash: string
  format: FormatName
  fields: Field[]
  guessed?: Json
  /** Sums up the read options under which a text file was read; empty for Parquet. */
  reading: string
}

/** Two records with one key have the same zones and the same values. */
export function fileKey({ hash, zones, reading, path }: FileRecord): string {
  return `${hash}/${zones}/${reading}/${path}`
}

export function readingOf(format: FormatName, reading: string): string {
  return format === 'parquet' ? '' : reading
}

export function schemasOf(files: readonly FileRecord[]): Schemas {
  return [...new Set(files.map((file) => file.fields))]
}

/** Gives one object for equal JSON values, so that 20,000 files of one schema hold it once. */
export function interner(): <T>(value: T) => T {
  const seen = new Map<string, unknown>()
  return <T>(value: T): T => {
    if (value === undefined) return value
    const text = JSON.stringify(value)
    if (!seen.has(text)) seen.set(text, value)
    return seen.get(text) as T
  }
}

/**
 * A note is `[stamp, hash, format, fields, guessed]`. Each of the last two is either a list that holds the value (or
 * nothing, if there is none), or the place of an earlier file that has the same.
 */
export function encodeNotes(files: readonly FileRecord[]): Json[] {
  const sharing = (): ((value: unknown, place: number) => Json) => {
    const byText = new Map<string, number>()
    const byObject = new Map<unknown, number>()
    return (value, place) => {
      if (value === undefined) return []
      const first = byObject.get(value) ?? byText.get(JSON.stringify(value))
      byObject.set(value, first ?? place)
      if (first === undefined) byText.set(JSON.stringify(value), place)
      return first ?? [value as Json]
    }
  }
  const [fields, guessed] = [sharing(), sharing()]
  return files.map((file, i) => [file.stamp, file.hash, file.format, fields(file.fields, i), guessed(file.guessed, i)])
}

/** Notes are untrusted. `reading` is that of the root which holds them. */
export function decodeNotes(files: readonly CatalogFile[], notes: readonly Json[], reading: string): FileRecord[] {
  if (notes.length !== files.length) throw damaged('its files and their notes disagree')
  const records: FileRecord[] = []
  for (const [i, file] of files.entries()) {
    const note = notes[i]
    const [stamp, hash, format, fields, guessed] = Array.isArray(note) ? note : []
    const invalid = () => damaged(`the note on ${file.path} is not valid`)
    const shared = <Name extends 'fields' | 'guessed'>(name: Name, value: Json | undefined): FileRecord[Name] => {
      if (typeof value === 'number' && records[value]) return records[value][name]
      if (!Array.isArray(value) || !isShallow(value) || (name === 'fields' && !isFields(value[0]))) throw invalid()
      return value[0] as FileRecord[Name]
    }
    if (typeof stamp !== 'string' || typeof hash !== 'string') throw invalid()
    if (format !== 'parquet' && format !== 'csv' && format !== 'json') throw invalid()
    records.push({
      ...file,
      stamp,
      hash,
      format,
      fields: shared('fields', fields),
      guessed: shared('guessed', guessed),
      reading: readingOf(format, reading),
    })
  }
  return records
}
