import { describe, expect, test } from 'vitest'
import { memoryFile, readTexts, walkFile } from '../../../e2e/support/text-file.ts'
import { surveyFile } from '../survey.ts'

const read = (content, options = {}, name = 'a.json') => readTexts({ [name]: content }, options)
const column = (values, options = {}) => read(values.map((value) => `{"v":${value}}\n`).join(''), options, 'a.ndjson')

const RECORDS = [
  { id: 1, name: 'é "}\\', items: [{ sku: 'a' }] },
  { id: 2, name: '😀', items: [] },
]
const ROWS = RECORDS.map(Object.values)
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('')

describe('where the records are', () => {
  test.each([
    ['lines', LINES],
    ['lines with CRLF, blanks and marks', `\ufeff${LINES.replaceAll('\n', '\r\n \r\n\ufeff')}`],
    ['lines with CR', LINES.replaceAll('\n', '\r')],
    ['lines with commas', LINES.replaceAll('\n', ',\n')],
    ['objects one after another', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('')],
    ['an array', JSON.stringify(RECORDS)],
    ['a pretty array', JSON.stringify(RECORDS, null, 2)],
    ['an array with a last comma', JSON.stringify(RECORDS).replace(/]$/, ',]')],
    ['an array a line', RECORDS.map((record) => JSON.stringify([record])).join('\n')],
    ['UTF-16', Buffer.from(`\ufeff${JSON.stringify(RECORDS, null, 1)}`, 'utf16le')],
  ])('%s', async (_, content) => {
    for (const name of ['a.json', 'a.ndjson', 'a.csv'])
      expect(await read(content, {}, name)).toMatchObject({ rows: ROWS, warnings: '' })
  })

  test('under a key of a wrapping object', async () => {
    const wrapped = JSON.stringify({ tags: ['x'], data: { total: 2, 'the.rows': RECORDS }, next: null }, null, 1)
    expect(await read(wrapped)).toMatchObject({
      rows: ROWS,
      warnings: expect.stringContaining('--record-path data."the.rows"'),
    })
    expect(await read(wrapped, { recordPath: '$.data."the.rows"[*]' })).toMatchObject({ rows: ROWS, warnings: '' })
    expect((await read(wrapped, { recordPath: '$' })).rows).toHaveLength(1)
    expect((await read(wrapped + wrapped, { recordPath: 'data."the.rows"' })).rows).toEqual([...ROWS, ...ROWS])
    expect((await read('{"data": [], "next": null}')).rows).toEqual([])
    await expect(read(wrapped, { recordPath: 'rows' })).rejects.toThrow(/no array at rows/)
  })

  test('several arrays need the option', async () => {
    const both = JSON.stringify({ a: RECORDS, b: [{ x: 1 }] })
    await expect(read(both)).rejects.toThrow(/several arrays of records: a, b.*--record-path/)
    expect((await read(both, { recordPath: 'b' })).rows).toEqual([[1]])
  })

  test('one record stays one', async () => {
    expect((await read(JSON.stringify(RECORDS[0]), {}, 'a.jsonl')).rows).toEqual([ROWS[0]])
    expect((await read('{"a": 1, "b": [2]}')).rows).toEqual([[1, [2]]])
  })

  test.each([
    ['a.json', '{"id":1,"items":[{"sku":"a"},{"sku":"b"}]}\n', 1],
    ['a.json', '{\n"orderId":1,"total":5,\n"items":[]\n}', 1],
    ['a.json', '{"id":1,"items":[{"sku":"a"}],"payments":[{"n":1}]}', 1],
    ['a.json', '{"user":"x","at":5,"events":[{"n":1},{"n":2}]}\n', 1],
    ['part-00000-c000.json', '{"data":[{"n":1},{"n":2}]}\n', 1],
    ['a.ndjson', `{"items":[{"n":"${'x'.repeat(40_000)}"},{"n":"y"}]}\n`, 1],
    ['a.json', '{"total_rows":2,"offset":0,"rows":[{"n":1},{"n":2}]}\n', 2],
    ['a.json', '{"id":"list-1","next":null,"items":[{"n":1},{"n":2}]}\n', 2],
    ['a.json', '{"request_id":"r","status":"ok","users":[{"n":1},{"n":2}]}\n', 2],
    ['a.json', '{"items":[{"n":1},{"n":2}]}\n', 2],
  ])('a lone object is a record or a wrapper by its other keys: case %#', async (name, content, count) => {
    expect((await read(content, {}, name)).rows).toHaveLength(count)
  })

  test('a record path serves a lake in which only some files are wrapped, and says what it passes over', async () => {
    const files = {
      'a.json': '{"data":[{"a":1}]}\n{"error":"x"}\n',
      'b.ndjson': '{"a":2}\n{"a":3}\n',
      'c.json': '[{"a":4}]',
    }
    expect(await readTexts(files, { recordPath: 'data' })).toMatchObject({
      rows: [[1], [2], [3], [4]],
      warnings: expect.stringMatching(/a.json: passed over 1 of its 2.*\nb.ndjson.*top level.*\nc.json/),
    })
    expect((await read('{"a":{"0":1},"b":{"0":2}}')).warnings).toMatch(/one row.*orient='records'/)
  })

  test('records that are not objects make one column', async () => {
    expect(await read('[1, null, 3]')).toMatchObject({ schema: 'json BIGINT', rows: [[1], [null], [3]] })
    expect(await read('[1,2]\n[3]\n')).toMatchObject({ schema: 'json BIGINT[]', rows: [[[1, 2]], [[3]]] })
  })
})

