import { hasKeys, keysOf } from '../../../reader/columns/keys.ts'
import type { Vector } from '../../../reader/columns/vector.ts'
import { isPathColumn, type LakeSchema } from '../../../reader/execute/read-zones.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import type { Expr } from '../../../reader/sql/expr.ts'
import { printExpr } from '../../../reader/sql/print.ts'
import type { Choice } from '../api.ts'
import type { Run } from '../running/run.ts'
import { columnUnder, leavesOf } from '../schema/column-paths.ts'
import { looksLikeProse } from '../text/prose.ts'
import { sum } from '../weights.ts'
import { type SampledFile, sampleLake } from './sample.ts'
import { inputOf } from './specs.ts'

/** No more of a kind are chosen, since each costs build time and space. */
export const MOST_CHOSEN = { key: 4, values: 12, text: 2 }
/** A value is a label if on average it comes at least this often in the sample. */
const LABEL_REPEATS = 2
const MOST_TEXT_LABELS = 5000
/** Numbers that take more values than this are measures, for which bounds serve better. */
const MOST_NUMBER_LABELS = 100
/** Longer values are documents, which nobody looks up whole. */
const MOST_BYTES = 200
/** For its order, the sample is cut into this many runs. */
const RUNS = 16
/** Values are in order if each lies within the bounds of at most this share of the runs. */
const ORDERED_SHARE = 0.2

interface Candidate extends Choice {
  /** Where there are too many of a kind, the higher ranks stay. */
  rank: number
}

/** Picks indexes for a first run from a sample of the data, and says why. */
export async function chooseIndexes(
  run: Run,
  files: readonly SampledFile[],
  schema: LakeSchema,
  options: ReadOptions,
): Promise<Choice[]> {
  const paths = leavesOf(schema.columns).filter((path) => isWorthALook(path, schema))
  const inputs = paths.map((path) => inputOf(path, true))
  if (inputs.length === 0) return []
  const sample = await sampleLake(run, files, inputs, schema, options)
  const candidates = paths.flatMap((path, i): Candidate[] => {
    const verdict = judge(path, sample[i], inputs[i].exploded)
    return verdict ? [{ expression: inputs[i].expression, ...verdict }] : []
  })
  const ranked = candidates.toSorted((a, b) => b.rank - a.rank)
  return candidates.map((candidate): Choice => {
    const { expression, kind, reason } = candidate
    if (kind !== 'key' && kind !== 'values' && kind !== 'text') return { expression, reason }
    if (ranked.filter((other) => other.kind === kind).indexOf(candidate) < MOST_CHOSEN[kind])
      return { expression, kind, reason }
    return { expression, reason: `${reason}, but ${MOST_CHOSEN[kind]} others were chosen first; add it with --${kind}` }
  })
}

/** Times, fractions and flags are asked for by range, which stats serve. */
function isWorthALook(path: Expr, schema: LakeSchema): boolean {
  const { type } = path
  if (type.kind === 'map') return hasKeys(type.key) && hasKeys(type.value)
  return ['text', 'uuid', 'blob', 'int'].includes(type.kind) && !isPathColumn(columnUnder(path).name, schema)
}

function judge(path: Expr, values: Vector, exploded: boolean): Omit<Candidate, 'expression'> | undefined {
  const keys = keysAsText(values)
  const distinct = new Set(keys).size
  if (distinct < 2) return undefined
  if (values.type.kind === 'text' && keys.every((key) => /^\s*(\{\s*["}].*|\[.*\]\s*)?$/s.test(key))) {
    return { reason: `it holds JSON; index a member, as in --values "${printExpr(path)} ->> 'name'"`, rank: 0 }
  }
  if (looksLikeProse(values)) return { kind: 'text', reason: 'it reads as prose', rank: sum(keys, (key) => key.length) }
  if (sum(keys, (key) => key.length) > MOST_BYTES * keys.length) return undefined

  const isNumber = values.type.kind === 'int'
  const isNamedId = hasIdName(path)
  const repeats = keys.length / distinct
  if (
    repeats >= LABEL_REPEATS &&
    distinct <= (isNumber && !isNamedId && !exploded ? MOST_NUMBER_LABELS : MOST_TEXT_LABELS)
  ) {
    const what = path.type.kind === 'map' ? 'entries' : exploded ? 'elements' : 'values'
    const reason = `the sample has only ${distinct.toLocaleString('en')} different ${what}`
    return { kind: 'values', reason, rank: (isNumber ? 0 : 1) + 1 / distinct }
  }
  if (isOrdered(keys)) return { reason: 'its values are in order, so their bounds find them', rank: 0 }
  const isUnique = repeats < 1.05
  if (exploded && (!isUnique || keys.length <= MOST_TEXT_LABELS)) {
    return { kind: 'values', reason: 'bounds say little about the elements of a list or a map', rank: 1 }
  }
  if (isNumber && !isNamedId && !isUnique) return undefined
  const reason = isUnique ? 'nearly every value is different, in no order' : 'it has many different values, in no order'
  return { kind: 'key', reason, rank: (isNamedId ? 4 : 0) + (exploded ? 0 : 2) + (isNumber ? 0 : 0.5) + 0.5 / repeats }
}

/** The keys of the values that are not NULL, a character a byte, so that they compare and hash as strings. */
function keysAsText(values: Vector): string[] {
  const { data, starts, ends, valid, length } = keysOf(values)
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length)
  const keys: string[] = []
  for (let i = 0; i < length; i++) if (valid?.[i] !== 0) keys.push(bytes.toString('latin1', starts[i], ends[i]))
  return keys
}

function hasIdName(path: Expr): boolean {
  if (path.kind !== 'column' && path.kind !== 'field') return hasIdName(path.args[0])
  const words = path.name.replace(/(?<=[a-z])(?=[A-Z])/g, '_')
  return /(^|[^a-z])(id|uuid|guid|key|sku|hash|code|no|number)s?$/i.test(words)
}

function isOrdered(keys: readonly string[]): boolean {
  const size = Math.ceil(keys.length / RUNS)
  // Runs of one or two values have narrow bounds whatever their order, so a small sample must be sorted outright.
  if (size < 8) return keys.length > 2 && keys.every((key, i) => i === 0 || keys[i - 1] <= key)
  const bounds = Array.from({ length: Math.ceil(keys.length / size) }, (_, at) => {
    const run = keys.slice(at * size, (at + 1) * size).sort()
    return [run[0], run[run.length - 1]]
  })
  const hits = sum(keys, (key) => sum(bounds, ([low, high]) => Number(low <= key && key <= high)))
  return hits <= ORDERED_SHARE * keys.length * bounds.length
}
