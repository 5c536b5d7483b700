// An index is untrusted input. Checksums catch accidents, so each mutation here has its checksums made right again.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest'
import { buildIndex, compactIndex, dropIndex, vacuum, verify } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { LakeseekError } from '../reader/errors.ts'
import { MAX_PAGE_BYTES } from '../reader/files/parquet/limits.ts'
import { ByteReader, ByteWriter } from '../reader/format/bytes.ts'
import { loadHash } from '../reader/format/hash.ts'
import { partPath } from '../reader/format/root.ts'
import { decodeRoot, encodeRoot } from '../reader/format/root-codec.ts'
import { CHECKSUM_BYTES, isSealed, sealBlock } from '../reader/format/section.ts'
import { FORMAT_1, FORMAT_1_QUERIES } from './support/format-1.ts'
import { seeded } from './support/random.ts'
import { tempFolder } from './support/temp.ts'

const FUZZ = Number(process.env.LAKESEEK_FUZZ ?? 1)
const LAKE = 'https://host.invalid/lake/'
const ROOT = 'lakeseek/index.json'
/** No call on this small lake needs nearly so many, so one that does is going round in circles. */
const MOST_REQUESTS = 500

const ESCAPES = [
  '../secret',
  '/secret',
  '//other.invalid/a',
  'https://other.invalid/a',
  '..\\a',
  '%2e%2e/a',
  'a/../../b',
  'a?b#c',
  '\0',
]
const NUMBERS = [0, 1, 2, 3, 63, 255, 4096, 2 ** 16, 2 ** 24, 2 ** 26, 2 ** 31, 2 ** 32, 2 ** 40, 2 ** 53 - 1]
const TEXTS = [
  ...ESCAPES,
  '',
  '__proto__',
  'id',
  'n',
  'tags[]',
  'rare',
  'family',
  'key:id',
  'text:note',
  'key',
  'text',
  'values',
  'bloom',
  'stats',
  'layout',
  'ngram',
  'csv',
  'count(*)',
  "repeat('a', 1000000000)",
]
const TYPES = [
  { kind: 'text' },
  { kind: 'null' },
  { kind: 'float', bits: 64 },
  { kind: 'int', bits: 128, signed: true },
  { kind: 'decimal', precision: 0, scale: 100 },
  { kind: 'struct', fields: [] },
  { kind: 'list', item: { kind: 'uuid' } },
]

function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name))
  return new Map(paths.map((path) => [relative(folder, path).replaceAll(sep, '/'), new Uint8Array(readFileSync(path))]))
}

const SOUND = filesIn(FORMAT_1)
const CALLS = [
  ...Object.values(FORMAT_1_QUERIES).map(
    ([sql]) =>
      (lake) =>
        lake.query(sql),
  ),
  (lake) => lake.query("SELECT * FROM lake WHERE id IN ('n-4000', 'types', 'j-1', 's-1')", [], { decoder: 'bulk' }),
  (lake) =>
    lake.query(
      "SELECT id, snippet() FROM lake WHERE search(note, 'lak* caff~1 -750') OR search(*, 'cart') ORDER BY score() DESC LIMIT 2",
    ),
  (lake) => lake.query("SELECT * FROM lake WHERE id IN ('n-1', 'types')").then((result) => result.toArrow()),
  (lake) => lake.query('SELECT id FROM lake LIMIT 1 OFFSET 4600'),
  (lake) => lake.explain("SELECT * FROM lake WHERE id = 'n-1' OR tags[] = 'json'"),
  (lake) => lake.files("n > 100 AND filename LIKE '%.csv'"),
  (lake) => lake.facets(['tags[]', 'family', 'region', { field: 'price', kind: 'histogram' }]),
  (lake) => lake.join([{ id: 'n-5' }, { id: 'z-1' }], { on: 'id', columns: ['n', 'note'] }),
]

let largestArray = 0

beforeEach(() => {
  for (const name of ['Uint8Array', 'Uint16Array', 'Int32Array', 'Uint32Array', 'Float64Array', 'BigInt64Array']) {
    const construct = (type, args) => {
      if (typeof args[0] === 'number') largestArray = Math.max(largestArray, args[0] * type.BYTES_PER_ELEMENT)
      return new type(...args)
    }
    vi.stubGlobal(name, new Proxy(globalThis[name], { construct }))
  }
})
afterEach(() => vi.unstubAllGlobals())

