import { toText } from '../../reader/columns/spelling.ts'
import { type DataType, type Field, typeName, type Value } from '../../reader/columns/types.ts'
import { type Vector, valueAt } from '../../reader/columns/vector.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { rowOrder } from '../../reader/execute/order.ts'
import type { SortKey } from '../../reader/sql/expr.ts'
import { type Columns, lengthOf, sliceRows } from './batches.ts'

/** The most that one run may write to. Each is a folder, a file and an entry in the ledger. */
export const MAX_PARTITIONS = 100_000
/** What file systems allow in a folder's name. */
const MAX_FOLDER_BYTES = 255
const PARTITION_KINDS: DataType['kind'][] = ['text', 'int', 'boolean', 'decimal', 'date', 'time', 'timestamp', 'uuid']

/** Rows on their way to the files of one folder. */
export interface Parcel {
  /** Empty for the lake's own. */
  folder: string
  columns: Columns
}

export function checkPartition({ name, type }: Field): void {
  if (PARTITION_KINDS.includes(type.kind) || type.kind === 'null') return
  const message = `Expected --partition-by to name text, a whole number, a decimal, a boolean, a date or a time, but "${name}" is ${typeName(type)}. Cast it in a --transform.`
  throw new LakeseekError('invalid_argument', message)
}

const hex = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase()}`

/** Only ASCII that every file system, address and glob leaves alone. Windows drops a closing dot. */
const escaped = (text: string): string => encodeURIComponent(text).replace(/[!'()*]|\.$/g, hex)

/** The `name=value` folder that gives a column this value. */
export function folderName({ name, type }: Field, value: Value): string {
  const text = value === null ? undefined : escaped(toText(value, type))
  // Readers look for these two before they decode, so one escape keeps them text.
  const spelled = text?.replace(/^n(?=ull$)|^_(?=_HIVE_DEFAULT_PARTITION__$)/i, hex) ?? '__HIVE_DEFAULT_PARTITION__'
  // A folder whose name starts with a dot is hidden, and one that ends so is an index.
  const folder = `${escaped(name).replace(/^\./, hex)}=${spelled.replace(/\.(?=lakeseek$)/, hex)}`
  if (folder.length <= MAX_FOLDER_BYTES) return folder
  const message = `Its value of "${name}" makes a folder name of ${folder.length} bytes, and the most is ${MAX_FOLDER_BYTES}. Partition by a shorter value.`
  throw new LakeseekError('conversion', message)
}

export function partitionKeys(fields: readonly Field[]): SortKey[] {
  return fields.map(({ name, type }) => ({
    expr: { kind: 'column', name, type, args: [] },
    descending: false,
    nullsFirst: false,
  }))
}

/** Throws `conversion` if a value is too long for a folder's name. */
export function checkFolderNames(field: Field, vector: Vector): void {
  if (vector.form !== 'bytes') return
  // No byte is escaped to more than three.
  const safe = MAX_FOLDER_BYTES / 3 - Buffer.byteLength(field.name) - 12
  for (let row = 0; row < vector.length; row++) {
    if (vector.ends[row] - vector.starts[row] > safe) folderName(field, valueAt(vector, row))
  }
}

/** Cuts rows that are sorted by the columns at `places` wherever their folder changes. Files get the columns at `kept`. */
export async function* byFolder(
  input: AsyncIterable<Columns>,
  fields: readonly Field[],
  places: readonly number[],
  kept: readonly number[],
): AsyncIterable<Parcel> {
  const keys = partitionKeys(places.map((at) => fields[at]))
  let [last, count] = ['', 0]
  for await (const batch of input) {
    const values = places.map((at) => batch[at])
    const order = places.length > 0 ? rowOrder(keys, values, values) : () => 0
    const columns = kept.map((at) => batch[at])
    for (let start = 0, end = 0; start < lengthOf(batch); start = end) {
      while (end < lengthOf(batch) && order(start, end) === 0) end++
      const folder = places.map((at) => folderName(fields[at], valueAt(batch[at], start))).join('/')
      if (folder !== last && ++count > MAX_PARTITIONS) {
        const message = `One run may write to ${MAX_PARTITIONS} partitions, and these rows have more. Partition by a coarser value, and give this one to --sort-by or --key.`
        throw new LakeseekError('limit_exceeded', message)
      }
      last = folder
      yield { folder, columns: sliceRows(columns, start, end) }
    }
  }
}
