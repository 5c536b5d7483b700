import { foldName, typeName } from '../../../reader/columns/types.ts'
import type { Guessed } from '../../../reader/files/text/guessed.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import type { FileSchema, LakeSchema } from './schema.ts'

interface Sightings {
  name: string
  /** The first type that was guessed for it, other than text. */
  typed?: string
  /** A file for each type. */
  places: Map<string, string>
}

/** What no file shows by itself: that another one has changed how it is read. */
export function schemaHints(files: readonly FileSchema[], schema: LakeSchema, options: ReadOptions): string[] {
  // Files of one schema share their fields.
  const distinct = [...new Map(files.toReversed().map((file) => [file.fields, file])).values()].reverse()
  return [...turnedToText(distinct, schema, options), ...unrelatedHeaders(distinct, options)]
}

/** Numbers and dates that have become text compare and sort as text. */
function turnedToText(files: readonly FileSchema[], { columns }: LakeSchema, { schema = {} }: ReadOptions): string[] {
  const texts = new Set(columns.flatMap(({ name, type }) => (type.kind === 'text' ? foldName(name) : [])))
  for (const name of Object.keys(schema)) texts.delete(foldName(name))
  const found = new Map<string, Sightings>()
  for (const { path, fields, guessed } of files) {
    for (const { name, type } of fields) {
      if (!texts.has(foldName(name)) || type.kind === 'null') continue
      const column: Sightings = found.get(foldName(name)) ?? { name, places: new Map() }
      found.set(foldName(name), column)
      if (!column.places.has(typeName(type))) column.places.set(typeName(type), path)
      if (guessed && type.kind !== 'text') column.typed ??= typeName(type)
    }
  }
  return [...found.values()].flatMap(({ name, typed, places }) => {
    const other = places.has('VARCHAR') ? 'VARCHAR' : [...places.keys()].findLast((type) => type !== typed)
    if (!typed || !other) return []
    return `Column "${name}" is ${typed} in ${places.get(typed)} but ${other} in ${places.get(other)}, so it is text in every file, and compares as text. Settle it with --schema, --null-text or --date-format.`
  })
}

/** A file with no header loses its first row to the names, or has numbered columns beside the named ones. */
function unrelatedHeaders(files: readonly FileSchema[], { header }: ReadOptions): string[] {
  if (header !== undefined) return []
  const byWidth = new Map<number, { path: string; names: Set<string> }>()
  for (const { path, fields, guessed } of files) {
    if ((guessed as Guessed | undefined)?.json !== false || fields.length < 2) continue
    const names = fields.map(({ name }) => foldName(name))
    const first = byWidth.get(fields.length) ?? { path, names: new Set(names) }
    byWidth.set(fields.length, first)
    if (names.filter((name) => first.names.has(name)).length * 2 > names.length) continue
    if (names.some((name) => first.names.has(name) && !/^column\d+$/.test(name))) continue
    return [
      `${first.path} and ${path} have ${names.length} columns each, but under other names, so each has NULL in the other's. If the files have no header, pass --no-header.`,
    ]
  }
  return []
}
