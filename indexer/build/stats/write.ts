import { compareBytes } from '../../../reader/columns/utf8.ts'
import type { Json } from '../../../reader/format/root.ts'
import type { BlockRef, SectionWriter } from '../../../reader/format/section.ts'
import { encodeHead, encodeNode } from '../../../reader/indexes/stats/encode.ts'
import { addSummaries, NO_VALUES } from '../../../reader/indexes/stats/summary.ts'
import { type Column, type Entry, headOf, LEAF_ZONES } from '../../../reader/indexes/stats/tree.ts'

/** A column's zones stand in its head while they take no more than this. */
const INLINE_ZONES_BYTES = 1024
/** Past this, a column's coarse level leaves the head, and a probe takes a third read. */
const INLINE_RUNS_BYTES = 8192
/** Columns are spread over enough heads to make the average one this long. */
const HEAD_BYTES = 4096

/** Writes one input's nodes, but for the top one, which it gives for the head. */
export async function writeColumn(zones: readonly Entry[], out: SectionWriter): Promise<Column> {
  if (zones.length <= LEAF_ZONES) {
    const node = encodeNode(zones)
    if (node.length <= INLINE_ZONES_BYTES) return { span: 1, node }
  }
  const runs = await writeLevel(zones, LEAF_ZONES, out)
  const node = encodeNode(runs)
  if (node.length <= INLINE_RUNS_BYTES) return { span: LEAF_ZONES, node }
  // Wide middle nodes keep the head short: every probe of a column that shares it reads the head.
  const fanOut = 2 * Math.ceil(Math.sqrt(runs.length))
  return { span: LEAF_ZONES * fanOut, node: encodeNode(await writeLevel(runs, fanOut, out)) }
}

/** Writes the heads, and gives the section's `meta`. */
export async function writeHeads(columns: ReadonlyMap<string, Column>, out: SectionWriter): Promise<Json> {
  let bytes = 0
  for (const [expression, { node }] of columns) bytes += expression.length + node.length
  const heads = Math.max(1, Math.min(columns.size, Math.ceil(bytes / HEAD_BYTES)))
  const members = Array.from({ length: heads }, (): [string, Column][] => [])
  for (const member of columns) members[headOf(member[0], heads)].push(member)
  const encoded = members.map(encodeHead)
  const padded = new Uint8Array(encoded.reduce((longest, head) => Math.max(longest, head.length), 0))
  const refs: BlockRef[] = []
  for (const head of encoded) {
    padded.fill(0).set(head)
    refs.push(await out.write(padded))
  }
  return { head: refs[0], heads }
}

async function writeLevel(entries: readonly Entry[], fanOut: number, out: SectionWriter): Promise<Entry[]> {
  const runs: Entry[] = []
  for (let first = 0; first < entries.length; first += fanOut) {
    const members = entries.slice(first, first + fanOut)
    runs.push({ ...runOf(members), child: await out.write(encodeNode(members)) })
  }
  return runs
}

function runOf(members: readonly Entry[]): Entry {
  const total = (name: 'rows' | 'valueRows' | 'nullRows'): number => members.reduce((sum, one) => sum + one[name], 0)
  return {
    ...members.reduce(addSummaries, NO_VALUES),
    rows: total('rows'),
    valueRows: total('valueRows'),
    nullRows: total('nullRows'),
    unknown: members.some((member) => member.unknown),
    core: coreOf(members),
  }
}

function coreOf(members: readonly Entry[]): Entry['core'] {
  let core: Entry['core']
  for (const member of members) {
    const [low, high] = member.child ? (member.core ?? []) : [member.min, member.max]
    if (!low || !high) return undefined
    core ??= [low, high]
    if (compareBytes(low, core[0]) > 0) core[0] = low
    if (compareBytes(high, core[1]) < 0) core[1] = high
  }
  return core && compareBytes(core[0], core[1]) < 0 ? core : undefined
}
