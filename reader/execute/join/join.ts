import type { JoinInput, JoinOptions, JoinType } from '../../api.ts'
import { castVector } from '../../columns/cast.ts'
import { byteSize, NO_ROW, repeat, take } from '../../columns/rearrange.ts'
import { type DataType, foldName } from '../../columns/types.ts'
import { type Batch, type Vector, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { QueryContext } from '../../plan/context.ts'
import { allOf, columnsNeeded } from '../../plan/paths.ts'
import { allFields } from '../../plan/scan-request.ts'
import { bindCondition } from '../../sql/bind.ts'
import { checkMemory } from '../memory.ts'
import { andThen, batchOf, compileAll, concatBatches, type Prepared, rowRange } from '../rows.ts'
import { tableRows } from '../table.ts'
import { compileSpread, type Spread } from '../unnest.ts'
import { joinKey } from './keys.ts'
import { type Matcher, matcherOf } from './matcher.ts'
import { readOtherSide } from './other-side.ts'
import { bindOutputs, bindPairs, columnFor, uniqueNames } from './spec.ts'

/** Which unmatched rows each join keeps. One that keeps the lake's cannot rule out any zone. */
const KEEPS: Record<JoinType, { lake: boolean; other: boolean }> = {
  inner: { lake: false, other: false },
  left: { lake: true, other: false },
  right: { lake: false, other: true },
  full: { lake: true, other: true },
  semi: { lake: false, other: false },
  anti: { lake: true, other: false },
}

const OUTPUT_ROWS = 1 << 16

/** A column of the result: one of the lake's outputs, one of the other side's, or, as USING has it, both in one. */
interface Slot {
  name: string
  type: DataType
  lake?: number
  other?: number
}

export async function joinRows(input: JoinInput, options: JoinOptions, context: QueryContext): Promise<Prepared> {
  const { how = 'inner' } = options
  if (!Object.hasOwn(KEEPS, how)) {
    throw new LakeseekError(
      'invalid_argument',
      `The option how must be one of ${Object.keys(KEEPS).join(', ')}, not ${how}.`,
    )
  }
  const keeps = KEEPS[how]
  const filtering = how === 'semi' || how === 'anti'
  const pairs = await bindPairs(options.on, context.scope)
  const outputs = await bindOutputs(options.columns, context.scope)
  const textual = pairs.filter(({ expr: { type } }) => (type.kind === 'list' ? type.item : type).kind === 'text')
  const other = await readOtherSide(
    input,
    (fields) => (fields.length > 0 ? textual.map((pair) => columnFor(pair, fields)) : []),
    context,
  )
  // An empty list of rows has no columns to look the keys up in.
  if (other.fields.length === 0) {
    other.fields = pairs.map(({ text, column, expr }) => ({ name: column ?? text, type: expr.type }))
    other.vectors = other.fields.map(({ type }) => vectorOf(type, []))
  }
  const places = pairs.map((pair) => columnFor(pair, other.fields))
  const keys = pairs.map(({ expr }, i) => joinKey(expr, other.vectors[places[i]]))
  const otherRows = other.vectors[0].length
  const matcher = matcherOf(
    keys.map(({ values }) => values),
    otherRows,
  )
  let bytes = other.vectors.reduce((sum, vector) => sum + byteSize(vector), matcher.bytes)
  checkMemory('The join', bytes, context)

  const slots: Slot[] = outputs.map(({ name, expr }, lake) => ({ name, type: expr.type, lake }))
  for (const [place, { name, type }] of filtering ? [] : other.fields.entries()) {
    const k = pairs.findIndex(
      ({ expr }, i) => places[i] === place && expr.kind === 'column' && foldName(expr.name) === foldName(name),
    )
    const shared =
      k >= 0 &&
      (keys[k].common.kind !== 'list') === (pairs[k].expr.type.kind !== 'list') &&
      slots.find((slot) => foldName(slot.name) === foldName(name))
    if (shared) Object.assign(shared, { other: place, type: keeps.other ? keys[k].common : shared.type })
    else slots.push({ name, type, other: place })
  }
  const fields = uniqueNames(slots.map(({ name }) => name)).map((name, i) => ({ name, type: slots[i].type }))
  /** The result is held whole, so it counts toward the limit. */
  const emit = (vectors: Vector[], length: number): Batch => {
    const batch = concatBatches([
      batchOf(
        fields,
        vectors.map((vector, i) => castVector(vector, slots[i].type)),
        length,
      ),
    ])
    bytes += [...batch.columns.values()].reduce((sum, vector) => sum + byteSize(vector), 0)
    checkMemory('The join', bytes, context)
    return batch
  }

  const condition = options.where ? [await bindCondition(options.where, context.scope, options.params, options)] : []
  const where = allOf([...(keeps.lake ? [] : keys.map((key) => key.listed())), ...condition])
  const columns = columnsNeeded(
    [...outputs, ...keys].map(({ expr }) => expr),
    allFields(context),
  )
  const rows = andThen(
    await tableRows({ table: 'lake', where }, columns, context),
    `${how} join`,
    async function* (batches) {
      const project = await compileAll(outputs.map(({ expr }) => expr))
      const spread = await compileSpread(
        keys.map(({ expr }) => expr),
        true,
      )
      const matched = new Uint8Array(otherRows)
      for await (const batch of batches) {
        const lake = project(batch)
        for (const [left, right] of pairUp(spread(batch), batch.length, matcher, how)) {
          for (const row of right) if (row !== NO_ROW) matched[row] = 1
          yield emit(
            slots.map((slot) =>
              slot.lake === undefined ? take(other.vectors[slot.other as number], right) : take(lake[slot.lake], left),
            ),
            left.length,
          )
        }
      }
      const unmatched = keeps.other ? rowRange(0, otherRows).filter((row) => !matched[row]) : new Uint32Array()
      const { length } = unmatched
      if (length > 0)
        yield emit(
          slots.map(({ type, other: place }) =>
            place === undefined ? repeat(type, null, length) : take(other.vectors[place], unmatched),
          ),
          length,
        )
    },
  )
  return { ...rows, fields }
}

/** The rows of a batch and of the other side that make up the result, in runs of bounded length. */
function* pairUp(
  { parents, values }: Spread,
  length: number,
  matcher: Matcher,
  how: JoinType,
): Iterable<[Uint32Array, Uint32Array]> {
  const firsts = matcher.firstMatches(values, parents.length)
  if (how === 'semi' || how === 'anti') {
    const found = new Uint8Array(length)
    for (const [i, first] of firsts.entries()) if (first !== NO_ROW) found[parents[i]] = 1
    yield [rowRange(0, length).filter((row) => found[row] === (how === 'semi' ? 1 : 0)), new Uint32Array()]
    return
  }
  const [left, right]: number[][] = [[], []]
  for (let i = 0; i < firsts.length; i++) {
    if (firsts[i] === NO_ROW && !KEEPS[how].lake) continue
    let match = firsts[i]
    do {
      left.push(parents[i])
      right.push(match)
      match = match === NO_ROW ? NO_ROW : matcher.next[match]
      if (left.length === OUTPUT_ROWS) yield [Uint32Array.from(left.splice(0)), Uint32Array.from(right.splice(0))]
    } while (match !== NO_ROW)
  }
  yield [Uint32Array.from(left), Uint32Array.from(right)]
}
