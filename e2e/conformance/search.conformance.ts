import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildIndex } from '../../indexer/index.ts'
import { openLake } from '../../indexer/open.ts'
import { bm25, fuzzyWord, hasRun, plainTokens, prefixWord, termWord } from '../support/search-model.ts'
import { tempFolder } from '../support/temp.ts'

// 13,187 films from prust/wikipedia-movie-data. The text is Wikipedia's, CC BY-SA.
const source = join(process.env.LAKESEEK_CORPUS ?? '', 'wikipedia-movies')
const names = readdirSync(source)
  .filter((name) => name.endsWith('.json'))
  .sort()
const folder = tempFolder()
for (const name of names) writeFileSync(join(folder, name), readFileSync(join(source, name)))
await buildIndex(folder, { text: ['title', 'extract', 'cast'], values: 'genres', threads: 1 })
const lake = await openLake(folder)

const FIELDS = ['title', 'extract', 'cast']
const films = names.flatMap((name) => JSON.parse(readFileSync(join(source, name), 'utf8')))
for (const film of films)
  film.tokens = Object.fromEntries(FIELDS.map((field) => [field, [film[field] ?? []].flat().map(plainTokens)]))

const words = (text) => text.split(' ').map(termWord)
const has = (film, field, run) => hasRun(film.tokens[field], typeof run === 'string' ? words(run) : run)
const terms = (path, run) => (typeof run === 'string' ? words(run) : run).map((word) => ({ path, word }))

test.each([
  ['extract', 'submarine', (film) => has(film, 'extract', 'submarine'), terms('extract', 'submarine')],
  [
    'extract',
    'The FILM',
    (film) => has(film, 'extract', 'the') && has(film, 'extract', 'film'),
    terms('extract', 'the film'),
  ],
  [
    'extract',
    '"new york" -comedy',
    (film) => has(film, 'extract', 'new york') && !has(film, 'extract', 'comedy'),
    terms('extract', 'new york'),
  ],
  [
    'extract',
    'zombie OR vampire',
    (film) => has(film, 'extract', 'zombie') || has(film, 'extract', 'vampire'),
    terms('extract', 'zombie vampire'),
  ],
  ['extract', 'astro*', (film) => has(film, 'extract', [prefixWord('astro')]), terms('extract', [prefixWord('astro')])],
  [
    'title',
    'godfahter~1',
    (film) => has(film, 'title', [fuzzyWord('godfahter', 1)]),
    terms('title', [fuzzyWord('godfahter', 1)]),
  ],
  ['"cast"', '"penelope cruz"', (film) => has(film, 'cast', 'penelope cruz'), terms('cast', 'penelope cruz')],
  [
    '*',
    'alien year:[1979 TO 1999]',
    (film) => FIELDS.some((field) => has(film, field, 'alien')) && film.year >= 1979 && film.year <= 1999,
    FIELDS.flatMap((field) => terms(field, 'alien')),
  ],
])('search(%s, %j) finds and ranks as a scan does', async (target, query, matches, scoring) => {
  const ask = async (select, rest = '') =>
    (await lake.query(`SELECT ${select} FROM lake WHERE search(${target}, ?) ${rest}`, [query])).rows
  const scoreOf = bm25(films, scoring, undefined, (film, field) => film.tokens[field])
  const expected = films.filter(matches)
  expect(expected.length).toBeGreaterThan(0)
  expect(await ask('count(*) AS n')).toEqual([{ n: expected.length }])
  const found = await ask('title, score() AS score')
  expect(found).toEqual(expected.map((film) => ({ title: film.title, score: expect.closeTo(scoreOf(film), 9) })))
  const best = found.toSorted((a, b) => b.score - a.score).slice(0, 10)
  expect(await ask('title, score() AS score', 'ORDER BY score DESC LIMIT 10')).toEqual(best)
})

test('facets count the films that a search finds', async () => {
  const { facets } = await lake.facets('genres[]', { where: "search(extract, 'murder')" })
  const found = films.filter((film) => has(film, 'extract', 'murder'))
  expect(facets[0].values).toHaveLength(10)
  for (const { value, count } of facets[0].values)
    expect(count).toBe(found.filter(({ genres }) => genres.includes(value)).length)
})
