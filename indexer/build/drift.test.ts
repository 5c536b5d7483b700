import { describe, expect, it } from 'vitest'
import { numbered, scratchLake } from '../../e2e/support/scratch-lake.ts'
import { typeName } from '../../reader/columns/types.ts'
import { encodeRoot } from '../../reader/format/root-codec.ts'

const typeOf = (lake, name: string) => typeName(lake.root().columns.find((column) => column.name === name).type)

describe('a schema that drifts', () => {
  it('reads no old file for a new column or a wider integer', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10, '{ x: 1 } AS s'))
    await lake.index({ key: 'n', values: 'n', bloom: 'n', store: 'n' })
    await lake.parquet('b.parquet', "SELECT 5000000000 AS n, 'new' AS extra, { x: 2, y: 3 } AS s, [1] AS list")
    expect((await lake.index()).reads).toEqual(['b.parquet'])
    expect(typeOf(lake, 'n')).toBe('BIGINT')
    expect(await lake.column('SELECT n FROM lake WHERE n IN (3, 5000000000)')).toEqual([3, 5000000000])
    for (const [where, count] of [
      ['extra IS NULL', 10],
      ['s.y IS NULL', 10],
      ['s.y = 3', 1],
      ['list[] = 1', 1],
      ['list[] IS NULL', 0],
    ]) {
      expect([where, ...(await lake.column(`SELECT count(*) FROM lake WHERE ${where}`))]).toEqual([where, count])
    }
  })

  it('rebuilds just the sections whose keys change, there and back', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.index({ key: ['id', 'n'], values: 'n + 1 AS next' })
    const [[id], [n], [layout]] = ['key:id', 'key:n', 'layout'].map(lake.parts)
    await lake.parquet('b.parquet', "SELECT 'x' AS id, 2.5::DOUBLE AS n")
    expect((await lake.index()).version).toBe(2)
    expect([lake.parts('key:id')[0], lake.parts('layout')[0]]).toEqual([id, layout])
    expect(lake.parts('key:n')[0]).not.toEqual(n)
    expect(await lake.column('SELECT n FROM lake WHERE n IN (2, 2.5)')).toEqual([2, 2.5])
    expect(await lake.column('SELECT n FROM lake WHERE next IN (3, 3.5)')).toEqual([2, 2.5])

    lake.remove('b.parquet')
    await lake.index()
    expect([typeOf(lake, 'n'), lake.parts('key:n')]).toEqual(['INTEGER', [n]])
    expect(await lake.column('SELECT n FROM lake WHERE next = 3')).toEqual([2])
  })

  it('reads a guessed column again from its characters when it becomes text', async () => {
    const lake = scratchLake()
    lake.write('a.csv', 'id,code,blank\n1,1.50,\n2,7,""\n')
    await lake.index({ key: 'code' })
    lake.write('b.csv', 'id,code,blank\n3,X9,x\n')
    await lake.index()
    expect(await lake.column("SELECT id FROM lake WHERE code IN ('1.50', 'X9')")).toEqual([1, 3])
    const blanks = await lake.column('SELECT blank FROM lake')
    expect(await lake.column('SELECT count(blank) FROM lake')).toEqual([blanks.filter((cell) => cell !== null).length])
  })

  it('binds what was asked for again, so that a cast which did nothing at first is not lost', async () => {
    const lake = scratchLake()
    lake.write('a.csv', 'id,ts,n\n1,2024-01-01,1\n')
    const flags = {
      values: ['CAST(ts AS DATE) AS day', 'ts', "day || '' AS label", 'n + 0.5 AS half'],
      bloom: 'day',
      latest: 'id::BIGINT:day',
    }
    await lake.index(flags)
    lake.write('b.csv', 'id,ts,n\n1.25,2024-01-02 10:00:00,2.25\n')
    await lake.index()
    const sql = 'SELECT day, label, half FROM latest'
    const { rows, columns } = await lake.query(sql)
    expect(rows).toEqual([{ day: '2024-01-02', label: '2024-01-02', half: 2.75 }])
    expect((await lake.index()).outcome).toBe('unchanged')
    expect((await lake.index({ remove: 'values:day' })).indexes.map(({ id }) => id)).toContain('bloom:CAST(ts AS DATE)')
    lake.remove('b.csv')
    await lake.index()
    lake.write('b.csv', 'id,ts,n\n1.25,2024-01-02 10:00:00,2.25\n')
    await lake.index()
    expect(await lake.query(sql)).toMatchObject({ rows, columns })
    await lake.index({ ...flags, mode: 'overwrite' })
    expect(await lake.query(sql)).toMatchObject({ rows, columns })
  })

  it('follows the type of a partition column, and the spelling of a name', async () => {
    const lake = scratchLake()
    await lake.parquet('p=1/a.parquet', 'SELECT 1 AS Total')
    await lake.parquet('p=2/a.parquet', 'SELECT 2 AS total')
    await lake.index({ values: ['p', 'total'] })
    await lake.parquet('p=x/a.parquet', 'SELECT 3 AS total')
    lake.remove('p=1/a.parquet')
    expect((await lake.index()).indexes.map(({ id }) => id)).toEqual(['values:p', 'values:total'])
    expect(typeOf(lake, 'p')).toBe('VARCHAR')
    expect(await lake.column("SELECT total FROM lake WHERE p < 'a' AND total > 1")).toEqual([2])
  })

  it('reads the text files again, and only those, when a read option changes', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', "SELECT 'one' AS name")
    lake.write('b.csv', 'name,zip\nNA,1\ntwo,2\n')
    await lake.index({ values: 'name' })
    expect(await lake.index({ nullText: 'NA' })).toMatchObject({ reads: ['b.csv'], files: { changed: ['b.csv'] } })
    expect(await lake.column('SELECT name FROM lake WHERE name IS NOT NULL')).toEqual(['one', 'two'])
    await lake.index({ schema: 'zip:VARCHAR' })
    expect(lake.root().settings.read).toEqual({ nullText: ['NA'], schema: { zip: 'VARCHAR' } })
    expect((await lake.index({ nullText: ['NA'], schema: { zip: 'VARCHAR' } })).outcome).toBe('unchanged')
    lake.remove('b.csv')
    expect((await lake.index()).totals.files).toBe(1)
  })

  it('widens the hashes of a key index that the lake has outgrown', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.index({ key: 'n' })
    // Even the narrowest hashes have room for millions of rows, so the root is made to say less.
    const { checksum: _, ...root } = lake.root()
    root.segments[0].sections.find(({ kind }) => kind === 'key').meta.room = 15
    for (const file of ['index.json', 'versions/1.json']) lake.write(`lakeseek/${file}`, encodeRoot(root))
    expect((await lake.index()).outcome).toBe('unchanged')
    await lake.parquet('b.parquet', numbered(10, 20))
    expect((await lake.index()).reads).toEqual(['a.parquet', 'b.parquet'])
    expect(await lake.column('SELECT n FROM lake WHERE n = 7')).toEqual([7])
    expect((await lake.index()).outcome).toBe('unchanged')
  })

  it('names both files where types cannot meet, and keeps the index', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', 'SELECT 1 AS x')
    await lake.index()
    await lake.parquet('b.parquet', 'SELECT [1] AS x')
    await expect(lake.index()).rejects.toThrow(/a\.parquet.*b\.parquet/)
    expect(lake.root().version).toBe(1)
  })
})
