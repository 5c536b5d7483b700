import { caster } from '../../columns/cast.ts'
import { compareValues } from '../../columns/compare.ts'
import type { DataType, Value } from '../../columns/types.ts'
import { adapts } from '../literal.ts'
import { unify } from '../unify.ts'
import type { Family, Overload } from './signature.ts'

/** The greatest value that is not NULL or, with a negative sign, the least. */
export function best(items: Value[], type: DataType, sign: number): Value {
  return items.reduce((a, b) => (a === null || (b !== null && compareValues(b, a, type) * sign > 0) ? b : a), null)
}

function extreme(sign: number): Overload {
  return (args) => {
    if (args.length === 0) return undefined
    const type = unify(args, false)
    return {
      params: args.map(() => type),
      type,
      takesNull: true,
      run: (...values: Value[]) => best(values, type, sign),
    }
  }
}

export const choices: Family = {
  greatest: extreme(1),
  least: extreme(-1),
  nullif: (args) => {
    if (args.length !== 2) return undefined
    const both = unify(args, true)
    const params = [args[0].type, adapts(args[1], both) ? both : args[1].type]
    const [first, second] = params.map((param) => caster(param, both))
    const run = (a: Value, b: Value) => (compareValues(first(a), second(b), both) === 0 ? null : a)
    return { params, type: params[0], takesNull: true, run }
  },
}
