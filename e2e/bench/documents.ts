import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { seeded } from '../support/random.ts'
import { filesIn } from './lakes.ts'

export interface Document {
  title: string
  text: string
}

/** The records of every JSON array in a folder that have text in both fields. */
export function readDocuments(folder: string, [title, text]: string[]): Document[] {
  const documents = filesIn(folder)
    .filter(({ path }) => path.endsWith('.json'))
    .flatMap(({ path }) => JSON.parse(readFileSync(join(folder, path), 'utf8')))
    .map((record) => ({ title: record?.[title], text: record?.[text] }))
    .filter((document) => Object.values(document).every((value) => typeof value === 'string' && value))
  if (documents.length > 0) return documents
  throw new Error(`Expected JSON arrays of records with "${title}" and "${text}" in ${folder}, but found none.`)
}

/** Synthetic prose: made-up words whose frequencies fall off as in real text. */
export function syntheticDocuments(length: number): Document[] {
  const random = seeded(1)
  const syllables = [...'bdfgklmnprtvz'].flatMap((consonant) => [...'aiou'].map((vowel) => consonant + vowel))
  const word = (): string => {
    let spelling = ''
    for (let rank = Math.floor(50_000 ** random.next()) + 52; rank > 0; rank = Math.floor(rank / syllables.length))
      spelling += syllables[rank % syllables.length]
    return spelling
  }
  const words = (count: number): string => Array.from({ length: count }, word).join(' ')
  return Array.from({ length }, () => ({ title: words(random.int(1, 4)), text: `${words(random.int(30, 120))}.` }))
}

export const wordsOf = ({ title, text }: Document): Set<string> =>
  new Set(
    `${title} ${text}`
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu),
  )

/** Searches picked by how many documents have their words, so that any collection gets a like set. */
export function searchesFor(documents: Document[]): { name: string; words: string }[] {
  const counts = new Map<string, number>()
  for (const document of documents) for (const word of wordsOf(document)) counts.set(word, (counts.get(word) ?? 0) + 1)
  const ranked = [...counts].filter(([word]) => /^[a-z]{4,}$/.test(word)).sort((a, b) => b[1] - a[1])
  const inAtMost = (most: number): string => (ranked.find(([, count]) => count <= most) ?? ranked.at(-1))[0]
  const share = (part: number): string => inAtMost(documents.length * part)
  return [
    { name: 'a rare word', words: inAtMost(15) },
    { name: 'a common word', words: share(0.1) },
    { name: 'two words', words: `${share(0.2)} ${share(0.05)}` },
  ]
}
