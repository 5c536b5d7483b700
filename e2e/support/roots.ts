import { commit } from '../../indexer/commit/commit.ts'
import { withLease } from '../../indexer/commit/lease.ts'
import { savePart } from '../../indexer/commit/parts.ts'
import { latestVersion } from '../../indexer/commit/versions.ts'

export const bytesOf = (text) => new TextEncoder().encode(text)

/** The root of an empty lake that names some parts, for tests of the commit protocol alone. */
export function rootWith(version, names = [], members = {}) {
  return {
    format: 1,
    version,
    created: new Date().toISOString(),
    operation: 'index',
    totals: { files: 0, rows: 0, zones: 0, bytes: 0 },
    columns: [],
    partitions: [],
    indexes: [],
    stored: [],
    segments: [],
    skipped: { count: 0, files: [] },
    warnings: [],
    sections: [{ kind: 'test', parts: names.map((name) => ({ name, length: 1 })), meta: null }],
    settings: {},
    ...members,
  }
}

/** Commits a version that needs a part for each text, and gives the parts' names. */
export function commitParts(index, ...texts) {
  return withLease(index, async (lease) => {
    const names = await Promise.all(texts.map((text) => savePart(index, lease.id, bytesOf(text))))
    await commit(lease, rootWith((await latestVersion(index)) + 1, names))
    return names
  })
}
