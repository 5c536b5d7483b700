import { type BloomFigures, compareBloomFilters } from '../bloom-filters.ts'
import type { Suite } from '../suite.ts'
import { digits, prose, size, table } from '../wording.ts'

/** A measured rate is near the one asked for if it is within this factor of it. */
const NEAR = 1.5
const ZONES = 25

const percent = (rate: number): string => `${Number((100 * rate).toPrecision(2))}%`

export const bloom: Suite<BloomFigures[]> = {
  name: 'bloom',
  title: 'Bloom filters',

  run: ({ scale }) => compareBloomFilters({ zones: ZONES, probes: scale.requests * 2 }),

  describe: (figures) => [
    prose(`The bloom index beside one filter a zone from the package \`bloom-filters\` 3.0.4, on the same ids in ${ZONES} zones, in memory
      in Node. A split-block filter spends a few more bits so that a remote probe reads one small block of each zone.`),
    table(
      ['filter', 'rate asked', 'rate measured', 'bits a key', 'bytes a probe', 'CPU a probe'],
      figures.map((one) => [
        ...[one.filter, percent(one.askedRate), percent(one.measuredRate)],
        ...[digits(one.bitsAKey), size(one.probeBytes), `${digits(one.probeMicroseconds)} µs`],
      ]),
    ),
  ],

  targets(figures) {
    const ours = figures.filter(({ filter }) => filter === 'lakeseek')
    return [
      {
        measure: "The bloom index's false positives",
        target: `near ${ours.map(({ askedRate }) => percent(askedRate)).join(', ')}`,
        found: ours.map(({ measuredRate }) => percent(measuredRate)).join(', '),
        met: ours.every(
          ({ askedRate, measuredRate }) => Math.abs(Math.log(measuredRate / askedRate)) <= Math.log(NEAR),
        ),
      },
    ]
  },
}
