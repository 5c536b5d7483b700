import { isUtf8 } from 'node:buffer'
import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { TEXT } from '../../columns/types.ts'
import { vectorOf } from '../../columns/vector.ts'
import { checkText } from './check-text.ts'

test("it accepts just what Node's own check accepts", () => {
  const random = seeded(1)
  const edges = [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5]
  const disagreements = []
  for (let round = 0; round < 5000; round++) {
    const tail = Array.from({ length: random.int(0, 3) }, () => random.pick(edges.slice(1, 9)))
    const bytes = Uint8Array.of(...new Array(random.int(0, 9)).fill(65), random.pick(edges), ...tail)
    let accepted = true
    try {
      checkText(vectorOf({ kind: 'list', item: TEXT }, [[bytes, null]]), 'x')
    } catch {
      accepted = false
    }
    if (accepted !== isUtf8(bytes)) disagreements.push(bytes)
  }
  expect(disagreements).toEqual([])
})
