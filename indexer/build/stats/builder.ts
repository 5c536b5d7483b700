import { damaged } from '../../../reader/errors.ts'
import { metaNumber, type Section } from '../../../reader/format/section.ts'
import { NO_VALUES } from '../../../reader/indexes/stats/summary.ts'
import {
  type Column,
  decodeHead,
  type Entry,
  findColumn,
  headRef,
  pickColumn,
  walkColumn,
} from '../../../reader/indexes/stats/tree.ts'
import { eachInput } from '../each-input.ts'
import type { IndexBuilder, MergeInput } from '../index-builder.ts'
import { entryOf, measureZone } from './measure.ts'
import { writeColumn, writeHeads } from './write.ts'

/** No expression is empty, so this names a column that is all NULL: a merge copies it for a path that an input lacks. */
const ALL_NULL = ''
const UNKNOWN_ZONE: Entry = { ...NO_VALUES, rows: 0, valueRows: 0, nullRows: 0, unknown: true }
/** Roughly what an entry takes in memory, besides the bytes of its bounds. */
const ENTRY_BYTES = 400
/** A merge keeps this much of its inputs' heads; past it, an input's head is read again for each column. */
const KEPT_HEADS_BYTES = 64 << 20
const MAX_HEADS = 1 << 20

export const statsBuilder: IndexBuilder = {
  start({ inputs }) {
    const allNull: Entry[] = []
    const measured = inputs.map((): Entry[] => [])
    let size = 0
    return {
      add(rows, values) {
        allNull.push(entryOf({ values: 0, nulls: rows, minExact: false, maxExact: false }, rows, 0, rows))
        measured.forEach((entries, i) => {
          const entry = measureZone(rows, values[i])
          entries.push(entry)
          size += ENTRY_BYTES + (entry.min?.length ?? 0) + (entry.max?.length ?? 0)
        })
      },
      size: () => size,
      async finish(out) {
        const columns = new Map([[ALL_NULL, await writeColumn(allNull, out)]])
        for (const [i, { expression }] of inputs.entries()) columns.set(expression, await writeColumn(measured[i], out))
        return writeHeads(columns, out)
      },
    }
  },

  async merge(spec, inputs, zones, out) {
    const live = inputs.filter(({ zoneMap }) => zoneMap.some((zone) => zone >= 0))
    const finders = await columnFinders(live)
    const columns = new Map<string, Column>()
    for (const { expression, exploded } of [{ expression: ALL_NULL, exploded: false }, ...spec.inputs]) {
      const entries = new Array<Entry>(zones).fill(UNKNOWN_ZONE)
      await eachInput(live, async (input, i) => {
        const column = (await finders[i](expression)) ?? (exploded ? undefined : await finders[i](ALL_NULL))
        if (column) await copyZones(input, column, entries)
        else if (!exploded) throw damaged('a stats section does not count its rows')
      })
      columns.set(expression, await writeColumn(entries, out))
    }
    return writeHeads(columns, out)
  },
}

function copyZones({ section, zoneMap }: MergeInput, column: Column, target: Entry[]): Promise<void> {
  const kept = Uint8Array.from(zoneMap, (zone) => (zone < 0 ? 0 : 1))
  return walkColumn(section, column, kept, (entry, first) => {
    if (!entry.child) target[zoneMap[first]] = entry
    return false
  })
}

type ColumnFinder = (expression: string) => Promise<Column | undefined>

function columnFinders(inputs: readonly MergeInput[]): Promise<ColumnFinder[]> {
  let room = KEPT_HEADS_BYTES
  return eachInput(inputs, async ({ section }): Promise<ColumnFinder> => {
    const heads = metaNumber(section.entry.meta, 'heads', MAX_HEADS)
    room -= heads * headRef(section, 0)[1]
    if (room < 0) return (expression) => findColumn(section, expression)
    const columns = await readColumns(section, heads)
    return async (expression) => pickColumn(columns, expression)
  })
}

async function readColumns(section: Section, heads: number): Promise<Map<string, Column>> {
  const blocks = await section.read(Array.from({ length: heads }, (_, head) => headRef(section, head)))
  return new Map(blocks.flatMap((block) => [...decodeHead(block)]))
}
