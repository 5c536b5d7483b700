import type { IndexKind } from '../format/root.ts'
import type { IndexReader } from './index-kind.ts'
import { keyReader } from './key/reader.ts'

/** Only a key lookup's code is loaded up front. */
export const INDEX_READERS: Record<IndexKind, () => Promise<IndexReader>> = {
  key: async () => keyReader,
  stats: async () => (await import('./stats/reader.ts')).statsReader,
  bloom: async () => (await import('./bloom/reader.ts')).bloomReader,
  values: async () => (await import('./values/reader.ts')).valuesReader,
  text: async () => (await import('./text/reader.ts')).textReader,
}
