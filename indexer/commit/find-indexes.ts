import { posix } from 'node:path'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { INDEX_FOLDER, ROOT_FILE } from '../../reader/format/root.ts'
import { decodeRoot } from '../../reader/format/root-codec.ts'
import type { AccessOptions } from '../stores/access.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { kindOf } from '../stores/locate.ts'
import { openPlace } from '../stores/place.ts'
import { type HistoryEntry, summarize } from './history.ts'

export interface FoundIndex extends HistoryEntry {
  /** What to open, relative to the folder: a lake, or the `index.json` of an index that is kept apart. */
  lake: string
}

/** The indexes in and below a folder, in path order. One that cannot be read is a warning. */
export async function findIndexes(folder: string, options: AccessOptions = {}) {
  const { data, description } = await openPlace(folder, options)
  if (description.file !== undefined || kindOf(data.address) === 'http') {
    throw new LakeseekError(
      'invalid_argument',
      'Expected a folder or an s3:// address to look in. For one lake, use `lakeseek inspect`.',
    )
  }
  const paths = (await data.list({ enter: (path) => !/(^|\/)(\.[^/]*|node_modules)$/.test(path) })).map(
    (entry) => entry.path,
  )
  const versioned = new Set(paths.map((path) => /^(|.*\/)versions\/\d+\.json$/s.exec(path)?.[1]))
  const roots = paths.filter((path) => posix.basename(path) === ROOT_FILE).sort()
  const warnings: string[] = []
  await loadHash()
  const found = await inParallel(roots, async (path): Promise<FoundIndex[]> => {
    const lake = lakeOf(path)
    // Plenty of other things are called index.json.
    if (lake === path && !versioned.has(path.slice(0, -ROOT_FILE.length))) return []
    try {
      return [{ lake, ...summarize(decodeRoot(await data.read(path))) }]
    } catch (error) {
      if (!hasCode(error, 'index_damaged', 'format_too_new', 'limit_exceeded', 'not_found')) throw error
      warnings.push(`${path}: ${error.message}`)
      return []
    }
  })
  return { indexes: found.flat(), warnings: warnings.sort() }
}

function lakeOf(rootPath: string): string {
  const folder = posix.dirname(rootPath)
  if (posix.basename(folder) === INDEX_FOLDER) return posix.dirname(folder)
  return folder.endsWith(`.${INDEX_FOLDER}`) ? folder.slice(0, -INDEX_FOLDER.length - 1) : rootPath
}
