import { expectedRows } from '../agree.ts'
import { type Usage, usageOf } from '../measure.ts'
import type { Suite } from '../suite.ts'
import { count, digits, prose, size, table, time } from '../wording.ts'

const BILLION = 1e9

interface Figures {
  rows: number
  files: number
  bytes: number
  sizes: Record<string, number>
  /** Of `message`, uncompressed. */
  textBytes: number
  build: Usage
}

const keyBits = ({ sizes, rows }: Figures): number => (8 * sizes['key:event_id']) / rows

export const sizes: Suite<Figures> = {
  name: 'sizes',
  title: 'Index sizes',

  async run({ lakes, scale }) {
    const lake = await lakes.indexedEvents(scale.standard)
    const [[[textBytes]]] = await expectedRows(lake.folder, ['SELECT sum(strlen(message)) FROM lake'])
    const { rows, files, bytes } = lake.result.totals
    const sizes = Object.fromEntries(lake.result.sizes.map(({ name, bytes }) => [name, bytes]))
    return { rows, files, bytes, sizes, textBytes: Number(textBytes), build: usageOf(lake) }
  },

  describe(figures) {
    const { rows, files, bytes, sizes, build } = figures
    const growth = BILLION / rows
    // Each doubling of the zones adds a bit to the zone number that stands beside a key.
    const bits = keyBits(figures) + Math.log2(growth)
    const always = sizes.layout + sizes.files + sizes.stats
    return [
      prose(`The index that the queries above use on the standard events lake. It took ${time(build.ms)} and
        ${size(build.peakBytes)} to build.`),
      table(
        ['section', 'size', 'bits a row', 'share of the data'],
        Object.entries(sizes).map(([name, own]) => [
          `\`${name}\``,
          ...[size(own), digits((8 * own) / rows), `${((100 * own) / bytes).toFixed(2)}%`],
        ]),
      ),
      '### An estimate for a billion rows',
      prose(`This is arithmetic on the sizes above; no such lake was built. ${count(files * growth)} files like these
        would hold ${size(bytes * growth)}. Layout and stats grow with the rows, to ${size(always * growth)}. A key takes
        one more bit each time the zones double, so the index on \`event_id\` would be ${digits(bits)} bits a key, or
        ${size((bits * BILLION) / 8)}. A key's bucket has a fixed size and is found from its hash, so a lookup would still
        read one bucket of each segment. What grows is the root, by an entry for each 24 MiB of index, and the head of
        the layout.`),
    ]
  },

  targets: (figures) => [
    {
      measure: 'The key index on `event_id`',
      target: '24 bits a key',
      found: `${digits(keyBits(figures))} bits`,
      met: keyBits(figures) <= 24,
    },
    {
      measure: 'The text index on `message`',
      target: `no larger than its text, ${size(figures.textBytes)}`,
      found: size(figures.sizes['text:message']),
      met: figures.sizes['text:message'] <= figures.textBytes,
    },
  ],
}
