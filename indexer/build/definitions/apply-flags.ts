import { type Field, findField, foldName, quoteName } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { scopeOf } from '../../../reader/format/scope.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import { printExpr } from '../../../reader/sql/print.ts'
import { INDEX_KINDS, type Wishes } from '../options/index-flags.ts'
import { columnOf, elementsOf } from '../schema/column-paths.ts'
import {
  aliasConflict,
  bindFlag,
  type Definitions,
  define,
  noDefinitions,
  rivalAlias,
  type Sourced,
  servesLatest,
  setLatest,
  store,
} from './definitions.ts'
import { type HeldIndex, textOf } from './source-text.ts'

export interface Applied {
  active: Definitions
  /** Those that the lake's columns no longer fit. They are kept, and return when the columns do. */
  dormant: Definitions
  warnings: string[]
}

/**
 * The definitions of the next version: those held so far, spelled for the lake's present columns, with the flags
 * applied. `removed` remembers which `--remove` found its mark, since a racing run may take the same index away first.
 */
export async function applyFlags(
  held: readonly Definitions[],
  wishes: Wishes,
  columns: Field[],
  removed: Set<string>,
): Promise<Applied> {
  const applied = await refit(held, columns)
  const { active, dormant } = applied
  // Every removal is looked up first: one may take away the alias by which another names its index.
  const removals = await Promise.all(wishes.remove.map((text) => removal(text, applied, columns)))
  for (const [i, remove] of removals.entries()) {
    if (remove) removed.add(wishes.remove[i])
    else if (!removed.has(wishes.remove[i])) throw nothingToRemove(wishes.remove[i], applied)
    remove?.()
  }
  const bind = (flag: string, text: string) => bindFlag(flag, text, active, columns)
  // Those with an alias go first, so that the other flags can use it.
  for (const wish of wishes.indexes.toSorted((a, b) => Number(!a.alias) - Number(!b.alias))) {
    const bound = await bind(`--${wish.kind}`, wish.text)
    const rival = rivalAlias(active, wish, bound.expr)
    if (wishes.indexes.some(({ kind, alias }) => rival !== undefined && kind === wish.kind && alias === rival)) {
      const message = `"${rival}" and "${wish.alias}" name the same index, on ${printExpr(bound.expr)}, which can have one name. Leave one out.`
      throw new LakeseekError('invalid_argument', message)
    }
    define(active, wish, bound, columns)
  }
  if (wishes.latest) {
    setLatest(active, await bind('--latest', wishes.latest.key), await bind('--latest', wishes.latest.time))
    dormant.latest = undefined
  }
  if (active.latest && !servesLatest(active)) {
    const message = `The table latest needs a key or values index on ${active.latest.key}. Keep that index, or add --remove latest.`
    if (!wishes.latest && wishes.remove.length > 0) throw new LakeseekError('invalid_argument', message)
    const text = active.latest.keySource ?? active.latest.key
    define(active, { kind: 'key', text }, await bind('--latest', text), columns)
  }
  for (const text of wishes.store) store(active, text, (await bind('--store', text)).expr)
  if (active.stored.length > 0 && !active.indexes.some(isKey)) {
    if (wishes.store.length > 0) {
      const message = '--store keeps its columns in a key index, but there is none. Add one with --key COLUMN.'
      throw new LakeseekError('invalid_argument', message)
    }
    if (dormant.indexes.some(isKey)) dormant.stored.push(...active.stored)
    active.stored = []
  }
  const resting = namesIn(dormant)
  if (resting.length > 0) {
    applied.warnings.push(
      `The lake's columns no longer fit ${resting.join(', ')}. Each is set aside until they do; --remove takes one away for good.`,
    )
  }
  return applied
}

const isKey = (index: HeldIndex): boolean => index.kind === 'key'

/** Each definition as `--remove` would name it. */
function namesIn({ indexes, stored, latest }: Definitions): string[] {
  return [...indexes.map(({ id }) => id), ...stored.map((name) => `store:${name}`), ...(latest ? ['latest'] : [])]
}

/** Whether `step` went through; false if the lake's columns do not allow it. */
async function fits(step: () => Promise<void>): Promise<boolean> {
  try {
    await step()
    return true
  } catch (error) {
    if (error instanceof LakeseekError) return false
    throw error
  }
}