/** How `work` ended, and what is wrong with that: it must give an answer or a typed error, within the stated bound. */
async function outcomeOf(work) {
  largestArray = 0
  const error = await work().then(
    () => undefined,
    (thrown) => thrown,
  )
  const untyped = error && !(error instanceof LakeseekError && error.code !== 'internal')
  const faults = [
    ...(untyped ? [(error.cause ?? error).stack.split('\n').slice(0, 3).join('')] : []),
    ...(largestArray > MAX_PAGE_BYTES ? [`an array of ${largestArray} bytes`] : []),
  ]
  return { code: error?.code ?? 'answer', faults }
}

/** Makes a call on the lake with `changes`. Its `fetch` reaches no network, and notes all that it is asked for. */
async function attempt(call, changes = new Map()) {
  const asked = []
  const fetch = async (url, { headers }) => {
    const path = decodeURIComponent(new URL(url).pathname.slice('/lake/'.length))
    const [from, to] = (new Headers(headers).get('range')?.match(/\d+/g) ?? []).map(Number)
    asked.push({ url: new URL(url).href, path, from, to })
    const bytes = asked.length <= MOST_REQUESTS && (changes.get(path) ?? SOUND.get(path))
    if (!bytes) return new Response(null, { status: 404 })
    return from === undefined ? new Response(bytes) : new Response(bytes.slice(from, to + 1), { status: 206 })
  }
  const { code, faults } = await outcomeOf(async () => {
    const lake = await openLake(LAKE, { fetch, cache: false, headers: { authorization: 'Bearer secret' } })
    JSON.stringify(
      [lake.info, await call(lake)].map((value) => value.toJSON?.() ?? value),
      (_, value) => (typeof value === 'bigint' ? 0 : value),
    )
  })
  const strays = asked.filter(
    ({ url, path }) => !url.startsWith(LAKE) || /[?#]/.test(url) || /(^|[/\\])\.\.([/\\]|$)/.test(path),
  )
  if (asked.length > MOST_REQUESTS) faults.push(`${asked.length} requests`)
  return { asked, code, faults: [...faults, ...strays.map(({ url }) => `a request for ${url}`)] }
}

/** Changes one member, at any depth, of a JSON value. */
function mutateJson(whole, random) {
  const members = (value) =>
    typeof value === 'object' && value
      ? Object.keys(value).flatMap((key) => [[value, key], ...members(value[key])])
      : []
  const [owner, key] = random.pick(members(whole))
  const old = owner[key]
  const like = () => {
    if (typeof old === 'number') return random.chance(0.6) ? random.pick(NUMBERS) : old + random.pick([-1, 1, 0.5, old])
    if (typeof old === 'string') return random.pick(TEXTS)
    if (typeof old === 'boolean') return !old
    if (Array.isArray(old)) return random.pick([old.slice(1), old.toReversed(), [...old, ...old]])
    return structuredClone(random.pick(TYPES))
  }
  owner[key] = random.chance(0.8) ? like() : random.pick([undefined, null, [], {}, -1, 'a', true])
}

function mutatedRoot(random, partsRead) {
  const root = decodeRoot(SOUND.get(ROOT))
  const sections = root.segments.flatMap((segment) => segment.sections)
  const read = sections.filter(({ parts }) => parts.some(({ name }) => partsRead.has(`lakeseek/${partPath(name)}`)))
  const focus = random.pick([root, root.columns, root.indexes, read, read, random.pick(root.segments)])
  mutateJson(Object.keys(focus).length > 0 ? focus : root, random)
  return new Map([[ROOT, encodeRoot(root)]])
}

/** Keeps the payload's length, so that every other block stays where it is. */
function mutatePayload(payload, random) {
  const text = Buffer.from(payload).toString('latin1')
  const at = random.int(0, Math.max(0, payload.findLastIndex(Boolean)))
  const put = (bytes, offset = at) => payload.set(bytes.subarray(0, payload.length - offset), offset)
  const paths = [...text.matchAll(/region=\w+\/[\w.-]+\.(parquet|csv|ndjson)/g)]
  const shapes = [...text.matchAll(/\{"(columns|gzip)"/g)]
  if (paths.length > 0 && random.chance(0.15)) return put(Buffer.from(random.pick(ESCAPES)), random.pick(paths).index)
  if (shapes.length > 0 && random.chance(0.7)) return mutateShape(payload, random)
  if (random.chance(0.4)) return put(new ByteWriter().varint(random.pick(NUMBERS)).finish())
  put(
    Uint8Array.of(random.pick([payload[at] + 1, payload[at] - 1, payload[at] ^ (1 << random.int(0, 7)), 0, 127, 255])),
  )
}

/** In the layout's head. Spaces pad the shape to its old length, and names give up the room that it needs. */
function mutateShape(head, random) {
  const reader = new ByteReader(head)
  const old = random.pick(Array.from({ length: reader.count() }, () => reader.bytes()))
  const shape = JSON.parse(Buffer.from(old).toString())
  mutateJson(shape, random)
  let text = JSON.stringify(shape)
  if (text.length > old.length) text = text.replace(/"start":\d+,|,"nullable":true/, '')
  if (Buffer.byteLength(text) <= old.length) old.fill(32).set(Buffer.from(text))
}

const blocksOfPart = new Map()

/** Every part of this lake is a whole section, and a block ends where its checksum fits. */
function blocksOf(path) {
  const part = SOUND.get(path)
  const blocks = blocksOfPart.get(path) ?? []
  for (let offset = blocks.length > 0 ? part.length : 0; offset < part.length; offset += blocks.at(-1).length) {
    const fits = (length) => offset + length <= part.length && isSealed(part.subarray(offset, offset + length), offset)
    let length = blocks.at(-1)?.length ?? 0
    if (!fits(length)) for (length = CHECKSUM_BYTES; !fits(length); length++) assertWithin(part, offset + length)
    blocks.push({ path, offset, length })
  }
  blocksOfPart.set(path, blocks)
  return blocks
}

function assertWithin(part, end) {
  if (end > part.length) throw new Error('A part does not end with a block.')
}

function mutatedBlock(random, { path, offset, length }) {
  const part = SOUND.get(path).slice()
  const payload = part.slice(offset, offset + length - CHECKSUM_BYTES)
  mutatePayload(payload, random)
  part.set(sealBlock(payload, offset), offset)
  return new Map([[path, part]])
}

/** For each call, the blocks that it reads in the sound index, since no others can change its course. */
const blocksRead = []

beforeAll(async () => {
  await loadHash()
  for (const call of CALLS) {
    const { asked, code, faults } = await attempt(call)
    expect([code, faults], String(call)).toEqual(['answer', []])
    const ranges = asked.filter(({ path }) => path.endsWith('.bin'))
    blocksRead.push(
      ranges.flatMap(({ path, from, to }) => blocksOf(path).filter(({ offset }) => offset >= from && offset <= to)),
    )
  }
})

function mutation(seed, blocks) {
  const random = seeded(seed)
  if (blocks.length > 0 && random.chance(0.6)) return mutatedBlock(random, random.pick(blocks))
  return mutatedRoot(random, new Set(blocks.map(({ path }) => path)))
}

test('a reader gives an answer or a typed error, and asks for nothing outside the lake', async () => {
  const found = []
  const codes = new Set()
  for (let seed = 0; seed < 300 * FUZZ; seed++) {
    const which = seed % CALLS.length
    const { code, faults } = await attempt(CALLS[which], mutation(seed, blocksRead[which]))
    codes.add(code)
    found.push(...faults.map((fault) => `seed ${seed}: ${fault}`))
  }
  expect(found).toEqual([])
  expect([...codes]).toEqual(expect.arrayContaining(['answer', 'index_damaged', 'forbidden_location']))
})

const defined = (root, id) => root.indexes.find((index) => index.id === id)
const aliased = (alias, expression) => ({ id: `stats:${alias}`, kind: 'stats', alias, expression })
const sectionsOf = (root) => root.segments.flatMap(({ sections }) => sections)

/** What one random change would not come to. */
const PLOTS = {
  'aliases name each other'(root) {
    root.indexes.push(aliased('a', 'family'))
    root.indexes[0].expression = 'a'
  },
  'aliases double at each step'(root) {
    for (let i = 1; i <= 60; i++) root.indexes.push(aliased(`a${i}`, i === 60 ? 'id' : `a${i + 1} || a${i + 1}`))
    root.indexes[0].expression = 'a1'
  },
  'an expression is a search of itself'(root) {
    defined(root, 'text:note').expression = "search(*, 'lake')"
    root.latest = { key: "search(*, 'lake')", time: 'score()' }
  },
  "kinds and tokenizers are an object's own members"(root) {
    for (const each of [defined(root, 'key:id'), ...sectionsOf(root).filter(({ kind }) => kind === 'key')])
      each.kind = 'constructor'
    defined(root, 'text:note').tokenizer = 'constructor'
    for (const { kind, meta } of sectionsOf(root)) if (kind === 'text') meta.tokenizer = 'constructor'
  },
  'every section is read as another kind'(root) {
    const next = { key: 'bloom', bloom: 'values', values: 'text', text: 'key', stats: 'stats' }
    for (const each of [...root.indexes, ...sectionsOf(root)]) each.kind = next[each.kind] ?? each.kind
  },
  'a segment claims more zones than it has': (root) => Object.assign(root.segments[0], { zones: 50_000, rows: 2e8 }),
  'a segment claims too many zones': (root) => Object.assign(root.segments[0], { zones: 2 ** 40, rows: 2 ** 50 }),
  'a segment claims no zones': (root) => Object.assign(root.segments[0], { zones: 0, rows: 0, removed: [] }),
  'every column has one name'(root) {
    for (const column of root.columns) column.name = 'id'
  },
  'every column is a partition': (root) => Object.assign(root, { partitions: root.columns.map(({ name }) => name) }),
  'every column is text': (root) => root.columns.map((column) => Object.assign(column, { type: { kind: 'text' } })),
  'every column is a number'(root) {
    for (const each of [...root.columns, ...sectionsOf(root)]) each.type = { kind: 'int', bits: 8, signed: false }
  },
}

test.each(Object.entries(PLOTS))('so it does where %s', async (_, plot) => {
  const root = decodeRoot(SOUND.get(ROOT))
  plot(root)
  const changes = new Map([[ROOT, encodeRoot(root)]])
  const found = []
  for (const [i, call] of CALLS.entries())
    found.push(...(await attempt(call, changes)).faults.map((fault) => `call ${i}: ${fault}`))
  expect(found).toEqual([])
})

test('so does a writer, and it deletes and changes no file of the user', async () => {
  const isUsers = ([path]) => !/^(lake\/(lakeseek|_lakeseek|region=west))\//.test(path)
  const found = []
  for (let seed = 0; seed < 6 * FUZZ; seed++) {
    const outer = tempFolder()
    const lake = join(outer, 'lake')
    cpSync(FORMAT_1, lake, { recursive: true })
    writeFileSync(join(outer, 'secret'), 'beside the lake')
    writeFileSync(join(lake, 'new.csv'), 'id,n\nnew,1\n')
    const newest = `lakeseek/versions/${decodeRoot(SOUND.get(ROOT)).version}.json`
    for (const [path, bytes] of mutation(seed, blocksRead.flat())) {
      for (const each of path === ROOT ? [ROOT, newest] : [path]) writeFileSync(join(lake, each), bytes)
    }
    const contents = () =>
      [...filesIn(outer)].filter(isUsers).map(([path, bytes]) => [path, Buffer.from(bytes).toString('base64')])
    const before = contents()
    const first = [verify, buildIndex, compactIndex][seed % 3]
    for (const command of [first, vacuum, dropIndex]) {
      const { faults } = await outcomeOf(() => command(lake, { threads: 1, retain: '0s', samples: 2 }))
      found.push(...faults.map((fault) => `seed ${seed}, ${command.name}: ${fault}`))
    }
    expect(contents(), `seed ${seed}`).toEqual(before)
  }
  expect(found).toEqual([])
})
