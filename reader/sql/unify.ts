import { commonType, implicitType } from '../columns/common-type.ts'
import { type DataType, NULL, typeName } from '../columns/types.ts'
import type { Expr } from './expr.ts'
import { adapts, isLoose } from './literal.ts'
import { invalid } from './sql-error.ts'

/** The one type for operands that must agree. With `force`, as for `=`, text converts to the other's type. */
export function unify(args: readonly Expr[], force: boolean): DataType {
  let type = NULL
  // Loose literals come last, so that they can take the type of the rest; text last of all.
  const rank = (arg: Expr) => (!isLoose(arg) ? 0 : arg.type.kind === 'text' ? 2 : 1)
  for (const arg of args.toSorted((a, b) => rank(a) - rank(b))) {
    const next = adapts(arg, type) ? type : (force ? commonType : implicitType)(type, arg.type)
    if (!next) {
      throw invalid(
        `Expected values of one type, but found ${typeName(type)} and ${typeName(arg.type)}. Convert one with CAST, or put text in 'quotes'.`,
      )
    }
    type = next
  }
  return type
}
