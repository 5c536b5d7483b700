import { floorDivide, fromDays, isInfinite, ticksASecond } from './calendar.ts'
import { type DataType, type Interval, isNested, type Value } from './types.ts'

/** The value as `CAST(… AS VARCHAR)` spells it. NULL is `NULL`. */
export function toText(value: Value, type: DataType): string {
  if (value === null) return 'NULL'
  switch (type.kind) {
    case 'float':
      return floatText(value as number, type.bits)
    case 'decimal': {
      const text = decimalText(value as bigint, type.scale)
      return type.precision === type.scale ? text.replace('0.', '.') : text
    }
    case 'date':
    case 'time':
    case 'timestamp':
      return momentText(value as number | bigint, type, false)
    case 'interval':
      return intervalText(value as Interval)
    case 'uuid':
      return toHex(value as Uint8Array).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
    case 'blob':
      return Array.from(value as Uint8Array, (byte) =>
        byte < 32 || byte > 126 || byte === 34 || byte === 39 || byte === 92
          ? `\\x${toHex([byte]).toUpperCase()}`
          : String.fromCharCode(byte),
      ).join('')
    case 'list':
      return `[${(value as Value[]).map((item) => (type.item.kind === 'json' ? toText : innerText)(item, type.item)).join(', ')}]`
    case 'struct':
      return `{${type.fields.map((field, i) => `${quoted(field.name)}: ${innerText((value as Value[])[i], field.type)}`).join(', ')}}`
    case 'map':
      return `{${(value as Value[][]).map(([key, item]) => `${innerText(key, type.key)}=${innerText(item, type.value)}`).join(', ')}}`
    default:
      return String(value)
  }
}

/** The value as `to_json` spells it. */
export function toJsonText(value: Value, type: DataType): string {
  if (value === null) return 'null'
  const member = (name: string, item: Value, of: DataType) => `${JSON.stringify(name)}:${toJsonText(item, of)}`
  switch (type.kind) {
    case 'boolean':
    case 'int':
    case 'json':
      return String(value)
    case 'float':
      return Object.is(value, -0)
        ? '-0.0'
        : String(value)
            .replace('e+', 'e')
            .replace(/^-?\d+$/, '$&.0')
    case 'decimal': {
      const text = decimalText(value as bigint, type.scale)
      return type.precision > 15 ? text : toJsonText(Number(text), { kind: 'float', bits: 64 })
    }
    case 'list':
      return `[${(value as Value[]).map((item) => toJsonText(item, type.item))}]`
    case 'struct':
      return `{${type.fields.map((field, i) => member(field.name, (value as Value[])[i], field.type))}}`
    case 'map':
      return `{${(value as Value[][]).map(([key, item]) => member(toText(key, type.key), item, type.value))}}`
    default:
      return JSON.stringify(toText(value, type))
  }
}

export function toHex(bytes: ArrayLike<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

export function pad(value: number | bigint, width = 2): string {
  return String(value).padStart(width, '0')
}

export function decimalText(units: bigint, scale: number): string {
  const digits = pad(units < 0n ? -units : units, scale + 1)
  return (units < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`)
}

/** A date, a time or a timestamp, in ISO 8601 or as DuckDB spells it. */
export function momentText(value: number | bigint, type: DataType, iso: boolean): string {
  if (isInfinite(value)) return value < 0 ? '-infinity' : 'infinity'
  if (typeof value === 'number') return dateText(value, iso)
  const second = ticksASecond(type)
  const zone = 'zoned' in type && type.zoned ? (iso ? 'Z' : '+00') : ''
  if (type.kind === 'time') return clockText(value, second, iso) + zone
  const days = floorDivide(value, second * 86_400n)
  const clock = clockText(value - days * second * 86_400n, second, iso)
  return dateText(Number(days), iso) + (iso ? 'T' : ' ') + clock + zone
}

function dateText(days: number, iso: boolean): string {
  const [year, month, day] = fromDays(days)
  const rest = `-${pad(month)}-${pad(day)}`
  if (iso && (year < 0 || year > 9999)) return (year < 0 ? '-' : '+') + pad(Math.abs(year), 6) + rest
  return iso || year > 0 ? pad(year, 4) + rest : `${pad(1 - year, 4)}${rest} (BC)`
}

function clockText(ticks: bigint, second: bigint, iso: boolean): string {
  const seconds = Number(ticks / second)
  const fraction = String((ticks % second) + second)
    .slice(1)
    .replace(iso ? /(000)+$/ : /0+$/, '')
  const clock = `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`
  return fraction ? `${clock}.${fraction}` : clock
}

function intervalText({ months, days, micros }: Interval): string {
  const count = (n: number, unit: string) => (n === 0 ? [] : `${n} ${unit}${Math.abs(n) === 1 ? '' : 's'}`)
  const parts = [count(Math.trunc(months / 12), 'year'), count(months % 12, 'month'), count(days, 'day')].flat()
  if (micros !== 0n || parts.length === 0) {
    parts.push((micros < 0n ? '-' : '') + clockText(micros < 0n ? -micros : micros, 1_000_000n, false))
  }
  return parts.join(' ')
}

function floatText(value: number, bits: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value < 0 ? '-inf' : 'inf'
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0'
  let shortest = value
  for (let digits = 1; bits === 32 && digits < 10; digits++) {
    shortest = Number(value.toPrecision(digits))
    if (Math.fround(shortest) === value) break
  }
  const size = Math.abs(shortest)
  if (size >= 1e16 || size < 1e-4) return shortest.toExponential().replace(/(e.)(\d)$/, '$10$2')
  return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest)
}

function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`
}

function innerText(value: Value, type: DataType): string {
  const text = toText(value, type)
  const plain = value === null || isNested(type)
  return !plain && /^$|^null$|^[ \t-\r]|[ \t-\r]$|["'(),:=[\]{}]/i.test(text) ? quoted(text) : text
}
