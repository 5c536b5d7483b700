import { decimal, isExact, isNumeric, MAX_PRECISION, precisionOf, scaleOf } from './exact.ts'
import { type DataType, DOUBLE, type Field, findField, HUGEINT, sameType } from './types.ts'

/** The type in which `a = b` compares. Text gives way to any other type, and may then fail to convert. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  return combine(a, b, true)
}

/** The type that values of both take without a cast: in CASE, in a list, or on the two sides of `<`. */
export function implicitType(a: DataType, b: DataType): DataType | undefined {
  return combine(a, b, false)
}

function combine(a: DataType, b: DataType, force: boolean): DataType | undefined {
  if (sameType(a, b)) return a
  return oneWay(a, b, force) ?? oneWay(b, a, force)
}

function oneWay(a: DataType, b: DataType, force: boolean): DataType | undefined {
  if (b.kind === 'null') return a
  if (a.kind === 'int' && b.kind === 'int') {
    if (a.signed === b.signed) return a.bits > b.bits ? a : b
    const [signed, unsigned] = a.signed ? [a, b] : [b, a]
    if (unsigned.bits === 128) return signed.bits === 128 ? DOUBLE : HUGEINT
    return { ...signed, bits: Math.max(signed.bits, unsigned.bits * 2) as 16 | 32 | 64 | 128 }
  }
  if (isExact(a) && isExact(b)) {
    const whole = Math.max(precisionOf(a) - scaleOf(a), precisionOf(b) - scaleOf(b))
    const scale = Math.max(scaleOf(a), scaleOf(b))
    // Where 38 digits cannot hold both, a comparison keeps the fraction and two decimals otherwise keep the whole part.
    return decimal(whole + scale, force || a.kind !== b.kind ? scale : Math.min(scale, MAX_PRECISION - whole))
  }
  if (a.kind === 'float' && isNumeric(b)) return b.kind === 'float' ? DOUBLE : a
  if (b.kind === 'boolean' && (force ? isNumeric(a) : a.kind === 'int')) return a
  if (a.kind === 'timestamp' && b.kind === 'date') return a
  if ((a.kind === 'timestamp' || a.kind === 'time') && b.kind === a.kind) {
    return a.unit === b.unit ? (a.zoned ? a : b) : a.unit === 'ns' ? a : b
  }
  if (a.kind === 'list' && b.kind === 'list') {
    const item = combine(a.item, b.item, force)
    return item && { kind: 'list', item }
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const key = combine(a.key, b.key, force)
    const value = combine(a.value, b.value, force)
    return key && value && { kind: 'map', key, value }
  }
  if (a.kind === 'struct' && b.kind === 'struct') {
    const fields: Field[] = [...a.fields]
    for (const field of b.fields) {
      const at = findField(a.fields, field.name)
      const type = at < 0 ? field.type : combine(fields[at].type, field.type, force)
      if (!type) return undefined
      if (at < 0) fields.push(field)
      else fields[at] = { name: fields[at].name, type }
    }
    return { kind: 'struct', fields }
  }
  if (a.kind === 'json') return force && (b.kind === 'text' || b.kind === 'boolean' || isNumeric(b)) ? b : a
  return force && b.kind === 'text' && a.kind !== 'null' ? a : undefined
}
