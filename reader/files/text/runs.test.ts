import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { memoryFile, readTexts } from '../../../e2e/support/text-file.ts'
import { surveyFile } from '../survey.ts'
import { KEPT_UNPACKED_BYTES, unpackRange } from './gunzip.ts'
import { MAX_RECORD_BYTES, ZONE_BYTES } from './syntax.ts'

const SHIFT_JIS = { 表: '\x95\x5c', マ: '\x83\x7d', ｱ: '\xb1' }
/** Each with letters whose bytes could be mistaken for something else, and how to write it. */
const ENCODINGS = {
  'utf-8': [['é', '€', '😀', '\ufeff', '\ufffd'], (text) => Buffer.from(text)],
  'utf-16le': [['é', '\u0a0a', '😀', '\u220a'], (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  'windows-1252': [['é', '€'], (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1')],
  shift_jis: [
    Object.keys(SHIFT_JIS),
    (text) =>
      Buffer.from(
        text.replace(/[表マｱ]/g, (c) => SHIFT_JIS[c]),
        'latin1',
      ),
  ],
}
const WRITERS = {
  'a.csv': (rows) => `id,text\r\n${rows.map(([id, text]) => `${id},"${text.replaceAll('"', '""')}"\r\n`).join('')}`,
  'a.ndjson': (rows) => rows.map(([id, text]) => JSON.stringify({ id, text })).join('\n'),
  'a.json': (rows) =>
    JSON.stringify({ before: rows[0][1], rows: rows.map(([id, text]) => ({ id, text })), after: [1] }),
}

describe.each(Object.keys(WRITERS))('zones of %s', (name) => {
  test.each(Object.keys(ENCODINGS))('hold every row once in %s', async (encoding) => {
    const [letters, encode] = ENCODINGS[encoding]
    const random = seeded(encoding.length)
    const parts = [...letters, '\n', '\r\n', '\r', '"', ',', '\\', '}', 'abc']
    const text = (length) => Array.from({ length }, () => random.pick(parts)).join('')
    // Short rows, then long ones, then one that is longer than a zone.
    const rows = Array.from({ length: 3000 }, (_, id) => [
      id,
      text(id === 2900 ? 200_000 : id < 2500 ? random.int(1, 9) : 600),
    ])
    const { walks, ...found } = await readTexts({ [name]: encode(WRITERS[name](rows)) }, { encoding })
    expect(found.rows).toEqual(rows)
    const [{ zones, pieces, decode }] = walks
    expect(zones[0].rows).toBe(2048)
    expect(zones.filter((zone) => pieces([zone])[0].length > ZONE_BYTES).map((zone) => zone.rows)).toEqual([1])
    const last = zones.at(-1)
    const [ids] = await decode([zones[0], zones[1], last], Uint32Array.of(5, 2048 + zones[1].rows + last.rows - 1))
    expect(ids).toEqual([5n, 2999n])
  })
})

describe('gzip', () => {
  const text = `id,name\n${Array.from({ length: 5000 }, (_, i) => `${i},n${i * 7919}\n`).join('')}`

  test('a file of one or many members is one piece, with a hint', async () => {
    const members = Buffer.concat(text.match(/.{1,997}/gs).map((part) => gzipSync(part)))
    for (const packed of [gzipSync(text), members]) {
      const { rows, warnings, walks } = await readTexts({ 'a.csv': packed })
      expect([rows.length, rows[4999], warnings]).toEqual([
        5000,
        [4999, `n${4999 * 7919}`],
        expect.stringMatching(/gzipped/),
      ])
      expect(walks[0].pieces([walks[0].zones[1]])).toMatchObject([{ offset: 0, length: packed.length }])
    }
  })

  test('a cut or damaged file is refused', async () => {
    const packed = gzipSync(text)
    const flipped = Buffer.from(packed)
    flipped[packed.length - 6] ^= 1
    for (const content of [packed.subarray(0, -20), flipped]) {
      await expect(readTexts({ 'a.csv.gz': content })).rejects.toMatchObject({
        code: 'file_unreadable',
        file: 'a.csv.gz',
      })
    }
  })

  test("the store's failure is not blamed on the file", async () => {
    const file = memoryFile('a.csv.gz', gzipSync(text))
    const read = (offset, length) => (length > 16 ? Promise.reject(new Error('offline')) : file.read(offset, length))
    await expect(surveyFile({ ...file, read }, {})).rejects.toThrow(/^offline$/)
  })

  test('ranges come in any order from more than is kept', () => {
    const whole = Buffer.alloc(KEPT_UNPACKED_BYTES + (8 << 20))
    for (let at = 0; at < whole.length; at += 4096) whole.writeUInt32LE(at, at)
    const packed = gzipSync(whole, { level: 1 })
    for (const at of [whole.length - 5000, 4000, 20 << 20]) {
      expect(whole.subarray(at, at + 5000).equals(unpackRange(packed, at, 5000))).toBe(true)
    }
  })
})

describe('refusals', () => {
  test('a record past the limit', async () => {
    const content = `a,b\n${'1,2\n'.repeat(30)}3,"${'x'.repeat(MAX_RECORD_BYTES)}"\n`
    await expect(readTexts({ 'a.csv': content })).rejects.toThrow(/line 32: expected a record of at most 16 MiB/)
  })

  test.each([
    ['a.csv', 'PK\x03\x04abcdef', /ZIP archive or an Excel workbook/],
    ['a.parquet', 'version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
    ['a.json', '<!DOCTYPE html><p>Not found', /HTML/],
    ['a.parquet', '', /empty/],
    ['a.parquet', 'not parquet at all', /no delimiter/],
    ['a.parquet', seeded(1).bytes(3000), /binary/],
    ['a.csv', Buffer.from('a,b\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n', 'latin1'), /--encoding/],
  ])('%s, case %#', async (name, content, message) => {
    await expect(readTexts({ [name]: content })).rejects.toMatchObject({
      code: 'file_unreadable',
      message: expect.stringMatching(message),
    })
  })

  test.each([
    [{ delimiter: '' }, '--delimiter'],
    [{ skip: -1 }, '--skip'],
    [{ quote: 'ab' }, '--quote'],
    [{ encoding: 'klingon' }, '--encoding'],
    [{ dateFormat: 'dd/mm/yyyy' }, '--date-format'],
    [{ decimal: ';' }, '--decimal'],
    [{ recordPath: 'a..b' }, '--record-path'],
    [{ nullText: 'NA' }, '--null-text'],
    [{ schema: { a: 'WIBBLE' } }, '--schema'],
    [{ schema: { c: 'INTEGER' } }, '--schema'],
  ])('the option %j', async (options, flag) => {
    await expect(readTexts({ 'a.csv': 'a,b\n1,2\n' }, options)).rejects.toMatchObject({
      code: 'invalid_argument',
      message: expect.stringContaining(flag),
    })
  })
})

test('a Windows-1252 letter late in the file decides its encoding', async () => {
  const { rows } = await readTexts({
    'a.csv': Buffer.from(`a,b\n${`1,${'x'.repeat(300)}\n`.repeat(1000)}2,é\n`, 'latin1'),
  })
  expect(rows.at(-1)).toEqual([2, 'é'])
})
