import type { CatalogFile } from '../../../reader/format/catalog.ts'
import { type Json, partPath } from '../../../reader/format/root.ts'
import { loadCheckpoint, removeCheckpoints, saveCheckpoint } from '../../commit/checkpoints.ts'
import type { Lease } from '../../commit/lease.ts'
import { matchesName } from '../../commit/parts.ts'
import { decodeRecord, encodeRecord, listNamed } from '../../commit/records.ts'
import type { Store } from '../../stores/store.ts'
import { decodeNotes, digest, encodeNotes, type FileRecord } from '../files/file-record.ts'
import type { Fragment } from '../fragment.ts'
import { INDEX_AREA, type Surveyed } from '../tasks/task.ts'
import type { Workspace } from './workspace.ts'

/** What one task has achieved. */
export interface Finished {
  /** The digest of the read options that it was done under. */
  reading: string
  surveys: Surveyed[]
  files: FileRecord[]
  fragments: Fragment[]
}

type Stored = Omit<Finished, 'files'> & { files: CatalogFile[]; notes: Json[] }

/** Keeps finished work in the workspace, for the next run if this one is interrupted. */
export interface Journal {
  record(finished: Finished): Promise<void>
  /** What the adopted runs had finished, as far as it is still sound. */
  recover(): Promise<Finished[]>
  /** Gives up the work: this run's if `own`, and that of the adopted runs if `adopted`. The rest is left to resume. */
  close(done: { own: boolean; adopted: boolean }): Promise<void>
}

/** A queue's workers save their parts in the index folder. A checkpoint keeps those from being swept. */
export function openJournal(workspace: Workspace, index: Store, lease: () => Promise<Lease>): Journal {
  const { store, run } = workspace
  let count = 0
  const entriesOf = (each: string) => listNamed(store, `${each}/journal`, /^(\d+(?:-shared)?)\.json$/)
  const partsIn = (fragments: readonly Fragment[], shared: boolean) =>
    fragments
      .filter(({ area }) => (area === INDEX_AREA) === shared)
      .flatMap(({ area, sections }) => sections.flatMap(({ parts }) => parts.map(({ name }) => ({ area, name }))))

  const load = async (path: string): Promise<Finished | undefined> => {
    const file = await store.load(path)
    const { entry, check } = (file && decodeRecord(file.bytes)) ?? {}
    if (entry === undefined || check !== digest(entry)) return undefined
    const { files, notes, ...rest } = entry as Stored
    for (const { area, name } of partsIn(rest.fragments, false)) {
      const part = await store.load(`${area}/${partPath(name)}`)
      if (!part || !matchesName(part.bytes, name)) return undefined
    }
    if (isShared(path) && (await loadCheckpoint(index, (await lease()).id, path)) === undefined) return undefined
    return { ...rest, files: decodeNotes(files, notes, rest.reading) }
  }

  return {
    async record({ files, ...rest }) {
      const shared = partsIn(rest.fragments, true).map(({ name }) => name)
      const path = `${run}/journal/${count++}${shared.length > 0 ? '-shared' : ''}.json`
      const catalog = files.map(({ path, size, rows, zones }) => ({ path, size, rows, zones }))
      const entry: Stored = { ...rest, files: catalog, notes: encodeNotes(files) }
      await workspace.claim()
      await store.write(path, encodeRecord({ entry, check: digest(entry) }))
      if (shared.length > 0) await saveCheckpoint(index, path, true, shared)
    },
    async recover() {
      const found: Finished[] = []
      for (const each of workspace.adopted) {
        for (const { path } of await entriesOf(each)) {
          const finished = await load(path)
          if (finished) found.push(finished)
        }
      }
      return found
    },
    async close({ own, adopted }) {
      const done = [...(own || count === 0 ? [run] : []), ...(adopted ? workspace.adopted : [])]
      try {
        const paths = (await Promise.all(done.map(entriesOf))).flat().map(({ path }) => path)
        await removeCheckpoints(index, paths.filter(isShared))
      } catch {
        // Vacuum removes checkpoints too, and a failure here must not hide the outcome of the run.
      }
      await workspace.close(done)
    },
  }
}

const isShared = (path: string): boolean => path.endsWith('-shared.json')
