// An index that was made by release 1.0.0 keeps opening. Never make the fixture again to mend a failure here.
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from 'vitest'
import { buildIndex, compactIndex, history, vacuum, verify } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { FORMAT_1, FORMAT_1_QUERIES } from './support/format-1.ts'
import { startHost } from './support/host.ts'
import { lookUp, readRoot } from './support/second-reader.ts'
import { tempFolder } from './support/temp.ts'

const host = await startHost(FORMAT_1)
afterAll(() => host.close())

const valuesOf = (result) => result.toJSON().rows.map(Object.values)

function copyOfLake() {
  const folder = tempFolder()
  cpSync(FORMAT_1, folder, { recursive: true })
  return folder
}

async function expectAllAnswers(folder) {
  const lake = await openLake(folder, { cache: false })
  for (const [sql, rows] of Object.values(FORMAT_1_QUERIES)) expect(valuesOf(await lake.query(sql)), sql).toEqual(rows)
}

const errorsIn = async (folder) =>
  (await verify(folder, { full: true, samples: 20 })).findings.filter(({ level }) => level === 'error')

describe('the committed lake', () => {
  test.each(Object.entries(FORMAT_1_QUERIES))('%s', async (_, [sql, rows, requests, files]) => {
    const lake = await openLake(host.url, { cache: false })
    host.reset()
    const result = await lake.query(sql)
    expect(valuesOf(result)).toEqual(rows)
    expect(result.warnings).toEqual([expect.stringContaining('region=south/ragged.csv is left out')])
    expect(host.log.length).toBeLessThanOrEqual(requests)
    expect(host.traffic().dataFiles).toHaveLength(files)
  })

  test('keeps its earlier versions', async () => {
    const first = await openLake(host.url, { cache: false, version: 1 })
    expect(valuesOf(await first.query("SELECT n FROM lake WHERE id = 'gone'"))).toEqual([[7]])
    expect((await history(FORMAT_1)).map(({ operation }) => operation)).toEqual([
      'optimize',
      'ingest',
      'ingest',
      'index',
      'index',
      'index',
    ])
  })

  test('passes verify', async () => {
    expect(await errorsIn(copyOfLake())).toEqual([])
  })

  test('can be updated, compacted and vacuumed, and no file is indexed again', async () => {
    const folder = copyOfLake()
    writeFileSync(join(folder, 'region=south/new.csv'), 'id,n\nnew,41\n')
    const update = await buildIndex(folder, { threads: 1 })
    expect(update).toMatchObject({ rowsRead: 1, files: { added: ['region=south/new.csv'], changed: [], removed: [] } })
    const found = await (await openLake(folder, { cache: false })).query("SELECT n FROM lake WHERE id = 'new'")
    expect(found.rows).toEqual([{ n: 41 }])
    expect(await compactIndex(folder, { threads: 1 })).toMatchObject({ segments: 1, rowsRead: 0 })
    rmSync(join(folder, 'region=south/new.csv'))
    await buildIndex(folder, { threads: 1 })
    await vacuum(folder, { retain: '0s' })
    expect(readdirSync(join(folder, 'region=west'))).toHaveLength(1)
    expect(readdirSync(join(folder, 'lakeseek/versions'))).toHaveLength(1)
    await expectAllAnswers(folder)
    expect(await errorsIn(folder)).toEqual([])
  })
})

describe('a second reader, written from the specification', () => {
  const find = (id) => lookUp(FORMAT_1, 'id', id)

  test('checks the root', () => {
    expect(readRoot(FORMAT_1).totals).toMatchObject({ files: 7, rows: 4645 })
  })

  test('finds the pieces of a Parquet zone, and the stored record', () => {
    const [zone, ...others] = find('n-4497')
    // 4497² is 0x01349421, and the tags are t3 and all.
    expect(zone).toMatchObject({ path: 'region=north/big.parquet', stored: [[4497, '8401349421', '03743304616c6c']] })
    expect(new Set(zone.pieces.map(({ of }) => of))).toEqual(new Set([undefined, 'page', 'dictionary']))
    expect(others).toEqual([])
  })

  test('follows a zone list and a spill', () => {
    const zones = find('often')
    expect(zones.map(({ path }) => path)).toEqual(Array(34).fill('region=north/groups.parquet'))
    expect(zones[33].stored).toContainEqual([135, '7e78', null])
  })

  test('finds text records, in every segment', () => {
    expect(find('n-7').map(({ path }) => path)).toEqual(['region=north/big.parquet', 'region=south/a.csv'])
    expect(String(find('j-1')[0].pieces[0].bytes)).toMatch(/^\{"id":"j-1".*\n\{"id":null\}\s*$/)
    expect(find('z-2')).toMatchObject([{ path: 'region=south/b.csv.gz', stored: [[1, null, null]] }])
  })

  test('finds nothing for an absent key or a removed file', () => {
    expect([...find('n-4500'), ...find('gone')]).toEqual([])
  })
})
