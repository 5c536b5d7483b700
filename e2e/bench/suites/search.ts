import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { openDuckDB, sqlText } from '../../support/duckdb.ts'
import type { Logged } from '../../support/host.ts'
import { type Document, readDocuments, searchesFor, syntheticDocuments, wordsOf } from '../documents.ts'
import { bytesOf, type Folder, filesIn, type Lakes } from '../lakes.ts'
import type { Suite } from '../suite.ts'
import { count, prose, size, table, time } from '../wording.ts'

const PAGEFIND = new URL('../../../node_modules/pagefind/', import.meta.url)
const ENGINES = { lakeseek: 'lakeseek', pagefind: 'Pagefind' }

/** Which files are an engine's index, and which hold the documents that it shows. The rest is code. */
const PARTS = {
  lakeseek: { index: /lakeseek\//, documents: /\.parquet$/ },
  pagefind: { index: /\.pf_(index|meta)$|entry\.json$/, documents: /\.pf_fragment$/ },
}

type Engine = keyof typeof ENGINES
type Split = { ms: number; index: number; documents: number }

interface Figures {
  documents: number
  credit: string
  pagefindVersion: string
  builds: Record<Engine, Split>
  searches: ({ name: string; words: string } & Record<Engine, Split>)[]
}

function split(engine: Engine, ms: number, files: { path: string; size: number }[]): Split {
  const sum = (pattern: RegExp) => bytesOf(files.filter(({ path }) => pattern.test(path)))
  return { ms, index: sum(PARTS[engine].index), documents: sum(PARTS[engine].documents) }
}

async function buildLakeseek(lakes: Lakes, documents: Document[]): Promise<Folder & { ms: number }> {
  const [source, folder] = [join(lakes.scratch(), 'documents.json'), lakes.scratch()]
  writeFileSync(source, JSON.stringify(documents))
  const db = await openDuckDB()
  await db.run(`COPY (FROM ${sqlText(source)}) TO ${sqlText(join(folder, 'documents.parquet'))}`)
  db.closeSync()
  return lakes.index({ folder, files: [] }, { text: ['title', 'text'] })
}

async function buildPagefind(lakes: Lakes, documents: Document[]): Promise<Folder & { ms: number }> {
  const [site, folder] = [lakes.scratch(), lakes.scratch()]
  const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  for (const [i, { title, text }] of documents.entries())
    writeFileSync(join(site, `${i}.html`), `<html lang="en"><body><h1>${escaped(title)}</h1><p>${escaped(text)}</p>`)
  const command = [fileURLToPath(new URL('lib/runner/bin.cjs', PAGEFIND)), '--site', site, '--output-path', folder]
  const start = performance.now()
  await promisify(execFile)(process.execPath, command)
  return { folder, files: [], ms: performance.now() - start }
}

/** Pagefind also matches stems and prefixes, so the engines' results differ, and only their number can agree. */
function checkResults(engine: Engine, rows: Document[], words: string, documents: Document[]): void {
  const matches = (document: Document) => words.split(' ').every((word) => wordsOf(document).has(word))
  const least = Math.min(10, documents.filter(matches).length)
  const right = engine === 'pagefind' ? rows.length >= least : rows.length === least && rows.every(matches)
  if (!right) throw new Error(`${engine} gave ${rows.length} results for "${words}", where ${least} matches were due.`)
}

export const search: Suite<Figures> = {
  name: 'search',
  title: 'Search',

  async run({ lakes, chromium, scale, documents: given }) {
    const documents = given ? readDocuments(given.folder, given.fields) : syntheticDocuments(scale.documents)
    const built = { lakeseek: await buildLakeseek(lakes, documents), pagefind: await buildPagefind(lakes, documents) }
    const searches: Figures['searches'] = []
    for (const { name, words } of searchesFor(documents)) {
      const sql = `SELECT title, text FROM lake WHERE search(*, ${sqlText(words)}) ORDER BY score() DESC LIMIT 10`
      const ask = async (reader: Engine): Promise<Split> => {
        let results: Document[]
        const keep = (rows: Document[]) => {
          results = rows
        }
        const trial = { reader, lake: built[reader], query: { sql, words }, runs: scale.runs, check: keep }
        const { timing, log } = await chromium.time(trial)
        checkResults(reader, results, words, documents)
        const fetched = log.map(({ path, bytes }: Logged) => ({ path, size: bytes }))
        return split(reader, timing.ms, fetched)
      }
      searches.push({ name, words, lakeseek: await ask('lakeseek'), pagefind: await ask('pagefind') })
    }
    const sized = (engine: Engine) => split(engine, built[engine].ms, filesIn(built[engine].folder))
    return {
      documents: documents.length,
      credit: given?.credit ?? 'synthetic prose',
      pagefindVersion: JSON.parse(readFileSync(new URL('package.json', PAGEFIND), 'utf8')).version,
      builds: { lakeseek: sized('lakeseek'), pagefind: sized('pagefind') },
      searches,
    }
  },

  describe({ documents, credit, pagefindVersion, builds, searches }) {
    const rows = (label: string, both: Record<Engine, Split>) =>
      Object.entries(ENGINES).map(([engine, name], i) => {
        const { ms, index, documents } = both[engine]
        return [i === 0 ? label : '', name, time(ms), size(index), size(documents)]
      })
    return [
      prose(`Beside Pagefind ${pagefindVersion}, on ${count(documents)} documents with a title and a text: ${credit}.
        lakeseek indexes them as one Parquet file and Pagefind as HTML pages; writing those is in neither's time. A search
        is cold, in Chromium, and ends with the text of the ten best results. Pagefind keeps its own compressed copy of
        each document, where lakeseek reads each winner's zone of the lake's file, so Pagefind fetches far less of them. It
        also stems words, which lakeseek does not. Its WebAssembly comes over the delayed link, alongside its index.
        The build row gives what lies on disk, and the others what is fetched.`),
      table(
        ['step', 'engine', 'time', 'index', 'documents'],
        [...rows('build', builds), ...searches.flatMap((one) => rows(`${one.name}, "${one.words}"`, one))],
        2,
      ),
    ]
  },

  targets: ({ builds: { lakeseek, pagefind }, searches }) => [
    {
      measure: 'Building a search index',
      target: `faster than Pagefind, ${time(pagefind.ms)}`,
      found: time(lakeseek.ms),
      met: lakeseek.ms < pagefind.ms,
    },
    {
      measure: 'Index bytes for a search',
      target: `fewer than Pagefind, ${searches.map((one) => size(one.pagefind.index)).join(', ')}`,
      found: searches.map((one) => size(one.lakeseek.index)).join(', '),
      met: searches.every((one) => one.lakeseek.index < one.pagefind.index),
    },
  ],
}
