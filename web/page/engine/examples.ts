import type { Cell } from '../../../reader/api.ts'
import { hasCode } from '../../../reader/errors.ts'
import { sqlString } from '../../../reader/sql/lexer.ts'
import { cellText } from '../../browse/cell-text.ts'
import { type Field, fieldsOf, isNumber, isScalar, isTime } from '../../browse/fields.ts'
import type { Call } from './protocol.ts'

/** The most that is fetched to find one value for an example. */
const SAMPLE_BYTES = 4 << 20

export interface Example {
  title: string
  sql: string
}

/** Queries that suit this lake's columns and indexes, with values that are in it. */
export async function examplesOf({ lake, options }: Call): Promise<Example[]> {
  const fields = (await fieldsOf(lake)).filter(({ isFilename }) => !isFilename)
  const having = (...kinds: string[]): Field[] =>
    fields.filter(({ indexes }) => indexes.some((kind) => kinds.includes(kind)))
  const plain = fields.filter((field) => !field.exploded && !field.partition)
  const ids = having('key', 'bloom').filter(isScalar)
  const groups = [...having('values'), ...fields.filter((field) => field.partition && !isTime(field))].filter(isScalar)
  const group = groups.find((field) => !field.exploded)
  const list = fields.find((field) => field.exploded && isScalar(field))
  const text = having('text').find(({ kind }) => kind === 'text')
  const time = plain.find(({ kind }) => kind === 'timestamp' || kind === 'date')
  const number = plain.find((field) => isNumber(field) && field.indexes.length === 0 && !/(\b|_)id$/i.test(field.name))

  async function sample(field: Field | undefined): Promise<Cell> {
    if (!field || field.kind === 'blob') return null
    const sql = `SELECT ${field.expression} AS v FROM lake LIMIT 20`
    try {
      const { rows } = await lake.query(sql, [], { ...options, maxBytes: SAMPLE_BYTES })
      return rows.findLast(({ v }) => v !== null)?.v ?? null
    } catch (error) {
      if (hasCode(error, 'max_bytes')) return null
      throw error
    }
  }
  const equals = (field: Field, cell: Cell): string =>
    `${field.expression} = ${field.kind === 'int' ? cell : sqlString(cellText(cell))}`
  const [id, member, element, sentence, moment] = await Promise.all([ids[0], group, list, text, time].map(sample))
  const word = cellText(sentence ?? '')
    .match(/[\p{L}\p{N}]+/gu)
    ?.sort((a, b) => b.length - a.length)[0]
  const day = /^\d{4}-\d\d-\d\d/.exec(cellText(moment))?.[0]

  const examples: (Example | false | undefined | '')[] = [
    id !== null && { title: `Look up one ${ids[0].name}`, sql: `SELECT * FROM lake\nWHERE ${equals(ids[0], id)}` },
    text &&
      word && {
        title: `Search ${text.name}, best matches first`,
        sql: `SELECT score() AS score, * FROM lake\nWHERE search(${text.expression}, ${sqlString(word)})\nORDER BY score() DESC LIMIT 20`,
      },
    group && {
      title: `Count rows by ${group.name}`,
      sql: `SELECT ${group.expression}, count(*) AS n FROM lake\nGROUP BY 1 ORDER BY n DESC LIMIT 20`,
    },
    group &&
      member !== null && {
        title: `Rows of one ${group.name}`,
        sql: `SELECT * FROM lake\nWHERE ${equals(group, member)} LIMIT 100`,
      },
    list &&
      element !== null && {
        title: `Rows whose ${list.column} hold a value`,
        sql: `SELECT * FROM lake\nWHERE ${equals(list, element)} LIMIT 100`,
      },
    time &&
      day && {
        title: `One day, by ${time.name}`,
        sql: `SELECT * FROM lake\nWHERE ${time.expression} >= '${day}' AND ${time.expression} < DATE '${day}' + 1`,
      },
    number && {
      title: `The ten highest by ${number.name}`,
      sql: `SELECT * FROM lake\nORDER BY ${number.expression} DESC LIMIT 10`,
    },
    time && {
      title: number ? `Average ${number.name} by day` : 'Rows by day',
      sql: `SELECT ${time.expression}::DATE AS on_day, ${number ? `round(avg(${number.expression}), 1) AS average, ` : ''}count(*) AS n\nFROM lake GROUP BY 1 ORDER BY 1`,
    },
    lake.info.latest && {
      title: `The newest row of each ${lake.info.latest.key}`,
      sql: 'SELECT * FROM latest LIMIT 100',
    },
    { title: 'Count all rows', sql: 'SELECT count(*) AS n FROM lake' },
  ]
  return examples.filter((example) => !!example)
}
