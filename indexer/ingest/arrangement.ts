import { type Field, findField, foldName, sameType, typeName } from '../../reader/columns/types.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { partitionsOf } from '../../reader/files/partitions.ts'
import type { ReadOptions, Root } from '../../reader/format/root.ts'
import { lakeSchema } from '../build/schema/schema.ts'
import { checkPartition } from './partitions.ts'
import { columnNamed } from './terms.ts'

/** Where each column goes, by its place among the rows' columns. */
export interface Arrangement {
  /** Outermost first. */
  inFolders: number[]
  inFiles: number[]
}

/** What a lake holds, for rows that are to join it. */
export interface Held {
  columns: Field[]
  /** Outermost first. */
  partitions: string[]
}

export function heldSchema({ columns, partitions }: Held, paths: Iterable<string>): Held {
  const nesting = [...new Set([...paths].flatMap((path) => partitionsOf(path).map(([name]) => foldName(name))))]
  const depth = (name: string): number => nesting.indexOf(foldName(name))
  return { columns, partitions: partitions.toSorted((a, b) => depth(a) - depth(b)) }
}

export function arrange(fields: readonly Field[], terms: readonly string[], held: Held | undefined): Arrangement {
  const heldPlaces = held?.partitions.map((name) => findField(fields, name)) ?? []
  const named = [...new Set(terms.map((term) => columnNamed('--partition-by', term, fields)))]
  const inFolders = named.length > 0 ? named : heldPlaces
  if (heldPlaces.some((at) => !inFolders.includes(at))) {
    const message = `The lake is partitioned by ${held?.partitions.join(', ')}, so expected --partition-by to name the same. Leave it out, or use --mode overwrite.`
    throw new LakeseekError('schema_conflict', message)
  }
  for (const at of inFolders) checkPartition(fields[at])
  // A column that older files hold must be in the new ones too, or the lake would take it from neither.
  const isInOldFiles = (at: number): boolean =>
    !heldPlaces.includes(at) && findField(held?.columns ?? [], fields[at].name) >= 0
  const inFiles = [...fields.keys()].filter((at) => !inFolders.includes(at) || isInOldFiles(at))
  // A file needs a column to count its rows by.
  return { inFolders, inFiles: inFiles.length > 0 ? inFiles : inFolders }
}

/**
 * The types that the index has to be told: those of partition columns whose folder names suggest others, and those
 * that it was told before, which may since have widened.
 */
export function declarations(
  fields: readonly Field[],
  { inFolders }: Arrangement,
  paths: readonly string[],
  root: Root | undefined,
): ReadOptions {
  const files = paths.map((path) => ({ path, fields: [] }))
  const guessed = lakeSchema(files, {}).columns
  const told = Object.keys(root?.settings.read?.schema ?? {}).map((name) => ({ name }))
  const declared = fields.filter(({ name, type }, at) => {
    if (type.kind === 'null') return false
    if (findField(told, name) >= 0) return true
    return inFolders.includes(at) && !sameType(type, guessed[findField(guessed, name)]?.type ?? type)
  })
  const schema = Object.fromEntries(declared.map(({ name, type }) => [name, typeName(type)]))
  return declared.length > 0 ? { schema } : {}
}
