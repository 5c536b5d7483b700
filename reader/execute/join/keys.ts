import { castVector } from '../../columns/cast.ts'
import { implicitType } from '../../columns/common-type.ts'
import { precisionOf } from '../../columns/exact.ts'
import { NO_ROW, take } from '../../columns/rearrange.ts'
import { BOOLEAN, type DataType, sameType, typeName } from '../../columns/types.ts'
import { type Vector, valuesOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import { elements, gather } from '../../sql/coerce.ts'
import type { Expr } from '../../sql/expr.ts'
import { printExpr } from '../../sql/print.ts'
import { Grouper } from '../grouper.ts'
import { valueOrder } from '../order.ts'
import { rowRange } from '../rows.ts'

/** One pair of keys, brought to one type. */
export interface JoinKey {
  /** The lake's side, which may be exploded. */
  expr: Expr
  /** The other side; NULL where no value of the lake's type could equal it. */
  values: Vector
  /** A type that holds the values of both sides. */
  common: DataType
  /** The condition that the lake's key is one of the other side's. */
  listed(): Expr
}

/** The most digits that always survive a trip through a float. */
const FLOAT_DIGITS = { 32: 6, 64: 15 }

/**
 * Where it changes no match, the other side is converted to the lake's type, so that the lake's indexes serve. Text on
 * the other side converts as a literal would. A list in the lake stands for its elements, unless both sides are lists.
 */
export function joinKey(given: Expr, other: Vector): JoinKey {
  const lake = given.type.kind === 'list' && other.type.kind !== 'list' ? elements(given) : given
  const textual = [lake.type.kind, other.type.kind].includes('text') && lake.type.kind !== 'null'
  const common = textual ? lake.type : implicitType(lake.type, other.type)
  if (!common) {
    throw new LakeseekError(
      'invalid_query',
      `Cannot join ${printExpr(lake)}, which is ${typeName(lake.type)}, to ${typeName(other.type)} keys. Cast one side.`,
    )
  }
  let expr = lake
  let values = castVector(other, common)
  if (!sameType(common, lake.type)) {
    const lossy =
      common.kind === 'float' && lake.type.kind !== 'float' && precisionOf(lake.type) > FLOAT_DIGITS[common.bits]
    if (lossy || lake.type.kind === 'null' || lake.type.kind === 'list' || lake.type.kind === 'struct') {
      expr = { kind: 'cast', type: common, orNull: false, args: [lake] }
    } else {
      const narrowed = castVector(values, lake.type, true)
      const order = valueOrder(castVector(narrowed, common), values)
      values = take(
        narrowed,
        rowRange(0, other.length).map((row) => (narrowed.valid?.[row] !== 0 && order(row, row) === 0 ? row : NO_ROW)),
      )
    }
  }
  return {
    expr,
    values,
    common,
    listed() {
      const distinct = valuesOf(take(values, new Grouper().add([values], values.length).firsts))
      const test: Expr = { kind: 'in', type: BOOLEAN, args: [expr], values: distinct.filter((value) => value !== null) }
      return gather(test)
    },
  }
}
