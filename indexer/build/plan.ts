import { foldName } from '../../reader/columns/types.ts'
import { compareText } from '../../reader/columns/utf8.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { partitionsOf } from '../../reader/files/partitions.ts'
import type { ReadOptions, Root } from '../../reader/format/root.ts'
import type { Choice } from './api.ts'
import { type Applied, applyFlags } from './definitions/apply-flags.ts'
import { type Definitions, definitionId } from './definitions/definitions.ts'
import { type Need, needsOf } from './definitions/specs.ts'
import { digest, type FileRecord, type Listed } from './files/file-record.ts'
import { type Attempt, resume } from './files/findings.ts'
import { type Indexed, readingDigest, type Skipped } from './files/indexed.ts'
import { sortFiles } from './files/sort-files.ts'
import { survey } from './files/survey-files.ts'
import { INDEX_KINDS } from './options/index-flags.ts'
import { readActive, readDormant } from './root-sections.ts'
import { type FileSchema, type LakeSchema, lakeSchema } from './schema/schema.ts'
import { schemaHints } from './schema/schema-hints.ts'
import type { Surveyed } from './tasks/task.ts'

/** The version that an attempt builds on. */
export interface Base {
  /** Absent on a first run, and when the index is being overwritten. */
  root?: Root
  indexed: Indexed
}

/** What the next version should hold. */
export interface Plan extends Applied {
  known: FileRecord[]
  /** Still to be read. */
  fresh: Surveyed[]
  skipped: Skipped[]
  schema: LakeSchema
  choices: Choice[]
  needs: Need[]
}

/** Surveys the files that are new, and works out the schema and the indexes that a fresh index of the lake would have. */
export async function makePlan(attempt: Attempt, { root, indexed }: Base, read: ReadOptions): Promise<Plan> {
  const { run, findings, reading } = attempt
  const surveyOf = ({ path, stamp }: Listed): Surveyed | undefined => {
    const found = findings.surveys.get(path)
    return found?.stamp === stamp && found.reading === reading ? found : undefined
  }
  const sort = () => sortFiles(attempt, indexed, readingDigest(root?.settings.read) === reading)
  let sorted = await sort()
  if (sorted.fresh.length > 0 && (await resume(attempt))) sorted = await sort()
  while (!sorted.fresh.every(surveyOf)) {
    await survey(
      attempt,
      sorted.fresh.filter((file) => !surveyOf(file)),
      read,
    )
    sorted = await sort()
  }
  const { known, skipped } = sorted
  const fresh = sorted.fresh.map((file) => surveyOf(file) as Surveyed)
  const files = [...known, ...fresh.map(({ path, survey }) => ({ path, ...survey }))]
  if (files.length === 0) throw noData(attempt, skipped)
  files.sort((a, b) => compareText(a.path, b.path))
  const schema = lakeSchema(files, withoutLostColumns(read, run.request.read, files))
  // Said only by a run that reads files, and of the schema that it ends with.
  const hints = fresh.length > 0 || findings.walked.size > 0 ? schemaHints(files, schema, read) : []

  const choices = root || !run.request.wishes.open ? [] : await choose(attempt, schema, known, fresh, read)
  const held = root ? [readActive(root), readDormant(root)] : [definitionsOf(choices)]
  for (const { kind } of held.flatMap(({ indexes }) => indexes)) {
    if (INDEX_KINDS.includes(kind)) continue
    const message = `The index has a "${kind}" index, which this lakeseek cannot build. Upgrade lakeseek.`
    throw new LakeseekError('format_too_new', message)
  }
  const applied = await applyFlags(held, run.request.wishes, schema.columns, findings.removals)
  const rows = files.reduce((sum, file) => sum + file.rows, 0)
  applied.warnings.push(...hints)
  return { ...applied, known, fresh, skipped, schema, choices, needs: await needsOf(schema, applied.active, rows) }
}

async function choose(attempt: Attempt, schema: LakeSchema, known: FileRecord[], fresh: Surveyed[], read: ReadOptions) {
  const { run, findings } = attempt
  if (findings.chosen?.schema !== digest(schema)) {
    const { chooseIndexes } = await import('./definitions/choose.ts')
    const files = [...known, ...fresh.map((file) => ({ ...file, rows: file.survey.rows }))]
    files.sort((a, b) => compareText(a.path, b.path))
    findings.chosen = { schema: digest(schema), choices: await chooseIndexes(run, files, schema, read) }
  }
  return findings.chosen.choices
}

function definitionsOf(choices: readonly Choice[]): Definitions {
  const indexes = choices.flatMap(({ kind, expression }) =>
    kind ? [{ id: definitionId(kind, expression), kind, expression }] : [],
  )
  return { indexes, stored: [] }
}

/** A type that an earlier run declared for a column which has since gone must not stop every later run. */
function withoutLostColumns(read: ReadOptions, given: ReadOptions, files: readonly FileSchema[]): ReadOptions {
  if (!read.schema) return read
  const names = new Set(Object.keys(given.schema ?? {}).map(foldName))
  for (const fields of new Set(files.map((file) => file.fields)))
    for (const { name } of fields) names.add(foldName(name))
  for (const { path } of files) for (const [name] of partitionsOf(path)) names.add(foldName(name))
  return {
    ...read,
    schema: Object.fromEntries(Object.entries(read.schema).filter(([name]) => names.has(foldName(name)))),
  }
}

function noData({ run, listing }: Attempt, skipped: readonly Skipped[]): LakeseekError {
  const { address } = run.place
  if (skipped.length > 0) {
    const which =
      skipped.length === 1
        ? `The one data file in ${address} cannot`
        : `None of the ${skipped.length} data files in ${address} can`
    return new LakeseekError('no_data', `${which} be read. ${skipped[0].reason}`, { file: skipped[0].path })
  }
  const message = run.request.only
    ? `The index of ${address} would be left with no data files. To remove the index itself, use \`lakeseek drop\`.`
    : `Expected Parquet, CSV or JSON files in ${address}, but found no data files. Check the path, and --include and --exclude. If all were removed on purpose, \`lakeseek drop\` removes their index.`
  return new LakeseekError('no_data', [message, ...listing.warnings].join(' '))
}
