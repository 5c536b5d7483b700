import { LakeseekError } from '../errors.ts'
import { floorDivide, INFINITE_DATE, INFINITE_TIME, isInfinite, ticksASecond } from './calendar.ts'
import { fromDoubles, toDoubles } from './doubles.ts'
import { fitter, isExact, isNumeric, roundHalfAway, roundHalfEven, scaleOf, shift, tenTo } from './exact.ts'
import { textReader } from './read-text.ts'
import { type DataType, findField, itemType, sameType, typeName, type Value } from './types.ts'
import { type Vector, valueAt, vectorOf } from './vector.ts'
import { toJsonText, toText } from './write-text.ts'

/** Converts a value that is not NULL. It gives undefined where the target cannot hold the value. */
export type Convert = (value: never) => Value | undefined

/** Reads text or JSON as another type, for the casts that need a parser. See parse-nested.ts. */
export type Parsers = (from: DataType, to: DataType, orNull: boolean) => Convert | undefined

/** As DuckDB's CAST. Throws a `conversion` error where the value does not fit. */
export function castValue(value: Value, from: DataType, to: DataType): Value {
  return caster(from, to)(value)
}

/** `castValue` for many values. With `orNull` it is TRY_CAST. */
export function caster(from: DataType, to: DataType, orNull = false, parsers?: Parsers): (value: Value) => Value {
  const convert = converter(from, to, orNull, parsers)
  return (value) => {
    const result = value === null ? null : convert(value as never)
    if (result !== undefined || orNull) return result ?? null
    const text = toText(value, from)
    const shown = text.length > 80 ? `${text.slice(0, 80)}…` : text
    throw new LakeseekError(
      'conversion',
      `Expected a value that converts to ${typeName(to)}, but found the ${typeName(from)} ${from.kind === 'text' ? `'${shown}'` : shown}. Correct it, or use TRY_CAST to get NULL for such values.`,
    )
  }
}

export function castVector(vector: Vector, to: DataType, orNull = false, parsers?: Parsers): Vector {
  const from = vector.type
  if (sameType(from, to)) return vector
  const zoneOnly = from.kind === to.kind && 'unit' in from && 'unit' in to && from.unit === to.unit
  if (zoneOnly || (from.kind === 'json' && to.kind === 'text')) return { ...vector, type: to }
  const fast = castThroughDoubles(vector, to)
  if (fast) return fast
  const cast = caster(from, to, orNull, parsers)
  const values: Value[] = []
  for (let row = 0; row < vector.length; row++) values.push(cast(valueAt(vector, row)))
  return vectorOf(to, values)
}

function converter(from: DataType, to: DataType, orNull: boolean, parsers?: Parsers): Convert {
  if (sameType(from, to)) return (value) => value
  if (to.kind === 'text') return (value) => toText(value, from)
  if (from.kind === 'text' || from.kind === 'json') {
    return parsers?.(from, to, orNull) ?? (to.kind === 'json' ? checkJson : (textReader(to) ?? (() => undefined)))
  }
  if (to.kind === 'json') return (value) => toJsonText(value, from)
  if (isNumeric(from) || from.kind === 'boolean') {
    if (to.kind === 'boolean') return (value) => Number(value) !== 0
    if (to.kind === 'float') return floatConverter(from, to.bits)
    if (isExact(to)) return exactConverter(from, to)
  }
  if (from.kind === 'date' || from.kind === 'timestamp' || from.kind === 'time') return momentConverter(from, to)
  if (from.kind === 'uuid' && to.kind === 'blob') return (value) => value
  if (from.kind === 'blob' && to.kind === 'uuid')
    return (value: Uint8Array) => (value.length === 16 ? value : undefined)
  if (from.kind === to.kind && (from.kind === 'list' || from.kind === 'map')) {
    const cast = caster(itemType(from), itemType(to), orNull, parsers)
    return (items: Value[]) => items.map(cast)
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const fields = to.fields.map(({ name, type }) => {
      const at = findField(from.fields, name)
      const cast = caster(from.fields[at]?.type ?? type, type, orNull, parsers)
      return (values: Value[]) => cast(values[at] ?? null)
    })
    return (values: Value[]) => fields.map((field) => field(values))
  }
  return () => undefined
}

function checkJson(text: string): string | undefined {
  try {
    JSON.parse(text)
    return text
  } catch {
    return undefined
  }
}

function floatConverter(from: DataType, bits: number): Convert {
  const round = bits === 32 ? Math.fround : Number
  if (from.kind === 'float') {
    return (value: number) => (Number.isFinite(value) && !Number.isFinite(round(value)) ? undefined : round(value))
  }
  const unit = tenTo(scaleOf(from))
  const divisor = round(Number(unit))
  const exact = bits === 32 ? 2 ** 24 : 2 ** 53
  // These are DuckDB's steps, so that the last bit agrees: a long decimal's two parts are converted apart.
  return (value: bigint) =>
    unit === 1n || Math.abs(Number(value)) < exact
      ? round(round(Number(value)) / divisor)
      : round(round(Number(value / unit)) + round(round(Number(value % unit)) / divisor))
}

function exactConverter(from: DataType, to: DataType): Convert {
  const fit = fitter(to)
  if (from.kind !== 'float') return (value: bigint) => fit(shift(BigInt(value), scaleOf(to) - scaleOf(from)))
  const factor = Number(tenTo(scaleOf(to)))
  const round = from.bits === 32 ? Math.fround : Number
  return (value: number) => {
    const units = to.kind === 'int' ? roundHalfEven(value) : round(roundHalfAway(value * factor))
    return Number.isFinite(units) ? fit(BigInt(units)) : undefined
  }
}

function momentConverter(from: DataType, to: DataType): Convert {
  const [source, target] = [ticksASecond(from), ticksASecond(to)]
  const day = 86_400n * target
  const possible = to.kind === 'time' ? from.kind !== 'date' : from.kind !== 'time'
  if (!possible || (to.kind !== 'date' && to.kind !== 'time' && to.kind !== 'timestamp')) return () => undefined
  return (value: number | bigint) => {
    if (isInfinite(value)) {
      if (to.kind === 'time') return undefined
      const infinite = to.kind === 'date' ? INFINITE_DATE : INFINITE_TIME
      return value < 0 ? -infinite : infinite
    }
    const ticks = typeof value === 'number' ? BigInt(value) * day : (value * target) / source
    if (to.kind === 'date') return Number(floorDivide(ticks, day))
    if (to.kind === 'time') return from.kind === 'time' ? ticks : ticks - floorDivide(ticks, day) * day
    return isInfinite(ticks) ? undefined : ticks
  }
}

/** The common widenings, with no BigInt made. */
function castThroughDoubles(vector: Vector, to: DataType): Vector | undefined {
  const from = vector.type
  let [factor, divisor] = [1, 1]
  if (isNumeric(from) && to.kind === 'float' && to.bits === 64) divisor = Number(tenTo(scaleOf(from)))
  else if (from.kind === 'timestamp' && from.unit === 'us' && to.kind === 'date') divisor = 864e8
  else if (isExact(from) && isExact(to) && scaleOf(to) >= scaleOf(from))
    factor = Number(tenTo(scaleOf(to) - scaleOf(from)))
  else return undefined
  const doubles = toDoubles(vector)
  const floors = to.kind === 'date'
  for (let row = 0; doubles && row < doubles.length; row++) {
    const value = (doubles[row] * factor) / divisor
    doubles[row] = floors ? Math.floor(value) : value
  }
  return doubles && fromDoubles(doubles, to, vector.valid)
}
