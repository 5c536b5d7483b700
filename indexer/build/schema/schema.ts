import { castValue } from '../../../reader/columns/cast.ts'
import {
  BIGINT,
  DATE,
  type DataType,
  type Field,
  foldName,
  sameType,
  TEXT,
  TIMESTAMP,
  typeName,
} from '../../../reader/columns/types.ts'
import { compareText } from '../../../reader/columns/utf8.ts'
import { hasCode, LakeseekError } from '../../../reader/errors.ts'
import { partitionsOf } from '../../../reader/files/partitions.ts'
import type { Guessed } from '../../../reader/files/text/guessed.ts'
import { declaredTypes } from '../../../reader/files/text/options.ts'
import type { Json, ReadOptions } from '../../../reader/format/root.ts'
import { type Claim, claimsByName, unite } from './unite.ts'

/** What the schema needs of a file's survey. */
export interface FileSchema {
  path: string
  fields: Field[]
  guessed?: Json
}

export interface LakeSchema {
  /** The files' columns in order of first appearance, then the partition columns by name, as DuckDB orders them. */
  columns: Field[]
  partitions: string[]
}

/** A name that folders give values to. */
interface Folders {
  name: string
  /** The files beneath such a folder. */
  paths: Set<string>
  /** Each value, with a file that has it. */
  texts: Map<string, string>
}

/** Unites the files' columns by name, in types that lose nothing. Throws `schema_conflict` where there is no such type. */
export function lakeSchema(files: readonly FileSchema[], options: ReadOptions): LakeSchema {
  const declared = declaredTypes(options)
  const inFiles = claimsByName(files.map(claimOf))
  const partitions: Field[] = []
  for (const [key, folders] of foldersByName(files)) {
    if (!comesFromFolders(folders, inFiles.get(key)?.claims ?? [])) continue
    const name = inFiles.get(key)?.name ?? folders.name
    inFiles.delete(key)
    partitions.push({ name, type: partitionType(folders, declared.get(key)?.type) })
  }
  partitions.sort((a, b) => compareText(a.name, b.name))
  const columns = [...inFiles].map(([key, { name, claims }]): Field => {
    const type = declared.get(key)?.type
    return { name, type: type ? checkDeclared(name, type, claims) : unite(name, claims) }
  })
  columns.push(...partitions)
  const names = new Set(columns.map(({ name }) => foldName(name)))
  for (const [key, { name }] of declared) {
    if (names.has(key) || names.size === 0) continue
    const known = columns.slice(0, 30).map((column) => column.name)
    throw new LakeseekError(
      'invalid_argument',
      `--schema names the column "${name}", which no file has. The columns are ${known.join(', ')}${columns.length > 30 ? ', …' : '.'}`,
    )
  }
  return { columns, partitions: partitions.map(({ name }) => name) }
}

function claimOf({ path, fields, guessed }: FileSchema): Claim {
  const guess = guessed as Guessed | null | undefined
  const origin = guess ? (guess.json ? 'json' : 'csv') : 'stored'
  return { path, type: { kind: 'struct', fields }, origin, slack: guess?.slack ?? null }
}

/** Text files were checked against the declared type when they were surveyed; a stored type has to widen to it. */
function checkDeclared(name: string, type: DataType, claims: readonly Claim[]): DataType {
  const wanted: Claim = { path: '--schema', type, origin: 'stored', slack: null }
  for (const claim of claims) {
    if (claim.origin !== 'stored' || sameType(unite(name, [wanted, claim]), type)) continue
    throw new LakeseekError(
      'schema_conflict',
      `--schema makes column "${name}" ${typeName(type)}, which cannot hold the ${typeName(claim.type)} that ${claim.path} stores. Declare a type at least as wide.`,
      { file: claim.path },
    )
  }
  return type
}

function foldersByName(files: readonly FileSchema[]): Map<string, Folders> {
  const byName = new Map<string, Folders>()
  for (const { path } of files) {
    for (const [name, text] of partitionsOf(path)) {
      const folders = byName.get(foldName(name)) ?? { name, paths: new Set(), texts: new Map() }
      byName.set(foldName(name), folders)
      if (folders.paths.has(path)) continue
      folders.paths.add(path)
      if (text !== null) folders.texts.set(text, path)
    }
  }
  return byName
}

/** Where a column is in both, the folder wins, as in DuckDB; unless that would hide the values of a file outside such folders. */
function comesFromFolders({ name, paths }: Folders, claims: readonly Claim[]): boolean {
  const outside = claims.find(({ path }) => !paths.has(path))
  if (!outside) return true
  const holders = new Set(claims.map(({ path }) => path))
  const lacking = [...paths].find((path) => !holders.has(path))
  if (lacking === undefined) return false
  throw new LakeseekError(
    'schema_conflict',
    `Column "${name}" is stored inside ${outside.path} but comes from a folder name for ${lacking}. Move the first into a ${name}=… folder, or leave one out with --exclude.`,
    { file: outside.path },
  )
}

/** The types that DuckDB gives to folder values. Anything else, such as `01` or `1.5`, stays text. */
const FOLDER_TYPES: [RegExp, DataType][] = [
  [/^(0|-?[1-9]\d*)$/, BIGINT],
  [/^\d{4}-\d\d?-\d\d?$/, DATE],
  [/^\d{4}-\d\d?-\d\d?[ T]\d\d?:\d\d(:\d\d(\.\d{1,6}0*)?)?(Z|\+00(:?00)?)?$/, TIMESTAMP],
]

function partitionType({ name, texts }: Folders, declared: DataType | undefined): DataType {
  const values = [...texts.keys()]
  if (!declared) {
    const fitting = FOLDER_TYPES.find(([form, type]) => values.every((text) => form.test(text) && casts(text, type)))
    return fitting && values.length > 0 ? fitting[1] : TEXT
  }
  const misfit = values.find((text) => !casts(text, declared))
  if (misfit === undefined) return declared
  throw new LakeseekError(
    'schema_conflict',
    `--schema makes column "${name}" ${typeName(declared)}, but the folder of ${texts.get(misfit)} gives it "${misfit}". Declare another type, or leave the file out with --exclude.`,
    { file: texts.get(misfit) },
  )
}

function casts(text: string, type: DataType): boolean {
  try {
    castValue(text, TEXT, type)
    return true
  } catch (error) {
    if (hasCode(error, 'conversion')) return false
    throw error
  }
}
