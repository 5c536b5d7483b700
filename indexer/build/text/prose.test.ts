import { expect, test } from 'vitest'
import { TEXT } from '../../../reader/columns/types.ts'
import { vectorOf } from '../../../reader/columns/vector.ts'
import { looksLikeProse } from './prose.ts'

test.each([
  ['sentences', true, (i) => (i % 3 ? `The parcel number ${i} was left at the door.` : null)],
  ['Japanese', true, (i) => `荷物${i}は玄関の前に置かれていました。`],
  ['names', false, (i) => `Mary Ann Smith${i}`],
  ['long labels', false, (i) => `Strongly agree with statement number ${i % 3}`],
  ['ids', false, (i) => `${i}abcdef-12ab-34cd-56ef-abcdef012345`],
  ['addresses', false, (i) => `https://example.com/a/long/path/to/page-${i}.html`],
  ['JSON', false, (i) => `{"id": ${i}, "kind": "a", "state": "open", "by": "me"}`],
  ['numbers', false, (i) => `${i} 2 3 4 5 6 7`],
  ['NULLs', false, () => null],
])('%s: %s', (_name, prose, text) => {
  const texts = Array.from({ length: 2000 }, (_, i) => text(i))
  expect(looksLikeProse(vectorOf(TEXT, texts))).toBe(prose)
  expect(looksLikeProse(vectorOf({ kind: 'list', item: TEXT }, [texts]))).toBe(prose)
})