/** A column's letter case or type may have changed, and the canonical text of an expression with it. */
async function refit(held: readonly Definitions[], columns: Field[]): Promise<Applied> {
  const applied: Applied = { active: noDefinitions(), dormant: noDefinitions(), warnings: [] }
  const { active, dormant } = applied
  const scope = scopeOf({ columns, indexes: [] })
  const bind = async (source: string): Promise<Sourced> => ({ source, expr: await bindExpression(source, scope) })
  for (const index of held.flatMap(({ indexes }) => indexes)) {
    const carry = async (): Promise<void> => {
      const wish = { ...index, text: textOf(index) }
      const bound = await bind(wish.text)
      // Two expressions can come to mean the same for a while; the second name waits until they differ again.
      if (rivalAlias(active, wish, bound.expr)) return void dormant.indexes.push(index)
      const expression = printExpr(elementsOf(bound.expr))
      const conflict = index.alias && aliasConflict(index.alias, expression, scopeOf({ ...active, columns }))
      if (conflict) applied.warnings.push(`${expression} has lost its name "${index.alias}": ${conflict}.`)
      define(active, conflict ? { ...wish, alias: undefined } : wish, bound, columns)
    }
    if (!(await fits(carry))) dormant.indexes.push(index)
  }
  const named = [...scope.columns, ...scope.hidden]
  for (const name of held.flatMap(({ stored }) => stored)) {
    const at = findField(named, name)
    if (at < 0) dormant.stored.push(name)
    else store(active, name, columnOf(named[at]))
  }
  const latest = held.find((definitions) => definitions.latest)?.latest
  const carryLatest = async (): Promise<void> => {
    if (latest)
      setLatest(active, await bind(latest.keySource ?? latest.key), await bind(latest.timeSource ?? latest.time))
  }
  if (!(await fits(carryLatest))) dormant.latest = latest
  return applied
}

/** The step that takes away what `--remove text` names, if it names anything. */
async function removal(text: string, { active, dormant }: Applied, columns: Field[]) {
  const sets = [active, dormant]
  const each = (step: (set: Definitions) => unknown) => (): void => sets.forEach((set) => void step(set))
  const unstore = (given: string): (() => void) | undefined => {
    const isOther = (name: string): boolean => ![name, quoteName(name)].map(foldName).includes(foldName(given))
    if (sets.every((set) => set.stored.every(isOther))) return undefined
    return each((set) => (set.stored = set.stored.filter(isOther)))
  }
  if (text === 'latest' && sets.some((set) => set.latest)) return each((set) => (set.latest = undefined))
  if (text.startsWith('store:')) return unstore(text.slice('store:'.length))

  const kind = INDEX_KINDS.find((name) => text.startsWith(`${name}:`) && !text.startsWith(`${name}::`))
  const target = text.slice(kind ? kind.length + 1 : 0).trim()
  const spellings = [target]
  await fits(async () => {
    spellings.push(printExpr(elementsOf((await bindFlag('--remove', target, active, columns)).expr)))
  })
  const all = sets.flatMap((set) => set.indexes)
  for (const { alias, expression } of all) if (alias && foldName(alias) === foldName(target)) spellings.push(expression)
  const doomed = all.filter((index) => spellings.includes(index.expression) && index.kind === (kind ?? index.kind))
  if (doomed.length === 0) return kind ? undefined : unstore(text)
  return each((set) => (set.indexes = without(set.indexes, doomed)))
}

/** The stats of a computed expression go with its last other index, and an alias passes to an index that stays. */
function without(indexes: readonly HeldIndex[], doomed: readonly HeldIndex[]): HeldIndex[] {
  const isDoomed = (index: HeldIndex): boolean => doomed.some(({ id }) => id === index.id)
  const left = indexes.filter((index) => !isDoomed(index))
  return left.flatMap((index) => {
    const gone = indexes.filter((other) => isDoomed(other) && other.expression === index.expression)
    if (gone.length === 0) return [index]
    if (index.kind !== 'stats') {
      const named = [index, ...gone].find(({ alias }) => alias) ?? index
      return [{ ...index, alias: named.alias, source: named.source }]
    }
    return left.some((other) => other !== index && other.expression === index.expression) ? [index] : []
  })
}

function nothingToRemove(text: string, { active, dormant }: Applied): LakeseekError {
  const names = [...namesIn(active), ...namesIn(dormant)]
  const there = names.length > 0 ? `There are: ${names.join(', ')}.` : 'There is none besides the stats of the columns.'
  return new LakeseekError(
    'invalid_argument',
    `--remove ${text}: expected an index to remove, but none matches. ${there}`,
  )
}
