import { beforeAll, describe, expect, test } from 'vitest'
import { memorySection } from '../../e2e/support/memory-section.ts'
import { seeded } from '../../e2e/support/random.ts'
import { fromUtf8, toUtf8 } from '../columns/utf8.ts'
import { LakeseekError } from '../errors.ts'
import { directFetcher } from '../io/direct.ts'
import { readCatalog, readCatalogNotes, writeCatalog } from './catalog.ts'
import { loadHash } from './hash.ts'
import { openLayout, writeLayout } from './layout-codec.ts'
import { openSection, partWriter } from './parts.ts'
import { decodeRoot, encodeRoot } from './root-codec.ts'
import { MAX_PART_BYTES } from './section.ts'

beforeAll(loadHash)

const ROUNDS = 300 * Number(process.env.LAKESEEK_FUZZ ?? 1)

function randomZones(files: number, pathOf = (file: number) => `k=1/${String(file).padStart(6, '0')}.parquet`) {
  const random = seeded(files)
  return Array.from({ length: files }, (_, i) => {
    const file = {
      path: pathOf(i),
      size: 2 ** 33 + i,
      hash: 'f'.repeat(16),
      format: 'parquet',
      shape: { columns: 'x'.repeat(300), variant: i % 50 },
    }
    return [0, 10_000].slice(0, random.int(1, 2)).flatMap((firstRow) => {
      const group = { file, firstRow, detail: random.bytes(40) }
      return [0, 2048]
        .slice(0, random.int(1, 2))
        .map((at) => ({ group, firstRow: firstRow + at, rows: random.int(1, 2048), detail: random.bytes(90) }))
    })
  }).flat()
}

const layoutOf = (zones) => memorySection('layout', zones.length, (out) => writeLayout(zones, out))

describe('the layout', () => {
  test('gives back every zone, in any order asked for', async () => {
    const zones = randomZones(200)
    const layout = openLayout(await layoutOf(zones))
    expect(await layout.zones([zones.length - 1, 0, 77])).toEqual([zones.at(-1), zones[0], zones[77]])
    const all = []
    for await (const zone of layout.all()) all.push(zone)
    expect(all).toEqual(zones)
    expect([...(await layout.zoneRows())]).toEqual(zones.map(({ rows }) => rows))
  })

  test('finds a zone among 20,000 files in two small reads', async () => {
    const zones = randomZones(20_000)
    const section = await layoutOf(zones)
    expect(await openLayout(section).zones([30_000])).toEqual([zones[30_000]])
    expect(section.traffic.blocks).toBe(2)
    expect(section.traffic.bytes).toBeLessThan(24_000)
  })

  test.each(['../x.parquet', '/etc/x', 'a/../../x', 'a//x', '..\\x', ''])('refuses the path %j', async (path) => {
    await expect(openLayout(await layoutOf(randomZones(1, () => path))).zones([0])).rejects.toMatchObject({
      code: 'forbidden_location',
    })
  })

  test('gives a typed error or zones, whatever its bytes', async () => {
    const random = seeded(5)
    const zones = randomZones(30)
    let refused = 0
    for (let round = 0; round < ROUNDS; round++) {
      const section = await layoutOf(zones)
      const block = random.pick([...section.blocks.values()])
      for (let i = 0; i < 3; i++) block[random.int(0, block.length - 1)] = random.pick([0, 1, 2, 127, 128, 255])
      const layout = openLayout({
        ...section,
        read: (refs) => section.read(refs).catch(() => refs.map(() => new Uint8Array())),
      })
      await Promise.all([layout.zones([...zones.keys()]), layout.zoneRows()]).catch((error) => {
        expect(error).toBeInstanceOf(LakeseekError)
        refused++
      })
    }
    expect(refused).toBeGreaterThan(ROUNDS / 4)
  })
})

test("the list of files and the indexer's notes are read apart", async () => {
  const files = [
    { path: 'a b/é.csv', size: 10, rows: 3, zones: 1 },
    { path: 'empty.csv', size: 0, rows: 0, zones: 0 },
  ]
  const section = await memorySection('files', 1, (out) => writeCatalog(files, [{ stamp: 'x' }, null], out))
  expect(await readCatalog(section)).toEqual(files)
  expect(section.traffic.blocks).toBe(1)
  expect(await readCatalogNotes(section)).toEqual([{ stamp: 'x' }, null])
})

