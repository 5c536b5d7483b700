import type { Lake, LakeInfo } from '../../reader/api.ts'
import { type DataType, foldName } from '../../reader/columns/types.ts'
import type { IndexKind } from '../../reader/format/root.ts'
import { sqlName } from '../../reader/sql/lexer.ts'
import { parseType } from '../../reader/sql/parse-type.ts'

/** Something that can be searched, filtered or counted: a column, a path into one, or an indexed expression. */
export interface Field {
  /** A column's own name, and otherwise the expression. */
  name: string
  expression: string
  /** The column that it belongs to. */
  column: string
  kind: DataType['kind']
  /** Whether a row may have several values of it, as of a list's elements. */
  exploded: boolean
  partition: boolean
  /** The virtual `filename`, as against a column of the files that has that name. */
  isFilename: boolean
  indexes: IndexKind[]
}

export const isNumber = ({ kind }: { kind: string }): boolean => /^(int|float|decimal)$/.test(kind)
export const isTime = ({ kind }: { kind: string }): boolean => /^(date|time|timestamp)$/.test(kind)
export const isScalar = ({ kind }: { kind: string }): boolean => !/^(list|struct|map|null)$/.test(kind)

/** DuckDB has types that the reader lacks, and a result may hold them. */
export function typeNamed(name: string): DataType {
  try {
    return parseType(name)
  } catch {
    return { kind: 'null' }
  }
}

/** Each column, followed by the paths and indexed expressions that belong to it. Nothing is fetched. */
export async function fieldsOf(lake: Lake): Promise<Field[]> {
  const { columns, indexes } = lake.info
  const lists = columns.map(async ({ name: column, type, source, indexes: ids }) => {
    const field = (expression: string, { kind }: DataType, exploded: boolean): Field => ({
      name: expression === sqlName(column) ? column : expression,
      expression,
      column,
      kind,
      exploded,
      partition: source === 'partition' && expression === sqlName(column),
      isFilename: source === 'virtual' && column === 'filename',
      indexes: indexes
        .filter((index) => index.expression === expression || (index.alias && sqlName(index.alias) === expression))
        .map((index) => index.kind),
    })
    const paths = (expression: string, of: DataType, exploded: boolean): Field[] => [
      field(expression, of, exploded),
      ...(of.kind === 'list' ? paths(`${expression}[]`, of.item, true) : []),
      ...(of.kind === 'struct' ? of.fields : []).flatMap((part) =>
        paths(`${expression}.${sqlName(part.name)}`, part.type, exploded),
      ),
    ]
    const own = indexes.find(({ alias }) => alias === column)
    const fields = paths(sqlName(column), typeNamed(type), own?.expression.includes('[]') ?? false)
    for (const { id, expression, alias } of indexes) {
      if (alias || !ids.includes(id) || fields.some((each) => each.expression === expression)) continue
      const [found] = await lake.stream(`SELECT ${expression} FROM lake LIMIT 0`).columns()
      fields.push(field(expression, typeNamed(found.type), expression.includes('[]')))
    }
    return fields
  })
  // An expression over two columns is listed under the first.
  const all = (await Promise.all(lists)).flat()
  const firsts = new Map(all.toReversed().map((field) => [field.expression, field]))
  return all.filter((field) => firsts.get(field.expression) === field)
}

/** A list's name stands for its elements. A name that the lake lacks is left for the reader to refuse. */
export function fieldNamed(fields: readonly Field[], name: string): Field {
  const found =
    fields.find((each) => each.name === name) ?? fields.find((each) => foldName(each.name) === foldName(name))
  if (found?.kind === 'list') return fieldNamed(fields, `${found.expression}[]`)
  return (
    found ?? {
      name,
      expression: sqlName(name),
      column: name,
      kind: 'text',
      exploded: false,
      partition: false,
      isFilename: false,
      indexes: [],
    }
  )
}

/** The columns of `SELECT *`. */
export const storedColumns = ({ columns }: LakeInfo): LakeInfo['columns'] =>
  columns.filter(({ source }) => source !== 'virtual')
