import { lstatSync } from 'node:fs'
import { LakeseekError } from '../../reader/errors.ts'
import { isDraft } from '../stores/folder-writes.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { kindOf } from '../stores/locate.ts'
import type { Place, PlaceOptions } from '../stores/place.ts'
import type { Entry, Store } from '../stores/store.ts'

/** Before `drop` or `vacuum` deletes anything. A lake from elsewhere could hold a link to an index of another lake. */
export function checkDeletable({ index }: Place, { indexDir }: PlaceOptions): void {
  if (kindOf(index.address) === 'http') {
    const message = `${index.address} is read-only over HTTP. Name the folder or the s3:// address that it is served from.`
    throw new LakeseekError('unsupported', message)
  }
  if (indexDir === undefined && index.folder && lstatSync(index.folder, { throwIfNoEntry: false })?.isSymbolicLink()) {
    const message = `${index.address} is a symbolic link, and nothing is deleted through one. If it is your index, name it with --index-dir.`
    throw new LakeseekError('forbidden_location', message, { file: index.address })
  }
}

/** What killed writes left in the index's own folders. */
export async function listDrafts(index: Store): Promise<Entry[]> {
  if (index.folder === undefined) return []
  const entries = await index.list({ enter: (path) => /^(versions|segments|work(\/\w+)?)$/.test(path) })
  return entries.filter((entry) => isDraft(entry.path))
}

export function unlinked<T extends Entry>(entries: readonly T[]): T[] {
  return entries.filter((entry) => !entry.linked)
}

export async function removeAll(store: Store, entries: readonly Entry[]): Promise<void> {
  await inParallel(entries, (entry) => store.remove(entry.path))
}

export function sizeOf(entries: readonly Pick<Entry, 'size'>[]): number {
  return entries.reduce((sum, entry) => sum + entry.size, 0)
}
