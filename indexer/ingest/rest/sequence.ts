import { castValue } from '../../../reader/columns/cast.ts'
import { type DataType, TEXT } from '../../../reader/columns/types.ts'
import { compareText } from '../../../reader/columns/utf8.ts'
import { hasCode, LakeseekError } from '../../../reader/errors.ts'
import { pathText } from '../../../reader/files/json/locate.ts'
import type { Mark } from '../memo.ts'
import type { Path } from './options.ts'
import { type Entry, fieldOf } from './records.ts'
import { shortDigest } from './template.ts'

/** Of the records that share the last value, this many are remembered. Past it, no later record may have that value. */
export const MAX_TIES = 2000
const MOMENT: DataType = { kind: 'timestamp', unit: 'ns', zoned: true }

type Rank = number | bigint | undefined

/** A number or an ISO 8601 time as something that `<` orders. */
function rankOf(text: string): Rank {
  if (/^-?\d+$/.test(text)) return BigInt(text)
  if (/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text)) return Number(text)
  try {
    return /^\d{4}-\d\d-\d\d($|[T ])/.test(text) ? (castValue(text, TEXT, MOMENT) as bigint) : undefined
  } catch (error) {
    if (hasCode(error, 'conversion')) return undefined
    throw error
  }
}

interface Position {
  value: string
  rank: Rank
  /** Absent if every record with the value counts as seen. */
  ties?: Set<string>
}

/** Tells a feed's new records from those that an earlier run, or an earlier page, has brought. */
export class Sequence {
  /** No record so far came before one with a greater value. */
  isAscending = true
  private floor?: Position
  private top?: Position
  private readonly path: Path
  /** The server gets the value and knows its order, so other text than numbers and times is a token of its own. */
  private readonly isSent: boolean

  constructor(path: Path, start: Omit<Mark, 'feed'> | undefined, isSent: boolean) {
    this.path = path
    this.isSent = isSent
    this.top = start && { value: start.value, rank: rankOf(start.value), ties: start.ties && new Set(start.ties) }
    this.moveOn()
  }

  /** What to ask for records after. */
  get since(): string | undefined {
    return this.floor?.value
  }

  get mark(): Omit<Mark, 'feed'> | undefined {
    if (!this.top) return undefined
    const { value, ties } = this.top
    return ties && ties.size <= MAX_TIES ? { value, ties: [...ties] } : { value }
  }

  /** From now on, all that has come so far is old. */
  moveOn(): void {
    this.floor = this.top && { ...this.top, ties: this.top.ties && new Set(this.top.ties) }
  }

  /** `old` is from before the value asked for, and `tie` has that very value. */
  admit(entry: Entry, place: string): 'new' | 'old' | 'tie' {
    const value = fieldOf(entry, this.path)?.scalar
    if (value === undefined) {
      const message = `Expected each record to have a number or text at ${pathText(this.path)}, but ${place} has none. Check --sequence-field.`
      throw new LakeseekError('invalid_argument', message)
    }
    const here: Position = { value, rank: rankOf(value) }
    const sinceFloor = this.compare(here, this.floor)
    if (sinceFloor < 0) return 'old'
    const sinceTop = this.compare(here, this.top)
    const digest = sinceFloor === 0 || sinceTop >= 0 ? shortDigest(entry.item.text) : ''
    if (sinceFloor === 0 && (this.floor?.ties?.has(digest) ?? true)) return 'tie'
    if (sinceTop > 0) this.top = { ...here, ties: new Set([digest]) }
    else if (sinceTop === 0) this.top?.ties?.add(digest)
    else this.isAscending = false
    return 'new'
  }

  private compare(a: Position, b: Position | undefined): number {
    if (!b) return 1
    if (a.rank !== undefined && b.rank !== undefined) return a.rank < b.rank ? -1 : Number(a.rank > b.rank)
    return this.isSent ? Number(a.value !== b.value) : compareText(a.value, b.value)
  }
}
