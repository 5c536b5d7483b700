import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { type Root, versionPath } from '../../reader/format/root.ts'
import { decodeRoot, encodeRoot } from '../../reader/format/root-codec.ts'
import type { Lease } from './lease.ts'
import { latestVersion, publish } from './versions.ts'

/**
 * Makes `root` the index's next version. Its `version` is one more than that of the root that it was built on, which
 * was read under this lease. `false` means that another writer took the number: read `latestRoot` and try again.
 */
export async function commit(lease: Lease, root: Root): Promise<boolean> {
  const { index } = lease
  const path = versionPath(root.version)
  await loadHash()
  const bytes = encodeRoot(root)
  // A root that no reader would accept must not become the newest.
  decodeRoot(bytes)

  // Vacuum deletes no version from `lease.since` on, so from here a number that was ever taken still has its file.
  await lease.renew()
  if ((await latestVersion(index)) !== root.version - 1) return false
  if (!(await index.create(path, bytes))) {
    // When a reply is lost, the retry is refused on account of our own write.
    const existing = await index.load(path)
    if (!existing || Buffer.compare(existing.bytes, bytes) !== 0) return false
  }
  try {
    await confirm(lease, root.version)
    await publish(index, root.version, bytes)
  } catch (error) {
    if (!hasCode(error, 'store', 'timeout', 'unauthorized')) throw error
    const message = `Version ${root.version} is committed, but readers will see it only after the next \`lakeseek index\`. ${error.message}`
    throw new LakeseekError(error.code, message, { file: error.file, cause: error })
  }
  return true
}

/** A writer that slept between its renewal and its write may have made a version that was vacuumed, or dropped. */
async function confirm(lease: Lease, version: number): Promise<void> {
  const { index } = lease
  try {
    await lease.renew()
  } catch (error) {
    // Vacuum and drop delete the oldest first, so a version that is in its right place follows the one before.
    const isAstray = hasCode(error, 'conflict') && !(version > 1 && (await index.stat(versionPath(version - 1))))
    if (!isAstray) return
    await index.remove(versionPath(version))
    throw error
  }
}
