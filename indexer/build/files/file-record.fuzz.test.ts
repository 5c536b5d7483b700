import { expect, it } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { INTEGER, TEXT } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { isFields } from '../../../reader/format/root-check.ts'
import { parseIndexFlags } from '../options/index-flags.ts'
import { decodeNotes, encodeNotes } from './file-record.ts'

const ROUNDS = 2000 * Number(process.env.LAKESEEK_FUZZ ?? 1)

const files = Array.from({ length: 6 }, (_, i) => ({
  ...{ path: `${i}.csv`, size: i, rows: i, zones: 1, stamp: `s${i}`, hash: `h${i}`, format: 'csv', reading: 'r' },
  fields: [{ name: 'x', type: i % 2 ? TEXT : { kind: 'list', item: INTEGER } }],
  guessed: i % 3 ? { slack: [i % 3] } : undefined,
}))

it('keeps each distinct schema once', () => {
  const notes = encodeNotes(files)
  expect(JSON.stringify(notes).match(/"name"/g)).toHaveLength(2)
  expect(decodeNotes(files, notes, 'r')).toEqual(files)
})

it('gives sound records or a typed error for any notes', () => {
  const random = seeded(1)
  const junk = [
    null,
    -1,
    0,
    0.5,
    3,
    99,
    '',
    'length',
    [],
    [null],
    [[{}]],
    {},
    JSON.parse(`${'['.repeat(999)}${']'.repeat(999)}`),
  ]
  for (let round = 0; round < ROUNDS; round++) {
    const notes = JSON.parse(JSON.stringify(encodeNotes(files)))
    let holder = notes
    let name = random.pick(Object.keys(holder))
    while (typeof holder[name] === 'object' && Object.keys(holder[name]).length > 0 && random.chance(0.8)) {
      holder = holder[name]
      name = random.pick(Object.keys(holder))
    }
    holder[name] = random.pick(junk)
    try {
      for (const record of decodeNotes(files, notes, 'r')) expect(isFields(record.fields)).toBe(true)
    } catch (error) {
      expect(error).toMatchObject({ code: 'index_damaged' })
    }
  }
})

it('gives wishes or a typed error for any flag', () => {
  const random = seeded(2)
  const pieces = ['x', ' ', ':', '::', ' AS ', '"', "'", '(', ')', '[', ']', '0.5', 'raw', '😀', '\n']
  for (let round = 0; round < ROUNDS; round++) {
    const text = Array.from({ length: random.int(0, 8) }, () => random.pick(pieces)).join('')
    try {
      for (const wish of parseIndexFlags({ [random.pick(['key', 'bloom', 'text', 'latest'])]: text }).indexes) {
        expect(text).toContain(wish.text)
      }
    } catch (error) {
      expect(error).toBeInstanceOf(LakeseekError)
    }
  }
})