describe('types', () => {
  test.each([
    [['9007199254740993', '-1', 'null'], 'BIGINT', ['9007199254740993', -1, null]],
    [['1000000000000000', '999999999999999'], 'BIGINT', [1e15, 1e15 - 1]],
    [['18446744073709551615'], 'HUGEINT', ['18446744073709551615']],
    [['1.0', '2'], 'DOUBLE', [1, 2]],
    [['1E3', '0.0000001', 'NaN', '-Infinity'], 'DOUBLE', [1000, 1e-7, 'NaN', '-Infinity']],
    [['0.12345678901234567891'], 'DECIMAL(21,20)', ['0.12345678901234567891']],
    [['"007"', '"1"', '""'], 'VARCHAR', ['007', '1', '']],
    [['1.50', '"x"', 'true', '-0'], 'VARCHAR', ['1.50', 'x', 'true', '-0']],
    [['"2024-01-02"'], 'DATE', ['2024-01-02']],
    [['"2024-01-02T03:04:05.5Z"'], 'TIMESTAMP WITH TIME ZONE', ['2024-01-02T03:04:05.500Z']],
    [['"31/01/2024"', '"01/02/2024"'], 'DATE', ['2024-01-31', '2024-02-01']],
    [['"01/02/2024"'], 'VARCHAR', ['01/02/2024']],
    [['[]', '[[1],null]', 'null'], 'BIGINT[][]', [[], [[1], null], null]],
    [['[]'], 'VARCHAR[]', [[]]],
    [
      ['{"a":1}', '{"A":2.5,"b":{"c":true}}'],
      'STRUCT(a DOUBLE, b STRUCT(c BOOLEAN))',
      [
        { a: 1, b: null },
        { a: 2.5, b: { c: true } },
      ],
    ],
  ])('%j is %s', async (values, type, expected) => {
    const { schema, rows } = await column(values)
    expect([schema, rows.flat()]).toEqual([`v ${type}`, expected])
  })

  test('shapes that disagree are kept as JSON, as written', async () => {
    const values = ['{"b":1.50,"2":9007199254740993,"#":[],"1":"x"}', '[1e3]', '"s"', '7']
    const { schema, walks } = await column(values)
    expect([schema, walks[0].values[0]]).toEqual(['v JSON', values])
    expect((await column(['{}'])).schema).toBe('v JSON')
  })

  test('objects with very many keys, or keys that no struct could have, are maps', async () => {
    const many = await column(Array.from({ length: 300 }, (_, i) => `{"${i}":{"n${i % 2}":${i === 7 ? 0.5 : i}}}`))
    expect(many.schema).toBe('v MAP(VARCHAR, STRUCT(n0 BIGINT, n1 DOUBLE))')
    expect(many.walks[0].values[0][7]).toEqual([['7', [null, 0.5]]])
    expect((await column(['{"a":1,"A":2}'])).walks[0].values[0]).toEqual([
      [
        ['a', 1n],
        ['A', 2n],
      ],
    ])
    expect((await column(['{"":1}'])).schema).toBe('v MAP(VARCHAR, BIGINT)')
  })

  test('every key is a column, in the order written', async () => {
    const { schema, rows } = await read('{"n":1,"2020":2,"__proto__":3,"":4,"N":"x"}\n{"N":"y"}\n')
    expect(schema).toBe('n BIGINT, N_1 VARCHAR, 2020 BIGINT, __proto__ BIGINT, column4 BIGINT')
    expect(rows).toEqual([
      [1, 'x', 2, 3, 4],
      [null, 'y', null, null, null],
    ])
  })

  test('the whole file decides', async () => {
    const { schema } = await read(`${'{"a":1}\n'.repeat(31_000)}{"a":1.5,"late":true}\n`)
    expect(schema).toBe('a DOUBLE, late BOOLEAN')
  })

  test('options override the guess', async () => {
    const options = { schema: { n: 'INTEGER', o: 'MAP(VARCHAR, BIGINT)' }, nullText: ['-'], dateFormat: '%d/%m/%Y' }
    const { schema, rows } = await read('{"n":"12","o":{"k":1},"d":"01/02/2024"}\n{"n":"-","d":"-"}', options)
    expect(schema).toBe('n INTEGER, o MAP(VARCHAR, BIGINT), d DATE')
    expect(rows.map(([n, , d]) => [n, d])).toEqual([
      [12, '2024-02-01'],
      [null, null],
    ])
  })

  test('half a surrogate pair draws a warning, and a whole one does not', async () => {
    expect((await column(['"\\ud83d"'])).warnings).toMatch(/surrogate/)
    expect((await column(['"\\ud83d\\ude00 \\\\ud83d"'])).warnings).toBe('')
  })
})

