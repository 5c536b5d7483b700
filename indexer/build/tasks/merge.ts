import { damaged } from '../../../reader/errors.ts'
import type { Zone } from '../../../reader/format/layout.ts'
import { writeLayout } from '../../../reader/format/layout-codec.ts'
import { partPath } from '../../../reader/format/root.ts'
import { matchesName } from '../../commit/parts.ts'
import { loadBuilder } from '../builders.ts'
import type { MergeInput, SectionSpec } from '../index-builder.ts'
import { openSlice, writeSection, zonesOf, zonesTaken } from './sections.ts'
import { type Area, INDEX_AREA, type ResultOf, type Slice, type TaskIo, type TaskOf, type Written } from './task.ts'

export async function mergeSection(task: TaskOf<'merge'>, io: TaskIo): Promise<ResultOf<'merge'>> {
  const { spec, mostInputs, spare } = task
  let inputs = task.slices
  while (inputs.length > mostInputs) {
    const fewer: Slice[] = []
    for (let i = 0; i < inputs.length; i += mostInputs) {
      fewer.push(await mergeStep(spec, inputs.slice(i, i + mostInputs), spare, io))
    }
    inputs = fewer
  }
  const isWhole = inputs.length === 1 && zonesTaken(inputs) === inputs[0].zones
  const written = await (isWhole ? publish(inputs[0], io) : merge(spec, inputs, INDEX_AREA, io))
  io.advance(1)
  return written
}

async function merge(spec: SectionSpec, slices: readonly Slice[], area: Area, io: TaskIo): Promise<Written> {
  const builder = await loadBuilder(spec)
  if (slices.length === 0) return writeSection(io, area, (out) => builder.start(spec).finish(out))
  const inputs = slices.map((slice): MergeInput => {
    const zoneMap = new Int32Array(slice.zones).fill(-1)
    for (const [from, to, count] of slice.ranges) for (let i = 0; i < count; i++) zoneMap[from + i] = to + i
    return { section: openSlice(io, slice), zoneMap }
  })
  return writeSection(io, area, (out) => builder.merge(spec, inputs, zonesTaken(slices), out))
}

/** Merges some of the slices into one that stands for them all. */
async function mergeStep(spec: SectionSpec, slices: readonly Slice[], area: Area, io: TaskIo): Promise<Slice> {
  const packed = structuredClone(slices)
  const ranges: Slice['ranges'] = []
  let zones = 0
  for (const range of packed.flatMap((slice) => slice.ranges).sort((a, b) => a[1] - b[1])) {
    ranges.push([zones, range[1], range[2]])
    range[1] = zones
    zones += range[2]
  }
  return { area, entry: { ...slices[0].entry, ...(await merge(spec, packed, area, io)) }, zones, ranges }
}

/** Copies a section into the index as it is. */
async function publish({ area, entry }: Slice, io: TaskIo): Promise<Written> {
  if (area === INDEX_AREA) return { parts: entry.parts, meta: entry.meta }
  const parts: Written['parts'] = []
  for (const { name, length } of entry.parts) {
    const bytes = await io.readPart(area, partPath(name), 0, length)
    if (!matchesName(bytes, name)) throw damaged(`the temporary file ${partPath(name)} does not match its name`)
    parts.push({ name: await io.savePart(INDEX_AREA, bytes), length })
  }
  return { parts, meta: entry.meta }
}

export async function mergeLayout({ slices, hashes }: TaskOf<'layout'>, io: TaskIo): Promise<ResultOf<'layout'>> {
  const byPath = new Map(hashes)
  async function* hashed(): AsyncGenerator<Zone> {
    for await (const zone of zonesOf(io, slices)) {
      const { file } = zone.group
      const hash = byPath.get(file.path)
      if (hash === undefined) throw damaged(`its layout and its files disagree about ${file.path}`)
      file.hash = hash
      yield zone
    }
  }
  const written = await writeSection(io, INDEX_AREA, (out) => writeLayout(hashed(), out))
  io.advance(1)
  return written
}
