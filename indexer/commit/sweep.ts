import { LakeseekError } from '../../reader/errors.ts'
import { partPath, ROOT_FILE } from '../../reader/format/root.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { listCheckpoints, readCheckpoint } from './checkpoints.ts'
import { LEASE_MS, listPins } from './lease-records.ts'
import { partsOf } from './parts.ts'
import { newId } from './records.ts'
import { postNotice } from './sweep-notices.ts'
import { listVersions, soundRoot } from './versions.ts'

/**
 * Those of `parts` that no pin, checkpoint or version needs, leaving aside the files in `gone`. They are read in that
 * order, which is the order in which a part passes from one to the next, so none slips between them.
 */
export async function unneededParts(index: Store, parts: readonly string[], gone?: ReadonlySet<string>) {
  const unneeded = new Set(parts)
  const each = <T extends { path: string }>(files: T[], needs: (file: T) => Promise<string[] | undefined>) =>
    inParallel(files, async (file) => {
      if (unneeded.size > 0 && !gone?.has(file.path))
        for (const name of (await needs(file)) ?? []) unneeded.delete(name)
    })
  const namedByRoot = async ({ path }: { path: string }): Promise<string[] | undefined> => {
    const root = await soundRoot((await index.load(path))?.bytes)
    return root && partsOf(root).map((part) => part.name)
  }
  await each(await listPins(index), async (pin) => [pin.part])
  await each(await listCheckpoints(index), async ({ path }) => (await readCheckpoint(index, path))?.parts)
  // A racing vacuum can delete a listed version in favour of one that was not listed, so list until nothing is new.
  for (let seen = 0; unneeded.size > 0; ) {
    const versions = (await listVersions(index)).filter(({ version }) => version > seen).reverse()
    await each([{ path: ROOT_FILE }, ...versions], namedByRoot)
    if (versions.length === 0) break
    seen = versions[0].version
  }
  return [...unneeded]
}

/** Deletes those of `parts` that nothing needs, safely beside any number of writers, and gives their names. */
export async function sweepParts(index: Store, parts: readonly string[]): Promise<string[]> {
  const candidates = await unneededParts(index, parts)
  if (candidates.length === 0) return []
  const deadline = Date.now() + LEASE_MS / 2
  const takeDown = await postNotice(index, newId(), candidates)
  try {
    const unneeded = await unneededParts(index, candidates)
    await inParallel(unneeded, async (name) => {
      // Others may take down a notice that has lapsed, and then it protects nobody.
      if (Date.now() > deadline) {
        const message = `Removing unused files from ${index.address} took too long. Run \`lakeseek vacuum\` to go on.`
        throw new LakeseekError('timeout', message)
      }
      await index.remove(partPath(name))
    })
    return unneeded
  } finally {
    await takeDown()
  }
}
