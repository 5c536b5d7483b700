import { InvalidArgumentError, Option } from 'commander'

export interface FlagSpec {
  /** The name in the config file and the library, where it is not the flag's own in camel case. */
  setting?: string
  parse?(text: string): unknown
  /** `list` gathers a repeated flag's values; `record` gathers the pairs that `parse` gives into an object. */
  repeat?: 'list' | 'record'
  choices?: readonly string[]
  fallback?: string | number
  /** In a config file, the value is a path relative to that file. */
  isPath?: boolean
}

/** An option that can also come from the environment or the config file. */
export class Flag extends Option {
  readonly spec: FlagSpec

  constructor(flags: string, description: string, spec: FlagSpec = {}) {
    super(flags, description)
    this.spec = spec
    const { parse = String, repeat, choices, fallback } = spec
    if (choices) this.choices(choices)
    else if (repeat === 'list')
      this.argParser((text, before: unknown) => [...(Array.isArray(before) ? before : []), parse(text)])
    else if (repeat === 'record') this.argParser((text, before?: object) => ({ ...before, ...(parse(text) as object) }))
    else if (spec.parse) this.argParser(parse)
    if (fallback !== undefined) this.default(fallback)
  }

  override attributeName(): string {
    return this.spec.setting ?? super.attributeName()
  }
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN
    if (value >= least && value <= most) return value
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`
    throw new InvalidArgumentError(`Expected a whole number ${range}.`)
  }
}

/** `K`, `M`, `G` and `T` are powers of 1024, with or without `B` or `iB`. */
export function byteSize(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? []
  if (amount === undefined) throw new InvalidArgumentError('Expected a size such as 5000, 800K, 100M or 2G.')
  return Math.round(Number(amount) * 1024 ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0))
}
