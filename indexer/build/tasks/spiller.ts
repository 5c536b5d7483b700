import type { Field } from '../../../reader/columns/types.ts'
import type { Vector } from '../../../reader/columns/vector.ts'
import type { Zone } from '../../../reader/format/layout.ts'
import { writeLayout } from '../../../reader/format/layout-codec.ts'
import { loadBuilder } from '../builders.ts'
import type { SectionBuilder } from '../index-builder.ts'
import { inputReader, sliceValues } from './inputs.ts'
import { writeSection } from './sections.ts'
import type { Recipe, Spill, TaskIo, Written } from './task.ts'

/** Roughly what a zone's objects take, besides its detail. */
const ZONE_BYTES = 300

/** Feeds zones to a builder for each section, and writes them all out whenever they hold too much. */
export interface Spiller {
  /** What `add` needs decoded. */
  columns: Field[]
  /** Consecutive zones of one file, with their rows end to end in `vectors`. */
  add(zones: readonly Zone[], vectors: readonly Vector[]): Promise<void>
  finish(): Promise<Spill[]>
}

export async function spiller(recipe: Recipe, io: TaskIo, withLayout: boolean): Promise<Spiller> {
  const { specs, area } = recipe
  const kinds = await Promise.all(specs.map(loadBuilder))
  const reader = await inputReader(
    specs.flatMap((spec) => spec.inputs),
    recipe.schema,
  )
  const spills: Spill[] = []
  let builders: SectionBuilder[] = []
  let held: Zone[] = []
  let heldBytes = 0

  const spill = async (): Promise<void> => {
    if (held.length === 0) return
    const layout = withLayout ? await writeSection(io, area, (out) => writeLayout(held, out)) : undefined
    const sections: Written[] = []
    // Each builder is let go before the next is written, since writing takes memory too.
    for (let builder = builders.shift(); builder; builder = builders.shift()) {
      sections.push(await writeSection(io, area, builder.finish.bind(builder)))
    }
    spills.push({ zones: held.length, layout, sections })
    held = []
    heldBytes = 0
  }

  return {
    columns: reader.columns,
    async add(zones, vectors) {
      if (zones.length === 0) return
      const rows = zones.reduce((sum, zone) => sum + zone.rows, 0)
      const inputs = reader.evaluate(zones[0].group.file.path, rows, vectors)
      let start = 0
      for (const zone of zones) {
        if (held.length === 0) builders = specs.map((spec, i) => kinds[i].start(spec))
        const end = start + zone.rows
        let next = 0
        for (const [i, builder] of builders.entries()) {
          const own = inputs.slice(next, next + specs[i].inputs.length)
          builder.add(
            zone.rows,
            own.map((input) => sliceValues(input, start, end)),
          )
          next += own.length
        }
        start = end
        heldBytes +=
          ZONE_BYTES + zone.detail.length + (zone.group === held.at(-1)?.group ? 0 : zone.group.detail.length)
        held.push(zone)
        if (builders.reduce((sum, builder) => sum + builder.size(), heldBytes) > recipe.spillBytes) await spill()
      }
      io.advance(rows)
    },
    async finish() {
      await spill()
      return spills
    },
  }
}
