export type DecimalMark = '.' | ','

const PLAIN = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?$/
const NOT_FINITE = /^(?:([-+]?)inf(?:inity)?|-?nan)$/i
/** An ordinary space is taken as a thousands mark only before a fraction: without one, it is likely a phone number. */
const GROUPED = {
  '.': /^[-+]?[1-9]\d{0,2}(?:([,'’\xa0\u202f])\d{3}(?:\1\d{3})*(?:\.\d+)?|(?: \d{3})+\.\d+)$/,
  ',': /^[-+]?[1-9]\d{0,2}(?:([.'’\xa0\u202f])\d{3}(?:\1\d{3})*(?:,\d+)?|(?: \d{3})+,\d+)$/,
}

/** The value of an integer of up to 15 digits in its one usual spelling; otherwise NaN. Most cells take this way. */
export function smallInteger(text: string): number {
  const first = text.charCodeAt(0) === 0x2d ? 1 : 0
  const digits = text.length - first
  if (digits < 1 || digits > 15 || (digits > 1 && text.charCodeAt(first) === 0x30)) return Number.NaN
  let value = 0
  for (let i = first; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 0x30
    if (digit < 0 || digit > 9) return Number.NaN
    value = value * 10 + digit
  }
  return first ? -value : value
}

/** A number without thousands marks, respelled as `Number` reads it. */
export function ungroupedNumber(text: string, mark: DecimalMark): string | undefined {
  const plain = mark === '.' ? text : text.includes('.') ? '' : text.replace(',', '.')
  if (PLAIN.test(plain)) return plain
  const special = NOT_FINITE.exec(text)
  return special ? (special[1] === undefined ? 'NaN' : `${special[1]}Infinity`) : undefined
}

/** A number with thousands marks, respelled likewise. */
export function groupedNumber(text: string, mark: DecimalMark): string | undefined {
  if (!GROUPED[mark].test(text)) return undefined
  return text.replace(mark === '.' ? /[^-+\d.]/g : /[^-+\d,]/g, '').replace(',', '.')
}

/** A respelled number times 10^scale, if that is whole. */
export function unscaled(plain: string, scale: number): bigint | undefined {
  const parts = /^([-+]?)(\d*)\.?(\d*)(?:[eE](.+))?$/.exec(plain)
  if (!parts) return undefined
  const [, sign, whole, fraction, exponent = 0] = parts
  const digits = whole + fraction
  const shift = scale + Number(exponent) - fraction.length
  if (digits.length + shift > 1000 || (shift < 0 && /[1-9]/.test(digits.slice(shift)))) return undefined
  const value = BigInt(shift < 0 ? digits.slice(0, shift) : digits + '0'.repeat(shift))
  return sign === '-' ? -value : value
}