describe('bad records', () => {
  test.each([
    ['{"a":1}\n{"a":2\n{"a":3}\n', /line 2: expected valid JSON/],
    ['{"a":[{"b":1}]\n{"a":2}\n', /line 1: expected valid JSON/],
    ['{"a":1}\n{"a":"x\n{"a":3}\n', /line 2/],
    ['{"a":1}\n\n{"a":01}\n', /line 3/],
    ['{"a":1}\n{"a":1,"a":2}\n', /line 2: expected each key once/],
    ['{"a":1}\n7\n', /line 2: expected an object/],
    ["[\n{'a':1}]", /line 2.*double quotes/],
    ['[{"a":1},\n{"a":2}', /line 2: expected "]", but found the end of the file/],
    ['[{"a":1}\n{"a":2}]', /line 2: expected ","/],
    ['{"data":[{"a":1}],\n"next": nope}', /line 2/],
    ['// note\n[{"a":1}]', /line 1/],
    [`{"a":1}\n{"a":${'['.repeat(600)}${']'.repeat(600)}}`, /line 2.*nested more than 500/],
  ])('case %# is reported with its line', async (content, message) => {
    await expect(read(content)).rejects.toMatchObject({
      code: 'bad_record',
      file: 'a.json',
      message: expect.stringMatching(message),
    })
  })

  test('can be set aside, each reported once', async () => {
    const bad = []
    const content = '{"a":1}\n{"a":"x\n{"a":2}\nnonsense\n{"a":3}\n{"a":[]}\n{"a":1,"a":1}\n{"a":4}\n{"a":'
    const file = memoryFile('a.ndjson', content, { onBadRecord: ({ line }) => bad.push(line) })
    const survey = await surveyFile(file, { schema: { a: 'INTEGER' } })
    expect((await walkFile(file, survey, survey.fields)).values).toEqual([[1, 2, 3, 4]])
    expect([survey.rows, bad]).toEqual([4, [2, 4, 6, 7, 9]])
  })
})
