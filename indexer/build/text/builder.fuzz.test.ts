import { expect, test } from 'vitest'
import { damageSection, isRefused } from '../../../e2e/support/index-kinds.ts'
import { memorySection } from '../../../e2e/support/memory-section.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { TEXT } from '../../../reader/columns/types.ts'
import { vectorOf } from '../../../reader/columns/vector.ts'
import { findLeaves, scanEntries } from '../../../reader/indexes/dictionary/tree.ts'
import { MAYBE, NONE } from '../../../reader/indexes/index-kind.ts'
import { readRows, selectWord } from '../../../reader/indexes/text/lookup.ts'
import { textReader } from '../../../reader/indexes/text/reader.ts'
import { countTokens } from '../../../reader/indexes/text/totals.ts'
import { textBuilder } from './builder.ts'

const SECTIONS = 8 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const spec = { definition: { tokenizer: 'ngram' }, inputs: [{ expression: 'x', type: TEXT }], lakeRows: 0 }

async function randomSection(random) {
  const text = () => Array.from({ length: random.int(0, 30) }, () => random.pick([...'aaabcdeABÉéİıßΣς東 %'])).join('')
  const zones = Array.from({ length: random.pick([1, 30, 200]) }, () => Array.from({ length: random.int(1, 4) }, text))
  const builder = textBuilder.start(spec)
  for (const texts of zones) builder.add(texts.length, [{ values: vectorOf(TEXT, texts) }])
  return { zones, section: await memorySection('text', zones.length, (out) => builder.finish(out)) }
}

const probe = (section, fragments) =>
  textReader.probe(
    { section, within: new Uint8Array(section.zones).fill(MAYBE) },
    { op: 'contains', fragments, fold: true },
  )

test('n-grams keep every zone that holds a fragment, and few others', async () => {
  const lower = (text) => Array.from(text, (character) => (character === 'İ' ? 'i' : character.toLowerCase())).join('')
  let ruledOut = 0
  for (let seed = 0; seed < SECTIONS; seed++) {
    const random = seeded(seed)
    const { zones, section } = await randomSection(random)
    for (let round = 0; round < 20; round++) {
      const fragment = lower(random.pick(zones)[0].slice(random.int(0, 9)).slice(0, random.int(1, 7)))
      const { verdicts } = await probe(section, [fragment])
      const dropped = zones.filter((_, zone) => verdicts[zone] === NONE)
      expect(dropped.flat().filter((text) => lower(text).includes(fragment))).toEqual([])
      ruledOut += dropped.length
    }
  }
  expect(ruledOut).toBeGreaterThan(SECTIONS * 200)
})

test('a damaged text section gives an answer or a typed error', async () => {
  let refusals = 0
  for (let seed = 0; seed < SECTIONS; seed++) {
    const random = seeded(seed)
    const sound = (await randomSection(random)).section
    const { zones } = sound
    for (let round = 0; round < 20; round++) {
      const section = damageSection(random, sound)
      const selection = selectWord({ op: 'fuzzy', token: 'abc', edits: 2 }, '')
      const inputs = [section, sound].map((each, i) => ({
        section: each,
        zoneMap: new Int32Array(zones).map((_, zone) => 2 * zone + i),
      }))
      for (const read of [
        () => probe(section, ['a', 'bcd']),
        () => countTokens(section, round % 2 ? undefined : new Uint8Array(zones)),
        () => memorySection('text', 2 * zones, (out) => textBuilder.merge(spec, inputs, 2 * zones, out)),
        async () => {
          for await (const entries of scanEntries(section, await findLeaves(section, 'keys', selection), selection))
            await readRows(section, [entries])
        },
      ]) {
        refusals += Number(await isRefused(read))
      }
    }
  }
  expect(refusals).toBeGreaterThan(SECTIONS)
})
