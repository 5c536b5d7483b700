import { LakeseekError } from '../../../reader/errors.ts'
import type { Root } from '../../../reader/format/root.ts'
import { hiddenPaths } from '../../commit/ledger.ts'
import { inParallel } from '../../stores/in-parallel.ts'
import { indexPathInLake, type Place } from '../../stores/place.ts'
import { enteredFolders, selectDataFiles } from './discover.ts'
import type { Listed } from './file-record.ts'

export interface Listing {
  /** By path. */
  files: Map<string, Listed>
  /** About the lake as a whole, such as that it holds a Delta log. */
  warnings: string[]
}

const MAX_LISTINGS = 20

const listed = ({ path, size, stamp }: Listed): [string, Listed] => [path, { path, size, stamp }]

/** The lake's data files, in path order. Read the root first, so that no file which it has is newer than the listing. */
export async function listLake(
  place: Place,
  settings: Root['settings'],
  { dryRun, signal }: { dryRun?: boolean; signal?: AbortSignal } = {},
): Promise<Listing> {
  const all = new Map((await place.list({ enter: enteredFolders(settings), signal })).map(listed))
  // A file that is named as the lake is data, whatever it is called.
  if (place.description.file !== undefined) return { files: all, warnings: [] }
  const { paths, warnings } = selectDataFiles([...all.keys()], settings)
  const hidden = await hiddenPaths(place, paths, { dryRun })
  const shown = paths.filter((path) => !hidden.has(path))
  return { files: new Map(shown.map((path) => [path, all.get(path) as Listed])), warnings }
}

/**
 * Repeats `look` until no commit falls within it. A listing that one crosses may have neither the replaced files nor
 * their successors, and a caller that copies the rows elsewhere has no lost commit to tell it so.
 */
export async function betweenCommits<T>(
  { address }: Place,
  peek: () => Promise<Root | undefined>,
  look: (root: Root | undefined) => Promise<T>,
): Promise<T> {
  let root = await peek()
  for (let tries = 0; tries < MAX_LISTINGS; tries++) {
    const [seen, version] = [await look(root), root?.version]
    root = await peek()
    if (root?.version === version) return seen
  }
  const message = `Other runs committed to ${address} while it was being listed, ${MAX_LISTINGS} times over. Run the command again when fewer are at work.`
  throw new LakeseekError('conflict', message)
}

/** Looks up files that the caller names. One that a listing would pass over is refused, since the next run would drop it. */
export async function findFiles(place: Place, paths: readonly string[], settings: Root['settings']): Promise<Listed[]> {
  const { file } = place.description
  const selected = new Set(file === undefined ? selectDataFiles(paths, settings).paths : [file])
  const own = indexPathInLake(place.description)
  return inParallel(paths, async (path) => {
    const entry = await place.data.stat(path)
    if (!entry) {
      const message = `Expected a file at ${path} in ${place.data.address}, but there is none. Paths are relative to the lake.`
      throw new LakeseekError('not_found', message, { file: path })
    }
    if (selected.has(path) && !(own !== undefined && path.startsWith(`${own}/`))) return listed(entry)[1]
    const message = `${path} does not count as one of the lake's data files, by its name or by --include and --exclude. Rename it, or change those.`
    throw new LakeseekError('invalid_argument', message, { file: path })
  })
}
