import { type DataType, findField, isNested, itemType } from '../../columns/types.ts'
import type { Json } from '../../format/root.ts'
import { isFields } from '../../format/root-check.ts'
import { MAX_NESTING, malformed } from './limits.ts'

/** `LayoutFile.shape` of a Parquet file: its schema, with the legacy layouts already resolved. */
export interface Shape {
  columns: ShapeNode[]
}

export type ShapeNode = { name: string; nullable?: true } & (
  | Storage
  | { fields: ShapeNode[] }
  /** A map's item is a struct of the key and the value. */
  | { item: ShapeNode; map?: true }
)

export interface Storage {
  type: DataType
  physical: 'BOOLEAN' | 'INT32' | 'INT64' | 'INT96' | 'FLOAT' | 'DOUBLE' | 'BYTE_ARRAY' | 'FIXED_LEN_BYTE_ARRAY'
  /** The bytes of a FIXED_LEN_BYTE_ARRAY. */
  length?: number
  /** The stored unit of a time or a timestamp, where it is not the type's. */
  unit?: 'ms' | 'ns'
  /** Marks a decimal that is too wide to be anything but a DOUBLE. */
  scale?: number
}

interface Levels {
  name: string
  type: DataType
  /** The definition level from which this node is not NULL. */
  def: number
  /** The lists that it is inside. */
  rep: number
  /** The definition level from which it has a slot at all: the innermost of those lists then has an item. */
  floor: number
  nullable: boolean
}

export interface Leaf extends Levels {
  form: 'leaf'
  /** Its place among the file's leaves. */
  index: number
  storage: Storage
  /** Bytes a value; 0 where that varies. Booleans are unpacked to a byte. */
  width: number
}

/** A list has one child, its item. */
export interface Branch extends Levels {
  form: 'struct' | 'list'
  children: Node[]
}

export type Node = Leaf | Branch

const WIDTHS = new Map(
  Object.entries({ BOOLEAN: 1, INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 }),
)

const trees = new WeakMap<object, Node[]>()

/** The file's columns, with the levels that the shape implies. */
export function columnsOf(shape: Json | Shape): Node[] {
  let leaves = 0
  const build = (node: ShapeNode, above: number, rep: number, floor: number, depth: number): Node => {
    if (typeof node?.name !== 'string' || depth > MAX_NESTING) throw badShape()
    const nullable = node.nullable === true
    const levels = { name: node.name, def: above + Number(nullable), rep, floor, nullable }
    const { def } = levels
    if ('item' in node) {
      const item = build(node.item, def + 1, rep + 1, def + 1, depth + 1)
      return branch(levels, node.map ? 'map' : 'list', [item])
    }
    if ('fields' in node) {
      if (!Array.isArray(node.fields) || node.fields.length === 0) throw badShape()
      const children = node.fields.map((field) => build(field, def, rep, floor, depth + 1))
      return branch(levels, 'struct', children)
    }
    if (node.scale !== undefined && !Number.isInteger(node.scale)) throw badShape()
    const width = WIDTHS.get(node.physical) ?? (node.length || -1)
    if (!Number.isInteger(width) || width < 0 || !isFields([node]) || isNested(node.type)) throw badShape()
    return { ...levels, form: 'leaf', type: node.type, index: leaves++, storage: node, width }
  }
  const columns = (shape as Partial<Shape> | null)?.columns
  if (!Array.isArray(columns)) throw badShape()
  const tree = trees.get(columns) ?? columns.map((column) => build(column, 0, 0, 0, 0))
  trees.set(columns, tree)
  return tree
}

function branch(levels: Omit<Levels, 'type'>, kind: DataType['kind'], children: Node[]): Branch {
  const item = children[0].type
  if (kind === 'struct') {
    const fields = children.map(({ name, type }) => ({ name, type }))
    return { ...levels, form: 'struct', type: { kind, fields }, children }
  }
  if (kind === 'list') return { ...levels, form: 'list', type: { kind, item }, children }
  if (item.kind !== 'struct' || item.fields.length !== 2) throw badShape()
  const type: DataType = { kind: 'map', key: item.fields[0].type, value: item.fields[1].type }
  return { ...levels, form: 'list', type, children }
}

function badShape(): Error {
  return malformed('a Parquet schema is not well formed')
}

/** The part of `node` that a column of type `wanted` needs. */
export function prune(node: Node, wanted: DataType): Node {
  if (node.form === 'leaf') return node
  if (node.form === 'list') return branch(node, node.type.kind, [prune(node.children[0], itemType(wanted))])
  if (wanted.kind !== 'struct') return node
  const children = new Map<number, Node>()
  for (const { name, type } of wanted.fields) {
    const at = findField(node.children, name)
    if (at >= 0) children.set(at, prune(node.children[at], type))
  }
  // Only a leaf can say where the struct itself is NULL.
  return branch(node, 'struct', children.size > 0 ? [...children.values()] : [node.children[0]])
}

export function leavesOf(node: Node): Leaf[] {
  return node.form === 'leaf' ? [node] : node.children.flatMap(leavesOf)
}
