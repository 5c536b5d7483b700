import { NO_ROW } from '../../columns/rearrange.ts'
import type { Vector } from '../../columns/vector.ts'
import { malformed } from './limits.ts'
import { toVector } from './logical.ts'
import { countLevel, type Entries } from './page.ts'
import { gather, type Physical } from './physical.ts'
import { type Leaf, leavesOf, type Node } from './shape.ts'

type LeafEntries = Entries<Physical>

/** Rebuilds a column from its leaves. Every node must come out with the `length` that its parent expects. */
export function assemble(node: Node, entriesOf: (leaf: Leaf) => LeafEntries, length: number): Vector {
  // All leaves under a node agree on its shape, so the first speaks for them.
  const entries = entriesOf(leavesOf(node)[0])
  const valid = validSlots(node, entries, length)
  if (node.form === 'leaf') return toVector(node, spread(entries.values, valid, length, node.width), valid)
  const { type, children } = node
  if (node.form === 'struct') {
    return { form: 'struct', type, length, valid, fields: children.map((child) => assemble(child, entriesOf, length)) }
  }
  const offsets = listOffsets(node, entries, length)
  return { form: 'list', type, length, valid, offsets, items: assemble(children[0], entriesOf, offsets[length]) }
}

function validSlots(node: Node, { count, rep, def }: LeafEntries, length: number): Uint8Array | undefined {
  const { rep: depth, floor, def: level } = node
  let hasNulls = false
  for (let below = floor; def && below < level; below++) hasNulls ||= def.includes(below)
  if (!def || !hasNulls) return undefined
  // The spare byte lets the loop write before it knows whether the entry has a slot, which saves a branch.
  const valid = new Uint8Array(length + 1)
  let slots = 0
  for (let i = 0; i < count; i++) {
    valid[slots] = atLeast(def[i], level)
    slots += atLeast(def[i], floor) & atLeast(depth, rep ? rep[i] : 0)
  }
  if (slots !== length) throw disagree()
  return valid.subarray(0, length)
}

function listOffsets(node: Node, { count, rep, def }: LeafEntries, length: number): Uint32Array {
  const { rep: depth, floor, def: level } = node
  const offsets = new Uint32Array(length + 1)
  let slots = 0
  let items = 0
  for (let i = 0; i < count; i++) {
    const repeated = rep ? rep[i] : 0
    const defined = def ? def[i] : level + 1
    slots += atLeast(defined, floor) & atLeast(depth, repeated)
    items += atLeast(defined, level + 1) & atLeast(depth + 1, repeated)
    offsets[slots] = items
  }
  if (slots !== length || offsets[0] !== 0) throw disagree()
  return offsets
}

/** 1 or 0, without the branch that a comparison compiles to: levels are as good as random. */
function atLeast(a: number, b: number): number {
  return (b - a - 1) >>> 31
}

/** Opens a gap in the values for each NULL. */
function spread(values: Physical, valid: Uint8Array | undefined, length: number, width: number): Physical {
  if (values.length !== (valid ? countLevel(valid, 1) : length)) throw disagree()
  if (!valid) return values
  const picks = new Uint32Array(length)
  for (let i = 0, next = 0; i < length; i++) picks[i] = valid[i] ? next++ : NO_ROW
  return gather(values, picks, width)
}

/** The entries of the given rows, which ascend. */
export function keepRows(entries: LeafEntries, rows: Uint32Array, leaf: Leaf): LeafEntries {
  const { count, rep, def } = entries
  if (!rep && !def) return { count: rows.length, values: gather(entries.values, rows, leaf.width) }
  const keptRep = rep && new Uint8Array(count)
  const keptDef = def && new Uint8Array(count)
  const picks = new Uint32Array(entries.values.length)
  let kept = 0
  let picked = 0
  for (let i = 0, row = -1, next = 0, value = 0; i < count; i++) {
    if (!rep || rep[i] === 0) {
      if (rows[next] === row) next++
      if (next === rows.length) break
      row++
    }
    const present = !def || def[i] === leaf.def
    if (rows[next] === row) {
      if (keptRep) keptRep[kept] = rep[i]
      if (keptDef) keptDef[kept] = def[i]
      kept++
      if (present) picks[picked++] = value
    }
    if (present) value++
  }
  return {
    count: kept,
    rep: keptRep?.subarray(0, kept),
    def: keptDef?.subarray(0, kept),
    values: gather(entries.values, picks.subarray(0, picked), leaf.width),
  }
}

function disagree(): Error {
  return malformed('the levels of a column do not add up to its rows')
}