test('a section is cut into parts between blocks, and a damaged or misplaced block is refused', async () => {
  const saved = new Map()
  const writer = partWriter(async (bytes) => {
    saved.set(`segments/${saved.size}.bin`, bytes)
    return String(saved.size - 1)
  })
  const refs = []
  for (let i = 0; i < 3; i++) refs.push(await writer.write(new Uint8Array(10 << 20).fill(i >> 1)))
  const parts = await writer.finish()
  expect(parts.map(({ length }) => length <= MAX_PART_BYTES)).toEqual([true, true])
  const sectionAt = (shift: number) =>
    openSection(
      { kind: 'key', parts, meta: null },
      0,
      directFetcher({
        read: async (path, { offset, length }) => saved.get(path).subarray(offset + shift, offset + shift + length),
      }),
    )
  expect((await sectionAt(0).read(refs)).map((payload) => payload[5])).toEqual([0, 0, 1])
  await expect(sectionAt(refs[1][0]).read([refs[0]])).rejects.toMatchObject({ code: 'index_damaged' })
  await expect(sectionAt(0).read([[refs[1][0], 20 << 20]])).rejects.toMatchObject({ code: 'index_damaged' })
  saved.get('segments/1.bin')[9] ^= 1
  await expect(sectionAt(0).read([refs[2]])).rejects.toThrow('segments/1.bin')
})

describe('the root', () => {
  const segment = { files: 1, zones: 1, rows: 5, removed: [], sections: [{ kind: 'later', parts: [], meta: null }] }
  const root = {
    format: 1,
    version: 3,
    created: '2026-01-01T00:00:00.000Z',
    operation: 'index',
    totals: { files: 1, rows: 5, zones: 1, bytes: 9 },
    columns: [{ name: 'a', type: { kind: 'list', item: { kind: 'int', bits: 32, signed: true } } }],
    partitions: [],
    indexes: [],
    stored: [],
    segments: [segment],
    skipped: { count: 0, files: [] },
    warnings: [],
    sections: [],
    settings: {},
  }
  const codeOf = (bytes: Uint8Array) => {
    try {
      return decodeRoot(bytes) && 'read'
    } catch (error) {
      return error.code
    }
  }

  test('keeps what this release does not know, and survives a formatter', () => {
    const pretty = JSON.stringify(JSON.parse(fromUtf8(encodeRoot({ ...root, later: 1 }))), null, 2).replaceAll(
      '\n',
      '\r\n',
    )
    expect(decodeRoot(toUtf8(pretty))).toEqual({ ...root, later: 1 })
  })

  test('refuses a newer format and a required section that it does not know', () => {
    expect(() => decodeRoot(toUtf8('{"format":2}'))).toThrow(/format 2.*Upgrade/)
    const required = { ...segment, sections: [{ ...segment.sections[0], required: true }] }
    expect(codeOf(encodeRoot({ ...root, segments: [required] }))).toBe('format_too_new')
  })

  test('refuses numbers and names that would make a reader overreach', () => {
    expect(codeOf(encodeRoot({ ...root, segments: [{ ...segment, zones: 2 ** 40, rows: 2 ** 40 }] }))).toBe(
      'limit_exceeded',
    )
    const escaping = { ...segment, sections: [{ kind: 'key', parts: [{ name: '../../x', length: 1 }], meta: null }] }
    expect(codeOf(encodeRoot({ ...root, segments: [escaping] }))).toBe('index_damaged')
    expect(codeOf(toUtf8(`{"format":1,"x":${'['.repeat(100_000)}${']'.repeat(100_000)}}`))).toBe('index_damaged')
  })

  test('notices any changed byte', () => {
    const bytes = encodeRoot(root)
    const codes = new Set(Array.from(bytes.subarray(0, -1), (byte, i) => codeOf(bytes.with(i, byte ^ 2))))
    expect([...codes].sort()).toEqual(['format_too_new', 'index_damaged'])
  })
})
