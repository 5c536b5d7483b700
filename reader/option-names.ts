import { LakeseekError } from './errors.ts'
import { suggestion } from './sql/suggest.ts'

/** A table of every option in `Options`, which the compiler keeps complete. */
export type OptionNames<Options> = Record<keyof Options, 1>

/** A misspelt option would otherwise be passed over in silence, be it `dryRun` or `token`. */
export function checkOptionNames(call: string, options: unknown, known: object): void {
  if (options === undefined) return
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    const found = options === null ? 'null' : Array.isArray(options) ? 'a list' : `a ${typeof options}`
    throw new LakeseekError('invalid_argument', `Expected an object as the options of ${call}, but found ${found}.`)
  }
  const [unknown] =
    Object.entries(options).find(([name, value]) => value !== undefined && !Object.hasOwn(known, name)) ?? []
  if (unknown === undefined) return
  const message = `${call} has no option "${unknown}". ${suggestion(unknown, Object.keys(known))}`
  throw new LakeseekError('invalid_argument', message)
}
