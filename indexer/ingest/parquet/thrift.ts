// The one module that reaches into hyparquet-writer, whose `src/` is exported but internal. Its own entry points take a
// JavaScript value for each cell and cut pages by size, so they can neither keep every type nor follow zones.

import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js'
import { serializeTCompactProtocol, ThriftStruct } from 'hyparquet-writer/src/thrift.js'

/** A struct of parquet.thrift, by field id. A `number` is an i32 and a `bigint` an i64. */
export interface Struct {
  [field: `field_${number}`]: Member | readonly Member[] | undefined
}
type Member = boolean | number | bigint | string | Uint8Array | Struct | ThriftStruct

export function thrift(struct: Struct): Uint8Array {
  const writer = new ByteWriter(128)
  serializeTCompactProtocol(writer, struct)
  return writer.getBytes()
}

const [TRUE, FALSE, BYTE] = [1, 2, 3] as const

/** Parquet's IntType, whose width is the format's only i8. */
export function intType(bits: number, signed: boolean): ThriftStruct {
  return new ThriftStruct([
    [1, BYTE, bits],
    [2, signed ? TRUE : FALSE, signed],
  ])
}

const runs = new ByteWriter()

/** Runs and bit-packed groups of values up to `most`. Levels follow their length, and dictionary indices their width. */
export function hybrid(values: Uint8Array | Uint32Array, most: number, kind: 'levels' | 'indices'): Uint8Array {
  const bits = Math.max(1, 32 - Math.clz32(most))
  runs.offset = runs.index = 0
  if (kind === 'levels') runs.appendUint32(0)
  else runs.appendUint8(bits)
  const length = writeRleBitPackedHybrid(runs, values, bits)
  if (kind === 'levels') runs.view.setUint32(0, length, true)
  return runs.getBytes().slice()
}
