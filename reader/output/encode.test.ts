import { buffer } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { encodeRows } from './encode.ts'

async function encoded(types, batches, format, options) {
  const stream = {
    columns: async () => Object.entries(types).map(([name, type]) => ({ name, type })),
    async *jsonBatches() {
      yield* batches
    },
  }
  return String(await buffer(encodeRows(stream, format, options)))
}

test('CSV quotes what it must, and tells NULL from empty text', async () => {
  const rows = [null, '', 'a,b', 'say "hi"', 'two\nlines', ' padded', '=1+1', ['x', 1]].map((value, n) => ({
    n,
    'a,b': value,
  }))
  expect(await encoded({ n: 'INTEGER', 'a,b': 'VARCHAR' }, [rows.slice(0, 3), [], rows.slice(3)], 'csv')).toBe(
    'n,"a,b"\r\n0,\r\n1,""\r\n2,"a,b"\r\n3,"say ""hi"""\r\n4,"two\nlines"\r\n5," padded"\r\n6,=1+1\r\n7,"[""x"",1]"\r\n',
  )
})

test('CSV for a spreadsheet defuses formulas in names and text, and leaves numbers alone', async () => {
  const texts = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', ' =1', '＝1', 'a;=1', 'a=1']
  const rows = texts.map((text) => ({ '=name': text, amount: '-1.50', n: -2 }))
  const lines = await encoded({ '=name': 'VARCHAR', amount: 'DECIMAL(5,2)', n: 'INTEGER' }, [rows], 'csv', {
    spreadsheet: true,
  })
  const safe = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", `"'\t=1"`, "' =1", "'＝1", '"a;=1"', 'a=1']
  expect(lines.split('\r\n')).toEqual(["\ufeff'=name,amount,n", ...safe.map((cell) => `${cell},-1.50,-2`), ''])
})

test('JSON and NDJSON hold the rows of every batch, or none', async () => {
  const batches = [[{ a: 1 }, { a: 'x\ny' }], [], [{ a: null }]]
  expect(JSON.parse(await encoded({ a: 'VARCHAR' }, batches, 'json'))).toEqual(batches.flat())
  expect(await encoded({ a: 'VARCHAR' }, batches, 'ndjson')).toBe('{"a":1}\n{"a":"x\\ny"}\n{"a":null}\n')
  const empty = await Promise.all(['json', 'ndjson', 'csv'].map((format) => encoded({ a: 'VARCHAR' }, [], format)))
  expect(empty).toEqual(['[]\n', '', 'a\r\n'])
})
