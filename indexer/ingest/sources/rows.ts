import type { Table } from 'apache-arrow'
import type { TableInput } from '../../../reader/api.ts'
import { castVector } from '../../../reader/columns/cast.ts'
import { repeat } from '../../../reader/columns/rearrange.ts'
import { type DataType, type Field, findField, foldName, TEXT } from '../../../reader/columns/types.ts'
import type { Vector } from '../../../reader/columns/vector.ts'
import { hasCode, LakeseekError } from '../../../reader/errors.ts'
import { readRows } from '../../../reader/execute/table-input.ts'
import { conform } from '../../../reader/files/conform.ts'
import { declaredTypes } from '../../../reader/files/text/options.ts'
import type { ByteRange } from '../../../reader/io/source.ts'
import { interner } from '../../build/files/file-record.ts'
import { type Claim, claimsByName, unite } from '../../build/schema/unite.ts'
import { type Columns, joinRows } from '../batches.ts'
import { fileSource } from './files.ts'
import type { Source, SourceSetting } from './source.ts'

const NAME = 'the rows'
/** Single rows are gathered into batches of this many. */
const BATCH_ROWS = 8192

/** A stream has no name to say that it is CSV, which text without a delimiter needs. A lone name at its top says so. */
const ONE_COLUMN = /^\ufeff?"?[\p{L}_][\p{L}\p{N}_]*"?\r?\n/u

type Parts = Iterable<unknown> | AsyncIterable<unknown>

const isArrow = (part: unknown): part is Table =>
  typeof (part as Table | undefined)?.getChildAt === 'function' && 'schema' in (part as object)

/** What a caller brings. All of it is put by first, since its last value may still decide a type. */
export async function givenSource(given: unknown, name: string, setting: SourceSetting): Promise<Source> {
  const parts = given instanceof Uint8Array || isArrow(given) ? [given] : (given as Parts)
  if (typeof parts !== 'object' || parts === null || !(Symbol.iterator in parts || Symbol.asyncIterator in parts)) {
    const message = `Expected the source to be a path, an address, bytes, rows or an Arrow table, but found ${given === null ? 'null' : typeof given}.`
    throw new LakeseekError('invalid_argument', message)
  }
  const scratch = setting.scratch()
  const intern = interner()
  const batches: { fields: Field[]; range: ByteRange; firstRow: number; rows: number }[] = []
  const waiting: Record<string, unknown>[] = []
  let [rows, bytes] = [0, 0]
  const putBy = async (input: TableInput): Promise<void> => {
    const { fields, vectors } = await readRows(input)
    const count = Array.isArray(input) ? input.length : (input as Table).numRows
    batches.push({ fields: intern(fields), range: scratch.saveRows(joinRows([vectors])), firstRow: rows, rows: count })
    rows += count
    setting.report('fetch', rows, 0)
  }
  for await (const part of parts) {
    const isBytes = part instanceof Uint8Array
    if (isBytes ? rows + waiting.length > 0 : bytes > 0) {
      throw new LakeseekError('invalid_argument', 'Expected the source to give either bytes or rows, but it gave both.')
    }
    if (isBytes) {
      bytes += scratch.append(part).length
      setting.report('download', bytes, 0)
    } else if (isArrow(part)) {
      if (waiting.length > 0) await putBy(waiting.splice(0))
      await putBy('batches' in part ? part : new (await import('apache-arrow')).Table(part))
    } else {
      for (const row of Array.isArray(part) ? part : [part]) {
        checkRow(row, rows + waiting.length)
        // A generator may fill one object again and again.
        if (waiting.push({ ...row }) === BATCH_ROWS) await putBy(waiting.splice(0))
      }
    }
    if (rows + waiting.length >= (setting.maxRows ?? Number.POSITIVE_INFINITY)) break
  }
  if (bytes > 0) {
    const head = Buffer.from(scratch.read({ offset: 0, length: Math.min(bytes, 256) })).toString()
    const told = ONE_COLUMN.test(head) && !setting.read.skip ? { delimiter: setting.read.delimiter ?? ',' } : {}
    return fileSource([scratch.asFile(name)], { ...setting.read, ...told }, setting)
  }
  if (waiting.length > 0) await putBy(waiting.splice(0))

  const { fields, cast } = fieldsOf(new Set(batches.map((batch) => batch.fields)), declaredTypes(setting.read))
  return {
    schemas: [{ path: NAME, fields }],
    options: setting.read,
    rows,
    warnings: [],
    async *read({ columns: wanted }) {
      for (const { fields: own, range, firstRow, rows: count } of batches) {
        const convert = (columns: Columns): Promise<Vector[]> =>
          Promise.all(
            wanted.map(({ name: column, type }) => {
              const vector = columns[findField(own, column)] ?? repeat(type, null, columns[0].length)
              return conform(cast.has(column) ? castVector(vector, type) : vector, type, `Column "${column}"`)
            }),
          )
        const columns = own.length > 0 ? scratch.loadRows(range) : [repeat(TEXT, null, count)]
        yield { file: NAME, firstRow, fields: own, columns, convert }
      }
    },
  }
}

function checkRow(row: unknown, before: number): void {
  if (typeof row === 'object' && row !== null && !Array.isArray(row)) return
  const found = Array.isArray(row) ? 'an array' : row === null ? 'null' : `a ${typeof row}`
  const message = `Expected each row as an object such as { id: 1 }, but row ${before + 1} is ${found}.`
  throw new LakeseekError('invalid_argument', message)
}

/** As within one batch, values that no type holds together become text. `cast` names those columns and the declared ones. */
function fieldsOf(schemas: Set<Field[]>, declared: Map<string, Field>): { fields: Field[]; cast: Set<string> } {
  const claims = [...schemas].map(
    (fields): Claim => ({ path: NAME, type: { kind: 'struct', fields }, origin: 'stored', slack: null }),
  )
  const cast = new Set<string>()
  const fields = [...claimsByName(claims).values()].map(({ name, claims: all }): Field => {
    let type: DataType | undefined = declared.get(foldName(name))?.type
    try {
      if (!type) return { name, type: unite(name, all) }
    } catch (error) {
      if (!hasCode(error, 'schema_conflict')) throw error
      type = TEXT
    }
    cast.add(name)
    return { name, type }
  })
  return { fields, cast }
}
