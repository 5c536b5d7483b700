import { editDistance } from './edit-distance.ts'
import type { Random } from './random.ts'

// Searching and BM25 worked out the plain way, with nothing of the product's, over synthetic rows.

const WORDS = 'the the the of of lake lake lakes late Lake río rio café Cafe seek seeks week zone 42 7 rare'.split(' ')

export const plainTokens = (text: string) =>
  text
    .replace(/[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Thai}ー]/gu, ' $& ')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? []

export function randomRow(random: Random, id: number) {
  const word = () => (random.chance(0.1) ? `u${random.int(0, 150)}` : random.pick(WORDS))
  const maybe = (value) => (random.chance(0.1) ? null : value)
  const text = (most) =>
    maybe(Array.from({ length: random.int(0, most) }, word).join(random.pick([' ', ' ', ', ', '-'])))
  const texts = () => maybe(Array.from({ length: random.int(0, 3) }, () => text(2)))
  return {
    id,
    year: maybe(random.int(1990, 1999)),
    body: text(9),
    tags: texts(),
    info: maybe({ name: text(2), notes: texts(), size: maybe(random.int(0, 5)) }),
    doc: maybe({ a: text(3), b: { c: texts(), n: random.int(0, 50) } }),
  }
}

export const ROW_TYPES =
  "{ id: 'INT', year: 'INT', body: 'TEXT', tags: 'TEXT[]', info: 'STRUCT(name TEXT, notes TEXT[], size INT)', doc: 'JSON' }"

/** The tokens of each text at a dotted path. Only JSON's numbers are texts. */
export function textsAt(row, path: string): string[][] {
  const leaves = (value) =>
    value === null || value === undefined
      ? []
      : typeof value === 'object'
        ? Object.values(value).flatMap(leaves)
        : [value]
  return leaves(path.split('.').reduce((value, name) => value?.[name], row))
    .filter((value) => typeof value === 'string' || path.startsWith('doc'))
    .map((value) => plainTokens(String(value)))
}

export const PATHS = ['body', 'tags', 'info', 'info.name', 'info.notes', 'doc', 'doc.a', 'doc.b', 'doc.b.c']

export const termWord = (token: string) => ({ name: token, test: (other) => other === token })
export const prefixWord = (token: string) => ({ name: `${token}*`, test: (other) => other.startsWith(token) })
export const fuzzyWord = (token: string, edits: number) => ({
  name: `${token}~${edits}`,
  test: (other) => editDistance(other, token) <= edits,
})

export const hasRun = (texts: string[][], words) =>
  texts.some((tokens) =>
    tokens.some((_, at) => words.every(({ test }, i) => at + i < tokens.length && test(tokens[at + i]))),
  )

/** A query over `paths` as its text, its test of a row, and the terms that score when it is and is not negated. */
export function randomQuery(random: Random, paths: string[], depth = 2) {
  const kind = depth === 0 ? 'leaf' : random.pick(['leaf', 'leaf', 'and', 'or', 'or', 'not'])
  if (kind === 'leaf') return randomLeaf(random, paths)
  const [a, b] = [0, 1].map(() => randomQuery(random, paths, depth - 1))
  if (kind === 'not') {
    return {
      text: `${random.pick(['-', 'NOT '])}(${a.text})`,
      test: (row) => !a.test(row),
      terms: (negated) => a.terms(!negated),
    }
  }
  return {
    text: `(${a.text})${kind === 'or' ? ' OR ' : random.pick([' ', ' AND ', ' +'])}(${b.text})`,
    test: (row) => (kind === 'or' ? a.test(row) || b.test(row) : a.test(row) && b.test(row)),
    terms: (negated) => [...a.terms(negated), ...b.terms(negated)],
  }
}

function randomLeaf(random: Random, searched: string[]) {
  if (random.chance(0.15)) {
    const [path, low] = random.pick([
      ['year', random.int(1990, 1999)],
      ['info.size', random.int(0, 5)],
      ['doc.b.n', random.int(0, 50)],
    ])
    const test = (row) => {
      const value = path.split('.').reduce((inner, name) => inner?.[name], row) ?? Number.NaN
      return value >= low && value < low + 4
    }
    return { text: `${path}:[${low} TO ${low + 4}}`, test, terms: () => [] }
  }
  const spelled = [0, 1].map(() => (random.chance(0.3) ? `u${random.int(0, 160)}` : random.pick(WORDS)))
  const [a, b] = spelled.map((word) => plainTokens(word)[0])
  const edits = random.int(1, 2)
  const [text, words] = random.pick([
    [spelled[0], [termWord(a)]],
    [spelled[0], [termWord(a)]],
    [`"${spelled.join(' ')}"`, [termWord(a), termWord(b)]],
    [`"${a} ${b[0]}"*`, [termWord(a), prefixWord(b[0])]],
    [`${a.slice(0, 2)}*`, [prefixWord(a.slice(0, 2))]],
    [`${a}~${edits}`, [fuzzyWord(a, edits)]],
    [`[${a} TO ${b}}`, [{ test: (token) => token >= a && token < b }]],
  ])
  const field = random.chance(0.3) ? random.pick(PATHS) : undefined
  const paths = field ? [field] : searched
  return {
    text: field ? `${field}:${text}` : text,
    test: (row) => paths.some((path) => hasRun(textsAt(row, path), words)),
    terms: (negated) =>
      negated ? [] : paths.flatMap((path) => words.filter(({ name }) => name).map((word) => ({ path, word }))),
  }
}

/** The function that scores a row. `lengthPath` gives the value whose tokens are a row's length for a path. */
export function bm25(rows, terms, lengthPath = (path: string) => path, texts = textsAt) {
  const distinct = [...new Map(terms.map((term) => [`${term.path} ${term.word.name}`, term])).values()]
  const scorers = distinct.map(({ path, word }) => {
    const count = (row) => texts(row, path).flat().filter(word.test).length
    const length = (row) => texts(row, lengthPath(path)).flat().length
    const holding = rows.filter((row) => count(row) > 0).length
    const average = rows.reduce((sum, row) => sum + length(row), 0) / rows.length
    const idf = Math.log(1 + (rows.length - holding + 0.5) / (holding + 0.5))
    return (row) =>
      count(row) && (idf * count(row) * 2.2) / (count(row) + 1.2 * (0.25 + (0.75 * length(row)) / average))
  })
  return (row) => scorers.reduce((sum, score) => sum + score(row), 0)
}
