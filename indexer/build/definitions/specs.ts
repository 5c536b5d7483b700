import { keyClass } from '../../../reader/columns/keys.ts'
import { BLOB, type DataType, itemType, typeName } from '../../../reader/columns/types.ts'
import { isPathColumn, type LakeSchema } from '../../../reader/execute/read-zones.ts'
import type { IndexDefinition, SectionEntry } from '../../../reader/format/root.ts'
import { scopeOf } from '../../../reader/format/scope.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import type { Expr } from '../../../reader/sql/expr.ts'
import { printExpr } from '../../../reader/sql/print.ts'
import { isExploded } from '../../../reader/sql/walk.ts'
import { loadBuilder } from '../builders.ts'
import { digest, type Schemas } from '../files/file-record.ts'
import type { Input, SectionSpec } from '../index-builder.ts'
import { columnOf, columnUnder, isPath, mayHold, pathsIn, statsPaths } from '../schema/column-paths.ts'
import type { Definitions } from './definitions.ts'

/** A section that every segment must have. */
export interface Need {
  spec: SectionSpec
  /** Gives a section that was just written its place in the root. */
  label(written: Pick<SectionEntry, 'parts' | 'meta'>, schemas: Schemas): SectionEntry
  /** The one of these sections that still serves, under its present name. */
  find(sections: readonly SectionEntry[], schemas: Schemas): SectionEntry | undefined
}

/** The columns' stats, then one section for each definition. */
export async function needsOf(schema: LakeSchema, definitions: Definitions, lakeRows: number): Promise<Need[]> {
  const needs = [await columnStats(schema, lakeRows)]
  for (const definition of definitions.indexes) {
    needs.push(await definedIndex(definition, definitions.stored, schema, lakeRows))
  }
  return needs
}

/** What an index sees of an expression. */
export function inputOf(expr: Expr, asEntries: boolean): Input {
  const entries = asEntries && expr.type.kind === 'map'
  return { expression: printExpr(expr), type: entries ? BLOB : expr.type, exploded: entries || isExploded(expr) }
}

/**
 * The signature leaves out the paths that none of the files has, and a reader takes a path that the section lacks as
 * NULL. So a new column costs no second reading of the old files.
 */
function columnStats(schema: LakeSchema, lakeRows: number): Promise<Need> {
  const paths = [...statsPaths(schema.columns).values()]
  const described = paths.map((path) => ({
    path,
    always: isPathColumn(columnUnder(path).name, schema),
    text: JSON.stringify(describe(path, schema, valueClass)),
  }))
  const signature = (schemas: Schemas): string =>
    digest(
      described
        .filter(({ path, always }) => always || schemas.some((fields) => mayHold(fields, path)))
        .map(({ text }) => text)
        .sort(),
    )
  return need({ inputs: paths.map((path) => inputOf(path, false)), lakeRows }, {}, signature)
}

async function definedIndex(definition: IndexDefinition, stored: string[], schema: LakeSchema, lakeRows: number) {
  const { id, kind, rate, tokenizer } = definition
  const scope = scopeOf({ columns: schema.columns, indexes: [] })
  const expr = await bindExpression(definition.expression, scope)
  const named = new Map([...scope.columns, ...scope.hidden].map((field) => [field.name, columnOf(field)]))
  const carried = kind === 'key' ? stored.map((name) => named.get(name) as Expr) : []
  const signature = digest([
    [kind, rate, tokenizer, printExpr(expr), valueClass(expr.type)],
    // What is computed from a value can depend on its exact type.
    pathsIn(expr).map((path) => describe(path, schema, isPath(expr) ? valueClass : typeName)),
    carried.map((column) => describe(column, schema, valueClass)),
  ])
  const indexed = { ...inputOf(expr, kind !== 'text'), expression: definition.expression }
  const inputs = [indexed, ...carried.map((column) => inputOf(column, false))]
  return need({ definition, inputs, lakeRows }, { index: id, type: expr.type }, () => signature)
}

async function need(
  spec: SectionSpec,
  naming: Pick<SectionEntry, 'index' | 'type'>,
  signature: (schemas: Schemas) => string,
): Promise<Need> {
  const kind = spec.definition?.kind ?? 'stats'
  const builder = await loadBuilder(spec)
  return {
    spec,
    label: ({ parts, meta }, schemas) => ({ kind, ...naming, signature: signature(schemas), parts, meta }),
    find(sections, schemas) {
      const wanted = signature(schemas)
      const found = sections.find((entry) => entry.kind === kind && entry.signature === wanted)
      return found && !builder.outgrown?.(spec, found.meta) ? { ...found, ...naming } : undefined
    },
  }
}

function describe(path: Expr, schema: LakeSchema, classOf: (type: DataType) => string): unknown[] {
  return [printExpr(path), classOf(path.type), isPathColumn(columnUnder(path).name, schema)]
}

/**
 * Two types of one class give a file's values the same keys. Only exact numbers widen that way: a wider float or a
 * change between JSON and text can alter the value that is read.
 */
function valueClass(type: DataType): string {
  if (type.kind === 'int' || type.kind === 'decimal') return keyClass(type)
  if (type.kind === 'list' || type.kind === 'map') return `${type.kind}(${valueClass(itemType(type))})`
  if (type.kind !== 'struct') return typeName(type)
  return JSON.stringify(type.fields.map((field) => [field.name, valueClass(field.type)]))
}
