import { describe, expect, test } from 'vitest'
import { memoryFile, readTexts } from '../../../e2e/support/text-file.ts'
import { typeName } from '../../../reader/columns/types.ts'
import { partitionValue } from '../../../reader/files/partitions.ts'
import { surveyFile } from '../../../reader/files/survey.ts'
import { parseType } from '../../../reader/sql/parse-type.ts'
import { lakeSchema } from './schema.ts'

const stored = (path, columns) => ({
  path,
  fields: Object.entries(columns).map(([name, type]) => ({ name, type: parseType(type) })),
})
const guessed = async (path, content) => ({ path, ...(await surveyFile(memoryFile(path, content), {})) })
const spell = (files, options = {}) =>
  lakeSchema(files, options)
    .columns.map(({ name, type }) => `${name} ${typeName(type)}`)
    .join(', ')

describe('stored types', () => {
  test.each([
    ['INTEGER', 'BIGINT', 'BIGINT'],
    ['UINTEGER', 'TINYINT', 'BIGINT'],
    ['UBIGINT', 'BIGINT', 'HUGEINT'],
    ['SMALLINT', 'FLOAT', 'FLOAT'],
    ['INTEGER', 'FLOAT', 'DOUBLE'],
    ['DECIMAL(5,2)', 'DECIMAL(6,5)', 'DECIMAL(8,5)'],
    ['DECIMAL(5,2)', 'UBIGINT', 'DECIMAL(22,2)'],
    ['DATE', 'TIMESTAMP', 'TIMESTAMP'],
    ['TIMESTAMP', 'TIMESTAMP_NS', 'TIMESTAMP_NS'],
    ['INTEGER[]', 'BIGINT[]', 'BIGINT[]'],
    ['STRUCT(a INTEGER)', 'STRUCT(a BIGINT, b DATE)', 'STRUCT(a BIGINT, b DATE)'],
    ['MAP(INTEGER, FLOAT)', 'MAP(BIGINT, DOUBLE)', 'MAP(BIGINT, DOUBLE)'],
  ])('%s and %s meet in %s', (a, b, both) => {
    const files = [stored('a', { x: a }), stored('b', { x: b })]
    expect([spell(files), spell(files.toReversed())]).toEqual([`x ${both}`, `x ${both}`])
  })

  test.each([
    ['INTEGER', 'VARCHAR'],
    ['DECIMAL(38,0)', 'DECIMAL(5,2)'],
    ['DECIMAL(20,2)', 'DOUBLE'],
    ['INTEGER[]', 'INTEGER'],
    ['STRUCT(a DATE)', 'STRUCT(a BOOLEAN)'],
  ])('%s and %s do not meet, and both files are named', (a, b) => {
    const files = [stored('other', { y: a }), stored('one.parquet', { x: a }), stored('two.parquet', { x: b })]
    expect(() => spell(files)).toThrow(
      expect.objectContaining({
        code: 'schema_conflict',
        message: expect.stringMatching(/"x.*one.parquet.*two.parquet/),
      }),
    )
  })

  test('names meet without regard to case', () => {
    const files = [
      stored('a', { Id: 'INTEGER', s: 'STRUCT(K DATE)' }),
      stored('b', { late: 'DATE', ID: 'BIGINT', S: 'STRUCT(k DATE)' }),
    ]
    expect(spell(files)).toBe('Id BIGINT, s STRUCT(K DATE), late DATE')
  })

  test('a declared type may widen a stored one, but not narrow it', () => {
    expect(spell([stored('a', { x: 'INTEGER' })], { schema: { X: 'BIGINT' } })).toBe('x BIGINT')
    expect(() => spell([stored('a', { x: 'INTEGER' })], { schema: { x: 'TINYINT' } })).toThrow(/cannot hold/)
  })
})

describe('guessed types', () => {
  test.each([
    [{ 'a.csv': 'x\n12345\n', 'b.csv': 'x\n01001\n' }, 'VARCHAR', ['12345', '01001']],
    [{ 'a.csv': 'x\n1.50\n', 'b.json': '[{"X":"n"}]' }, 'VARCHAR', ['1.50', 'n']],
    [{ 'a.csv': 'x\n\n', 'b.json': '[{"x":[1]}]' }, 'BIGINT[]', [null, [1]]],
    [{ 'a.csv': 'x\n1\n', 'b.csv': 'x\n0.5\n' }, 'DOUBLE', [1, 0.5]],
    [{ 'a.csv': 'x\n9007199254740993\n', 'b.csv': 'x\n0.5\n' }, 'DECIMAL(17,1)', ['9007199254740993.0', '0.5']],
    [{ 'a.csv': 'x\n9007199254740993\n', 'b.csv': 'x\n1e-9\n' }, 'VARCHAR', ['9007199254740993', '1e-9']],
    [
      { 'a.csv': 'x\n31.01.2024\n', 'b.csv': 'x\n2024-01-02 03:04:05\n' },
      'TIMESTAMP',
      ['2024-01-31T00:00:00', '2024-01-02T03:04:05'],
    ],
    [{ 'a.json': '[{"x":{"k":1}}]', 'b.json': '[{"x":{"K":"s"}}]' }, 'STRUCT(k VARCHAR)', [{ k: '1' }, { k: 's' }]],
  ])('%j gives %s', async (files, type, values) => {
    const { schema, rows } = await readTexts(files)
    expect([schema, rows.flat()]).toEqual([`x ${type}`, values])
  })

  test('JSON takes shapes that disagree, and a map takes a struct', async () => {
    const first = '[{"x":{"k":1}}]'
    expect((await readTexts({ 'a.json': first, 'b.json': '[{"x":2}]' })).schema).toBe('x JSON')
    expect((await readTexts({ 'a.json': first, 'b.json': '[{"x":{"a":1.5,"A":2}}]' })).schema).toBe(
      'x MAP(VARCHAR, DOUBLE)',
    )
    await expect(readTexts({ 'a.json': first, 'b.csv': 'x\n2\n' })).rejects.toThrow(/a.json.*b.csv/)
  })

  test.each([
    ['12', 'VARCHAR', 'VARCHAR'],
    ['12', 'SMALLINT', 'BIGINT'],
    ['1.255', 'DECIMAL(9,2)', 'DECIMAL(10,3)'],
    ['1.5', 'FLOAT', 'DOUBLE'],
    ['', 'UUID', 'UUID'],
  ])('%j in a CSV beside a stored %s is %s', async (cell, type, both) => {
    expect(spell([await guessed('a.csv', `x\n${cell}\n`), stored('b', { x: type })])).toBe(`x ${both}`)
  })

  test('a stored number never becomes text', async () => {
    const files = [
      await guessed('a.csv', 'x\n1\n'),
      stored('b.parquet', { x: 'BIGINT' }),
      await guessed('c.csv', 'x\n01\n'),
    ]
    expect(() => spell(files)).toThrow(/BIGINT in b.parquet but VARCHAR in c.csv/)
  })
})

describe('partitions', () => {
  test.each([
    [['a%2Fb', 'a+b', '%C3%A9%zz%', '__HIVE_DEFAULT_PARTITION__', ''], 'VARCHAR', ['a/b', 'a+b', 'é%zz%', null, '']],
    [['01001', '2'], 'VARCHAR', ['01001', '2']],
    [['-5', '0', 'NULL'], 'BIGINT', [-5n, 0n, null]],
    [['9223372036854775808'], 'VARCHAR', ['9223372036854775808']],
    [['1.5'], 'VARCHAR', ['1.5']],
    [['1970-01-02'], 'DATE', [1]],
    [['2023-02-30'], 'VARCHAR', ['2023-02-30']],
    [['1970-01-01%2000%3A00%3A01'], 'TIMESTAMP', [1_000_000n]],
  ])('%j is %s', (texts, type, values) => {
    const files = texts.map((text) => stored(`k=${text}/f=1.parquet`, {}))
    expect(spell(files)).toBe(`k ${type}`)
    expect(files.map(({ path }) => partitionValue(path, lakeSchema(files, {}).columns[0]))).toEqual(values)
  })

  test('files may lie at different depths', () => {
    const files = [stored('y=1/M=2/a', { x: 'DATE' }), stored('old/Y=2/b', { x: 'DATE' })]
    expect([spell(files), lakeSchema(files, {}).partitions]).toEqual(['x DATE, M BIGINT, y BIGINT', ['M', 'y']])
    expect(
      lakeSchema(files, {})
        .columns.slice(1)
        .map((field) => partitionValue('old/Y=2/b', field)),
    ).toEqual([null, 2n])
  })

  test('a column in both the file and the path is never hidden', () => {
    const [both, inside, outside] = [
      stored('k=1/a', { k: 'INTEGER' }),
      stored('b', { k: 'INTEGER' }),
      stored('k=2/c', {}),
    ]
    expect(lakeSchema([both, outside], {}).partitions).toEqual(['k'])
    expect([spell([both, inside]), lakeSchema([both, inside], {}).partitions]).toEqual(['k INTEGER', []])
    expect(() => spell([inside, outside])).toThrow(/inside b but comes from a folder name for k=2\/c/)
  })

  test('may be declared', () => {
    expect(spell([stored('m=01/a', {})], { schema: { m: 'INTEGER' } })).toBe('m INTEGER')
    expect(() => spell([stored('m=x/a', {})], { schema: { m: 'INTEGER' } })).toThrow(/m=x\/a/)
  })
})
