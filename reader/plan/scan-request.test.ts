import { expect, test } from 'vitest'
import { MAYBE, NONE } from '../indexes/index-kind.ts'
import { strategyOf } from './scan-request.ts'

test.each([
  ['a long run of zones', 2000, 1, {}, undefined, true],
  ['a short one', 200, 1, {}, undefined, false],
  ['as many zones, scattered', 20_000, 10, {}, undefined, false],
  ['a long run that a limit may cut short', 2000, 1, {}, 10, false],
  ['a long run, by pages', 2000, 1, { decoder: 'pages' }, undefined, false],
  ['one zone, in bulk', 1, 1, { decoder: 'bulk' }, undefined, 'always'],
])('the planner chooses the decoder for %s', (_, zones, step, options, limit, bulk) => {
  const verdicts = Uint8Array.from({ length: zones }, (_, zone) => (zone % step === 0 ? MAYBE : NONE))
  const context = { options, scope: { columns: [], hidden: [] } }
  expect(strategyOf({ selections: [{ verdicts }], columns: [], limit }, context).bulk).toBe(bulk)
})
