import { throwIfAborted } from '../../reader/errors.ts'
import { partPath, ROOT_FILE, type Root } from '../../reader/format/root.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { matchesName, partsOf } from './parts.ts'
import { listVersions, readVersion, soundRoot } from './versions.ts'

export interface Finding {
  /** What was looked at: `versions`, `checksums`, `drift`, `skipped`, `probes`, or a trait of the host. */
  check: string
  level: 'ok' | 'warning' | 'error'
  message: string
  /** What to do about it. */
  fix?: string
}

export const REBUILD = 'Rebuild the index with `lakeseek index --mode overwrite`.'
const RETIRE = 'Only older versions are harmed; `lakeseek vacuum --retain 0` removes them.'
/** Each may be 24 MiB. */
const PARTS_AT_ONCE = 4

/** Reads every root and every part that one names. `sound` tells whether the newest version can be used. */
export async function checkIndex(index: Store, newest: Root, signal?: AbortSignal) {
  const findings: Finding[] = []
  const published = await soundRoot((await index.load(ROOT_FILE))?.bytes)
  if ((published?.version ?? 0) < newest.version) {
    findings.push({
      check: 'versions',
      level: published ? 'warning' : 'error',
      message: `The newest version is ${newest.version}, but ${ROOT_FILE} ${published ? `is at ${published.version}` : 'is missing or damaged'}.`,
      fix: 'Run `lakeseek index`, which rolls it forward.',
    })
  }
  const current = new Set(partsOf(newest).map((part) => part.name))
  const parts = new Map(partsOf(newest).map((part) => [part.name, part.length]))
  await inParallel(await listVersions(index), async ({ version, path }) => {
    const root = await readVersion(index, version)
    for (const { name, length } of root ? partsOf(root) : []) if (!parts.has(name)) parts.set(name, length)
    // A racing vacuum may have taken it.
    if (root?.version === version || !(await index.stat(path))) return
    findings.push({
      check: 'versions',
      level: 'error',
      message: `${path} is damaged.`,
      fix: version < newest.version ? RETIRE : version === published?.version ? `Copy ${ROOT_FILE} over it.` : REBUILD,
    })
  })

  let sound = true
  const before = findings.length
  await inParallel(
    [...parts],
    async ([name, length]) => {
      throwIfAborted(signal)
      const bytes = (await index.load(partPath(name)))?.bytes
      if (bytes?.length === length && matchesName(bytes, name)) return
      const fault = !bytes
        ? 'is missing'
        : bytes.length === length
          ? 'does not match its checksum'
          : `has ${bytes.length} bytes, not ${length}`
      const isCurrent = current.has(name)
      sound &&= !isCurrent
      findings.push({
        check: 'checksums',
        level: isCurrent || bytes ? 'error' : 'warning',
        message: `${partPath(name)} ${fault}.`,
        fix: isCurrent ? REBUILD : RETIRE,
      })
    },
    PARTS_AT_ONCE,
  )
  if (findings.length === before) {
    findings.push({ check: 'checksums', level: 'ok', message: `All ${parts.size} index files match their checksums.` })
  }
  return { findings, sound }
}
