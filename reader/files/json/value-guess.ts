import { BOOLEAN, type DataType, foldName, JSON_TEXT, NULL, TEXT } from '../../columns/types.ts'
import type { Json } from '../../format/root.ts'
import { DateGuess, type DateReading, dateFormatHint } from '../text/date-guess.ts'
import { MAX_STRUCT_FIELDS, type Slack } from '../text/guessed.ts'
import { NumberTally } from '../text/tallies.ts'
import { keyText, numberText, SPELLED } from './record.ts'
import type { JsonObject } from './values.ts'

/** What lies deeper than this in a record is kept as JSON. */
export const MAX_TYPE_DEPTH = 32

/** What the guesses of one file share. */
export interface Setting {
  readings: readonly DateReading[]
  nullText: readonly string[]
  /** How many more keys may become fields. Once it runs out, objects that bring new keys are maps. */
  fieldsLeft: number
  /** The first spelling other than ISO 8601 that left no doubt. A JSON file has at most one. */
  dateFormat?: string
  warnings: Set<string>
}

/** The keys of some objects that differ at most in case. */
export interface KeyGroup {
  members: Map<string, ValueGuess>
  /** Two of them were in one object, so they cannot be one field. */
  clash: boolean
  lastObject: number
}

/** Finds the type of one place in the records, from every value that stands there. */
export class ValueGuess {
  /** By folded name. */
  readonly groups = new Map<string, KeyGroup>()
  private readonly byKey = new Map<string, [ValueGuess, KeyGroup]>()
  private readonly setting: Setting
  private readonly depth: number
  private objects = 0
  private booleans = false
  private text = false
  private numbers?: NumberTally
  private dates?: DateGuess
  private items?: ValueGuess
  /** Once the objects have turned out to be maps, their values. */
  private entries?: ValueGuess
  private tooDeep = false

  constructor(setting: Setting, depth: number) {
    this.setting = setting
    this.depth = depth
  }

  private child(): ValueGuess {
    return new ValueGuess(this.setting, this.depth + 1)
  }

  add(value: Json, spelled: readonly string[]): void {
    if (typeof value === 'string') {
      if (this.text || this.setting.nullText.includes(value)) return
      this.dates ??= new DateGuess(this.setting.readings)
      this.text = !this.dates.add(value)
    } else if (typeof value === 'number') {
      this.numbers ??= new NumberTally()
      if (value < SPELLED && Number.isInteger(value)) this.numbers.addSmall(value)
      else this.numbers.add(numberText(value, spelled))
    } else if (typeof value === 'boolean') this.booleans = true
    else if (value === null) return
    else if (this.depth > MAX_TYPE_DEPTH) this.tooDeep = true
    else if (Array.isArray(value)) {
      this.items ??= this.child()
      for (const item of value) this.items.add(item, spelled)
    } else this.addObject(value, spelled)
  }

  private addObject(value: JsonObject, spelled: readonly string[]): void {
    const object = ++this.objects
    for (const key in value) {
      const member = this.entries ? undefined : (this.byKey.get(key) ?? this.addKey(key))
      if (member) {
        member[1].clash ||= member[1].lastObject === object
        member[1].lastObject = object
      }
      ;(member?.[0] ?? (this.entries as ValueGuess)).add(value[key], spelled)
    }
  }

  /** Undefined if this key is one too many for a struct. The records themselves are never maps. */
  private addKey(key: string): [ValueGuess, KeyGroup] | undefined {
    const name = keyText(key)
    if (this.depth > 0 && (this.byKey.size >= MAX_STRUCT_FIELDS || name === '' || this.setting.fieldsLeft-- <= 0)) {
      this.becomeMap()
      return undefined
    }
    const group = this.groups.get(foldName(name)) ?? { members: new Map(), clash: false, lastObject: 0 }
    this.groups.set(foldName(name), group)
    // An escape can spell one key in two ways.
    const member: [ValueGuess, KeyGroup] = [group.members.get(name) ?? this.child(), group]
    group.members.set(name, member[0])
    this.byKey.set(key, member)
    return member
  }

  private becomeMap(): ValueGuess {
    this.entries ??= this.child()
    for (const { members } of this.groups.values()) for (const guess of members.values()) this.entries.merge(guess)
    this.setting.fieldsLeft += this.byKey.size
    this.groups.clear()
    this.byKey.clear()
    return this.entries
  }

  /** Takes in what another guess has seen. That one must not be used again. */
  merge(other: ValueGuess): this {
    this.objects += other.objects
    this.booleans ||= other.booleans
    this.text ||= other.text
    this.tooDeep ||= other.tooDeep
    if (other.numbers) this.numbers = this.numbers?.merge(other.numbers) ?? other.numbers
    if (other.dates) this.dates?.merge(other.dates)
    this.dates ??= other.dates
    if (other.items) this.items = this.items?.merge(other.items) ?? other.items
    if (other.entries) this.becomeMap().merge(other.entries)
    this.setting.fieldsLeft += other.byKey.size
    const merged = new Set<ValueGuess>()
    for (const [key, [guess, { clash }]] of other.byKey) {
      const member = this.entries ? undefined : (this.byKey.get(key) ?? this.addKey(key))
      if (member) member[1].clash ||= clash
      if (!merged.has(guess)) (member?.[0] ?? (this.entries as ValueGuess)).merge(guess)
      merged.add(guess)
    }
    return this
  }

  verdict(name: string): { type: DataType; slack: Slack } {
    const scalars = Number(this.booleans) + Number(!!this.numbers) + Number(!!this.dates)
    const shapes = Math.min(scalars, 1) + Number(!!this.items) + Number(this.objects > 0)
    if (shapes > 1 || this.tooDeep) return { type: JSON_TEXT, slack: null }
    if (this.items) {
      const { type, slack } = this.items.verdict(`${name}[]`)
      return { type: { kind: 'list', item: type }, slack }
    }
    if (this.objects > 0) return this.objectVerdict(name)
    if (scalars === 1 && this.numbers?.type) return { type: this.numbers.type, slack: this.numbers.digits }
    if (scalars === 1 && this.dates?.type && !this.text) {
      const { formats } = this.dates
      if (formats.length === 1 && !formats[0].includes('%y')) this.setting.dateFormat ??= formats[0]
      if (formats.length === 0 || formats.some((format) => format === this.setting.dateFormat)) {
        return { type: this.dates.type, slack: null }
      }
      this.setting.warnings.add(dateFormatHint(name, formats))
    }
    if (scalars > 1) {
      this.setting.warnings.add(
        `column "${name}" mixes strings, numbers or booleans, and is kept as text. To read it otherwise, see --null-text and --schema.`,
      )
    }
    return { type: scalars === 0 ? NULL : scalars === 1 && this.booleans ? BOOLEAN : TEXT, slack: null }
  }

  private objectVerdict(name: string): { type: DataType; slack: Slack } {
    if (this.entries || [...this.groups.values()].some(({ clash }) => clash)) {
      const { type, slack } = this.becomeMap().verdict(`${name}.value`)
      return { type: { kind: 'map', key: TEXT, value: type }, slack }
    }
    const fields = [...this.groups.values()].map(({ members }) => {
      const [key] = members.keys()
      return { name: key, ...[...members.values()].reduce((a, b) => a.merge(b)).verdict(`${name}.${key}`) }
    })
    return {
      type: { kind: 'struct', fields: fields.map((field) => ({ name: field.name, type: field.type })) },
      slack: fields.map(({ slack }) => slack),
    }
  }
}
