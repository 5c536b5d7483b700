import { type DataType, type Field, foldName, JSON_TEXT, NULL, TEXT, typeName } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import {
  type Digits,
  decimalFor,
  fractionalType,
  MAX_STRUCT_FIELDS,
  mergeDigits,
  type Slack,
} from '../../../reader/files/text/guessed.ts'
import { widen } from './widen.ts'

/** What one file says about a column, or about a part of one. */
export interface Claim {
  path: string
  type: DataType
  /** A stored type can only be widened. One guessed from CSV or JSON gives way to any that holds the same characters. */
  origin: 'stored' | 'csv' | 'json'
  slack: Slack
}

/** The claims on each field of some structs, by folded name, in order of first appearance and under the first spelling. */
export function claimsByName(structs: readonly Claim[]): Map<string, { name: string; claims: Claim[] }> {
  const byName = new Map<string, { name: string; claims: Claim[] }>()
  for (const struct of structs) {
    const fields = struct.type.kind === 'struct' ? struct.type.fields : []
    const taken = new Set<string>()
    fields.forEach(({ name, type }, i) => {
      // Names that differ only in case within one file are different columns.
      const key = taken.has(foldName(name)) ? `\0${name}` : foldName(name)
      taken.add(key)
      const entry = byName.get(key) ?? { name, claims: [] }
      byName.set(key, entry)
      entry.claims.push({ ...struct, type, slack: (struct.slack as Slack[] | null)?.[i] ?? null })
    })
  }
  return byName
}

/** The one type in which every file's values can be read, whatever the order of the claims. */
export function unite(name: string, all: readonly Claim[]): DataType {
  const claims = all.filter(({ type }) => type.kind !== 'null')
  if (claims.length === 0) return all.every(({ origin }) => origin === 'stored') ? NULL : TEXT
  const type = meet(name, claims)
  if (type) return type
  // Each failing claim is tried against every distinct one before it, so the two files named do disagree.
  const distinct = [...new Map(claims.map((c) => [JSON.stringify([c.type, c.origin, c.slack]), c])).values()]
  for (const [i, b] of distinct.entries()) {
    const a = distinct.slice(0, i).find((earlier) => !meet(name, [earlier, b]))
    if (a) throw conflict(name, a, b)
  }
  throw conflict(name, distinct[0], distinct[distinct.length - 1])
}

function conflict(name: string, a: Claim, b: Claim): LakeseekError {
  const guessed = a.origin !== 'stored' || b.origin !== 'stored'
  return new LakeseekError(
    'schema_conflict',
    `Column "${name}" is ${typeName(a.type)} in ${a.path} but ${typeName(b.type)} in ${b.path}, and no type holds both. ` +
      `${guessed ? 'Say how to read the text file with --schema or --null-text' : 'Rewrite one of them'}, or leave one out with --exclude.`,
    { file: b.path },
  )
}

function meet(name: string, claims: readonly Claim[]): DataType | undefined {
  const kinds = new Set(claims.map(({ type }) => type.kind))
  if (!kinds.has('list') && !kinds.has('struct') && !kinds.has('map')) return meetFlat(claims)
  if (kinds.size === 1 && kinds.has('list')) {
    const items = claims.map((claim) => ({ ...claim, type: claim.type.kind === 'list' ? claim.type.item : NULL }))
    return { kind: 'list', item: unite(`${name}[]`, items) }
  }
  if (kinds.size === 1 && kinds.has('struct')) return meetStructs(name, claims)
  // A JSON object can be read as a map.
  if (claims.every(({ type, origin }) => type.kind === 'map' || (type.kind === 'struct' && origin === 'json'))) {
    return meetMaps(name, claims)
  }
  return claims.every(({ type, origin }) => origin === 'json' || type.kind === 'json') ? JSON_TEXT : undefined
}

function meetStructs(name: string, claims: readonly Claim[]): DataType {
  const byName = claimsByName(claims)
  if (claims.every(({ origin }) => origin === 'json')) {
    if (byName.size === 0) return JSON_TEXT
    if (byName.size > MAX_STRUCT_FIELDS) return meetMaps(name, claims)
  }
  const fields = [...byName.values()].map(
    (field): Field => ({ name: field.name, type: unite(`${name}.${field.name}`, field.claims) }),
  )
  return { kind: 'struct', fields }
}

function meetMaps(name: string, claims: readonly Claim[]): DataType {
  const keys = claims.map((claim) => ({
    ...claim,
    slack: null,
    type: claim.type.kind === 'map' ? claim.type.key : TEXT,
  }))
  const values = claims.flatMap((claim) =>
    claim.type.kind === 'map'
      ? { ...claim, type: claim.type.value }
      : [...claimsByName([claim]).values()].flatMap((field) => field.claims),
  )
  return { kind: 'map', key: unite(`${name}.key`, keys), value: unite(`${name}.value`, values) }
}

function widenAll(claims: readonly Claim[]): DataType | undefined {
  // Widest kinds first: BIGINT and UBIGINT each meet DOUBLE, but their own meeting, HUGEINT, does not.
  let type: DataType | undefined = (claims.find((c) => ['float', 'text'].includes(c.type.kind)) ?? claims[0]).type
  for (const claim of claims) type &&= widen(type, claim.type)
  return type
}

function meetFlat(claims: readonly Claim[]): DataType | undefined {
  const stored = claims.filter(({ origin }) => origin === 'stored')
  const guessed = claims.filter(({ origin }) => origin !== 'stored')
  const fixed = stored.length > 0 ? widenAll(stored) : NULL
  if (!fixed || guessed.length === 0) return fixed
  const isJson = ({ type }: Claim): boolean => type.kind === 'json'
  if (claims.some(isJson) && claims.every((claim) => isJson(claim) || claim.origin === 'json')) return JSON_TEXT
  const withFixed = (type: DataType | undefined): DataType | undefined =>
    type && (fixed.kind === 'null' ? type : widen(fixed, type))
  const numbers = guessed.filter(({ slack }) => slack !== null)
  if (numbers.length === 0) return withFixed(widenAll(guessed)) ?? withFixed(TEXT)
  if (numbers.length < guessed.length) return withFixed(TEXT)
  const digits = numbers.map(({ slack }) => slack as Digits).reduce(mergeDigits)
  if (fixed.kind === 'float') return digits[2] ? withFixed(fractionalType(digits)) : undefined
  const exact = fixed.kind === 'decimal' ? withFixed(decimalFor(digits)) : undefined
  const own = numbers.every(({ type }) => type.kind === 'int') ? widenAll(numbers) : fractionalType(digits)
  return exact ?? withFixed(own) ?? withFixed(TEXT)
}
