import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { itemsOf, membersOf } from './json-text.ts'

const PIECES = ['"', '\\', ',', ':', '[', ']', '{', '}', ' ', '\n', 'a', '😀']

function randomJson(random, depth: number) {
  const some = (make) => Array.from({ length: random.int(0, 4) }, make)
  const text = () => some(() => random.pick(PIECES)).join('')
  const inner = () => randomJson(random, depth - 1)
  if (depth === 0 || random.chance(0.3)) return random.pick([null, true, -1.5e-7, 12, text(), text()])
  return random.chance(0.5) ? some(inner) : Object.fromEntries(some(() => [text(), inner()]))
}

/** Takes the text apart all the way down, and parses only what is flat. */
function rebuilt(text: string) {
  if (text[0] === '[') return itemsOf(text).map(rebuilt)
  if (text[0] !== '{') return JSON.parse(text)
  return Object.fromEntries([...membersOf(text)].map(([key, value]) => [key, rebuilt(value)]))
}

test('finds the parts that JSON.parse finds', () => {
  const random = seeded(1)
  for (let round = 0; round < 1500 * Number(process.env.LAKESEEK_FUZZ ?? 1); round++) {
    const value = randomJson(random, 4)
    expect(rebuilt(JSON.stringify(value, null, random.pick([0, 1, '\t'])))).toEqual(value)
  }
})
