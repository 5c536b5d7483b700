import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { memoryFile, readTexts, walkFile } from '../../../e2e/support/text-file.ts'
import { LakeseekError } from '../../errors.ts'
import { loadFormat } from '../formats.ts'
import { readRecord } from '../json/record.ts'
import { jsonText } from '../json/values.ts'
import { surveyFile } from '../survey.ts'
import { Fault } from './syntax.ts'

const ROUNDS = Number(process.env.LAKESEEK_FUZZ ?? 1)
const SCALARS = [
  'null',
  'true',
  '0',
  '-0',
  '7',
  '1.50',
  '0.1',
  '1e3',
  '9007199254740993',
  '0.0000001',
  '""',
  '"a\\"\\\\"',
  '"é😀"',
  '"2024-01-02"',
  '"]}:,"',
]
const KEYS = ['a', 'b', 'A', '2', '1', '#', '', '__proto__']

function randomJson(random, depth, object = random.chance(0.3)) {
  if (depth === 0 || (!object && random.chance(0.7))) return random.pick(SCALARS)
  const keys = KEYS.filter(() => random.chance(0.3))
  const members = keys.map((key) => (object ? `"${key}":` : '') + randomJson(random, depth - 1))
  return object ? `{${members}}` : `[${members}]`
}

function mutate(random, text, parts) {
  const at = random.int(0, text.length)
  return text.slice(0, at) + (random.chance(0.7) ? random.pick(parts) : '') + text.slice(at + random.int(0, 2))
}

async function typedFailure(work) {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof LakeseekError)) throw error
    return undefined
  }
}

test('a JSON record comes back as written, and is refused exactly when JSON.parse refuses it', () => {
  for (let seed = 0; seed < 3000 * ROUNDS; seed++) {
    const random = seeded(seed)
    const text = randomJson(random, 3, true)
    const { row, end } = readRecord(text, 0, true, true)
    expect([jsonText(row.value, row.spelled), end]).toEqual([text, text.length])
    expect(readRecord(text.slice(0, random.int(1, text.length - 1)), 0, false, true)).toBeUndefined()

    const changed = mutate(random, text, [...'{}[]",:\\ 0.e-x']).trim()
    const scanned = readRecord(changed, 0, true, false)
    const accepted = !(scanned.row instanceof Fault) && scanned.end === changed.length
    if (accepted)
      expect(JSON.parse(jsonText(scanned.row.value, scanned.row.spelled)), changed).toEqual(JSON.parse(changed))
    else expect(() => JSON.parse(changed), changed).toThrow()
  }
})

test('any JSON records can be read in the types guessed for them', async () => {
  for (let seed = 0; seed < 300 * ROUNDS; seed++) {
    const random = seeded(seed)
    const lines = () => Array.from({ length: 3 }, () => `{"v":${randomJson(random, 3)}}\n`).join('')
    const files = { 'a.ndjson': lines(), 'b.ndjson': lines() }
    expect((await readTexts(files)).rows, JSON.stringify(files)).toHaveLength(6)
  }
})

test('quoted CSV cells come back as written', async () => {
  for (let seed = 0; seed < 300 * ROUNDS; seed++) {
    const random = seeded(seed)
    const [delimiter, newline, width] = [random.pick([...',;\t|']), random.pick(['\n', '\r\n', '\r']), random.int(2, 4)]
    const cell = () =>
      `${Array.from({ length: random.int(0, 4) }, () => random.pick([...'\r\n",;\t| é']))}`.replaceAll(',', '')
    const rows = Array.from({ length: random.int(1, 5) }, () => Array.from({ length: width }, () => `x${cell()}`))
    const quoted = (text) =>
      /[\r\n"]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text
    const text = [[...'abcd'].slice(0, width), ...rows].map((row) => row.map(quoted).join(delimiter) + newline).join('')
    expect((await readTexts({ 'a.csv': text })).rows, JSON.stringify(text)).toEqual(rows)
  }
})

test('a damaged file gives rows on which indexer and reader agree, or a typed error', async () => {
  const samples = {
    'a.csv': 'id,name,at\n1,"a,b",2024-01-02\n2.5,"c\nd",2024-01-03\n\n3,é,\n',
    'a.ndjson': '{"a":1,"b":[{"c":"x"}]}\n{"a":2.5,"b":[]}\n',
    'a.json': '{"n":1,"data":{"rows":[{"a":1},\n{"a":[2]}]},"z":[1,[2]]}',
  }
  let read = 0
  for (let seed = 0; seed < 900 * ROUNDS; seed++) {
    const random = seeded(seed)
    const name = random.pick(Object.keys(samples))
    let text = samples[name]
    for (let i = random.int(1, 4); i > 0; i--) text = mutate(random, text, [...'{}[]",;:\\\r\n \0\ufeff1eé', 'null'])
    const bytes = Buffer.from(text, random.pick(['utf8', 'utf8', 'latin1', 'utf16le']))
    if (await typedFailure(() => readTexts({ [name]: bytes }))) read++
    await typedFailure(async () => {
      const file = memoryFile(name, bytes, { onBadRecord() {} })
      const survey = await surveyFile(file, {})
      expect(
        (await walkFile(file, survey, [])).zones.reduce((sum, zone) => sum + zone.rows, 0),
        JSON.stringify(text),
      ).toBe(survey.rows)
    })
  }
  expect(read).toBeGreaterThan(100)
})

test('a damaged shape or zone gives a vector of the right length, or a typed error', async () => {
  const junk = [null, 0, -1, 1e9, '', '%d%d', 'x', [], [null], {}, true]
  for (const [name, text] of [
    ['a.csv', 'a,b\n1,2024-01-02\n'],
    ['a.json', '[{"a":1,"b":"2024-01-02"}]'],
  ]) {
    const file = memoryFile(name, text)
    const survey = await surveyFile(file, {})
    const [zone] = (await walkFile(file, survey, survey.fields)).zones
    const format = await loadFormat(survey.format)
    for (let seed = 0; seed < 300 * ROUNDS; seed++) {
      const random = seeded(seed)
      const shape = random.chance(0.1)
        ? random.pick(junk)
        : { ...survey.shape, [random.pick(Object.keys(survey.shape))]: random.pick(junk) }
      const detail = random.chance(0.3) ? random.bytes(random.int(0, 9)) : zone.detail
      const group = { ...zone.group, detail: random.bytes(random.int(0, 5)), file: { ...zone.group.file, shape } }
      const read = { zones: [{ ...zone, group, detail }], columns: survey.fields }
      await typedFailure(async () => {
        format.pieces(read)
        const vectors = await format.decode(read, ({ offset, length }) => file.bytes.subarray(offset, offset + length))
        expect(vectors.map(({ length }) => length)).toEqual([1, 1])
      })
    }
  }
})
