import { damaged, LakeseekError } from '../errors.ts'
import { MAX_ZONE_ROWS } from './layout.ts'
import type { Root } from './root.ts'
import { isCount, MAX_PART_BYTES } from './section.ts'

/** The reader holds a few bytes for each zone, so the root may not claim just any number: this is 34 billion rows. */
export const MAX_ZONES = 1 << 24
const MAX_SEGMENTS = 256
const MAX_DEPTH = 256
const KNOWN_SECTIONS = ['layout', 'files', 'stats', 'key', 'bloom', 'values', 'text']
const PLAIN_KINDS = ['null', 'boolean', 'text', 'json', 'blob', 'uuid', 'date', 'interval']

type Check = (value: unknown) => boolean
type Members = Record<string, unknown>

const isText: Check = (value) => typeof value === 'string'
const isFlag: Check = (value) => typeof value === 'boolean'
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value)
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every((item) => check(item))
const upTo =
  (most: number): Check =>
  (value) =>
    isCount(value) && value <= most
const shaped =
  (members: Record<string, Check>): Check =>
  (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.entries(members).every(([name, check]) => check((value as Members)[name]))

function isType(value: unknown): boolean {
  const type = (value ?? {}) as Members
  switch (type.kind) {
    case 'int':
      return [8, 16, 32, 64, 128].includes(type.bits as number) && isFlag(type.signed)
    case 'float':
      return type.bits === 32 || type.bits === 64
    case 'decimal':
      return upTo(100)(type.precision) && upTo(100)(type.scale)
    case 'time':
    case 'timestamp':
      return (type.unit === 'us' || type.unit === 'ns') && isFlag(type.zoned)
    case 'list':
      return isType(type.item)
    case 'struct':
      return isFields(type.fields)
    case 'map':
      return isType(type.key) && isType(type.value)
    default:
      return PLAIN_KINDS.includes(type.kind as string)
  }
}

export const isFields: Check = listOf(shaped({ name: isText, type: isType }))
const isPart = shaped({
  name: (name) => isText(name) && /^[0-9a-f]{16,64}$/.test(name as string),
  length: upTo(MAX_PART_BYTES),
})
const isSections = listOf(
  shaped({ kind: isText, index: optional(isText), type: optional(isType), parts: listOf(isPart) }),
)

const ROOT: Record<string, Check> = {
  version: isCount,
  created: isText,
  operation: isText,
  totals: shaped({ files: isCount, rows: isCount, zones: isCount, bytes: isCount }),
  columns: isFields,
  partitions: listOf(isText),
  indexes: listOf(
    shaped({ id: isText, kind: isText, expression: isText, alias: optional(isText), tokenizer: optional(isText) }),
  ),
  stored: listOf(isText),
  latest: optional(shaped({ key: isText, time: isText })),
  segments: listOf(
    shaped({ files: isCount, zones: isCount, rows: isCount, removed: listOf(listOf(isCount)), sections: isSections }),
  ),
  skipped: shaped({ count: isCount, files: listOf(shaped({ path: isText, reason: isText })) }),
  warnings: listOf(isText),
  sections: isSections,
  settings: shaped({}),
}

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return depth > 0 && Object.values(value).every((member) => isShallow(member, depth - 1))
}

/** A root is untrusted input. Members that are not known here are left alone, so that the format can grow. */
export function checkRoot(members: object): asserts members is Root {
  if (!isShallow(members, MAX_DEPTH)) throw damaged('its root is nested too deeply')
  for (const [name, check] of Object.entries(ROOT)) {
    if (!check((members as Members)[name])) throw damaged(`"${name}" in its root is not valid`)
  }
  const { segments } = members as Root
  if (segments.length > MAX_SEGMENTS || segments.reduce((sum, segment) => sum + segment.zones, 0) > MAX_ZONES) {
    throw new LakeseekError(
      'limit_exceeded',
      `An index may have ${MAX_SEGMENTS} segments and ${MAX_ZONES} zones; this one has more.`,
    )
  }
  for (const { zones, rows, removed, sections } of segments) {
    let end = 0
    for (const mark of removed) {
      if (mark.length < 3 || mark[1] < end) throw damaged('its removed files are out of order')
      end = mark[1] + mark[2]
    }
    if (end > zones || rows < zones || rows > zones * MAX_ZONE_ROWS) throw damaged("a segment's counts disagree")
    const unknown = sections.find((section) => section.required && !KNOWN_SECTIONS.includes(section.kind))
    if (unknown) {
      throw new LakeseekError(
        'format_too_new',
        `The index needs a section of the kind "${unknown.kind}", which this lakeseek does not read. Upgrade lakeseek.`,
      )
    }
  }
}
