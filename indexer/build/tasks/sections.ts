import type { Zone } from '../../../reader/format/layout.ts'
import { openLayout } from '../../../reader/format/layout-codec.ts'
import { openSection, partWriter } from '../../../reader/format/parts.ts'
import type { Json } from '../../../reader/format/root.ts'
import type { Section, SectionWriter } from '../../../reader/format/section.ts'
import { directFetcher } from '../../../reader/io/direct.ts'
import type { ByteRange } from '../../../reader/io/source.ts'
import type { Area, Slice, TaskIo, Written } from './task.ts'

/** Zones are decoded this many at a time from each layout. */
const LAYOUT_STEP = 1024

export async function writeSection(
  io: Pick<TaskIo, 'savePart'>,
  area: Area,
  write: (out: SectionWriter) => Promise<Json>,
): Promise<Written> {
  const out = partWriter((bytes) => io.savePart(area, bytes))
  const meta = await write(out)
  return { parts: await out.finish(), meta }
}

export function openSlice(io: TaskIo, { area, entry, zones }: Slice): Section {
  const read = (path: string, range?: ByteRange) => io.readPart(area, path, range?.offset ?? 0, range?.length ?? 0)
  return openSection(entry, zones, directFetcher({ read }))
}

export function zonesTaken(slices: readonly Slice[]): number {
  return slices.reduce((sum, { ranges }) => ranges.reduce((inner, range) => inner + range[2], sum), 0)
}

/** The zones of several layouts in their new order. A layout is open only while it has zones still to give. */
export async function* zonesOf(io: TaskIo, slices: readonly Slice[]): AsyncGenerator<Zone> {
  const turns = slices.flatMap((slice) => slice.ranges.map((range) => ({ slice, range })))
  const open = new Map<Slice, AsyncGenerator<Zone>>()
  for (const { slice, range } of turns.sort((a, b) => a.range[1] - b.range[1])) {
    const zones = open.get(slice) ?? takenZones(io, slice)
    if (range === slice.ranges.at(-1)) open.delete(slice)
    else open.set(slice, zones)
    for (let i = 0; i < range[2]; i++) yield (await zones.next()).value
  }
}

async function* takenZones(io: TaskIo, slice: Slice): AsyncGenerator<Zone> {
  const layout = openLayout(openSlice(io, slice))
  let numbers: number[] = []
  for (const [from, , count] of slice.ranges) {
    for (let zone = from; zone < from + count; zone++) {
      if (numbers.push(zone) < LAYOUT_STEP) continue
      yield* await layout.zones(numbers)
      numbers = []
    }
  }
  yield* await layout.zones(numbers)
}
