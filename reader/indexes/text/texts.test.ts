import { expect, test } from 'vitest'
import { INTEGER, JSON_TEXT, TEXT } from '../../columns/types.ts'
import { fromUtf8 } from '../../columns/utf8.ts'
import { vectorOf } from '../../columns/vector.ts'
import { textWalker } from './texts.ts'

function textsOf(type, value) {
  const texts = []
  textWalker({ values: vectorOf(type, [value]) }, (bytes, start, end, path) => {
    texts.push(`${fromUtf8(path.bytes.subarray(0, path.length))}=${fromUtf8(bytes.subarray(start, end))}`)
  })(0)
  return texts
}

test('texts lie under their struct fields and map keys', () => {
  const fields = [
    { name: 'Name', type: TEXT },
    { name: 'age', type: INTEGER },
    { name: 'attrs', type: { kind: 'map', key: TEXT, value: { kind: 'list', item: TEXT } } },
    { name: 'more', type: JSON_TEXT },
  ]
  const value = [['Ann', 3, [['os', ['a', null, 'b']]], '{"k":1}'], null, [null, 4, null, '"x"']]
  expect(textsOf({ kind: 'list', item: { kind: 'struct', fields } }, value)).toEqual([
    '.name=Ann',
    '.attrs.os=a',
    '.attrs.os=b',
    '.more.k=1',
    '.more=x',
  ])
})

test('JSON gives its strings unescaped, and its numbers as they are spelled', () => {
  const json = String.raw`{"a": ["x", {"B\u00e9" : "q\"\n\ud83d\ude00\ud83d\\"}, "y"], "n": 9007199254740993, "z": null, "a": [true], "e": {}}`
  expect(textsOf(JSON_TEXT, json)).toEqual(['.a=x', '.a.bé=q"\n😀\ufffd\\', '.a=y', '.n=9007199254740993', '.a=true'])
})

test('text that is not JSON, or nests without end, is read as far as it goes', () => {
  expect(textsOf(JSON_TEXT, '}]{"a":"open\\')).toEqual(['.a=open\\'])
  expect(textsOf(JSON_TEXT, `${'{"k":'.repeat(100_000)}1`)).toEqual([`${'.k'.repeat(128)}=1`])
})
