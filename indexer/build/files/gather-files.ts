import { LakeseekError } from '../../../reader/errors.ts'
import type { Root } from '../../../reader/format/root.ts'
import { hiddenPaths } from '../../commit/ledger.ts'
import type { Base } from '../plan.ts'
import type { Run } from '../running/run.ts'
import type { Attempt } from './findings.ts'
import { findFiles, type Listing, listLake } from './listing.ts'

/**
 * The files that the next version should have: the lake's, or the base's with those that the caller names; and then
 * those of a transaction, which the ledger hides from everybody else.
 */
export async function gatherFiles(
  run: Run,
  base: Base,
  settings: Root['settings'],
  change: { add: readonly string[]; remove: readonly string[] } | undefined,
  removals: Set<string>,
): Promise<Pick<Attempt, 'listing' | 'named'>> {
  const { place, request } = run
  const { only } = request
  if (!only) run.report('list', 0, 0)
  const listing = only ? heldFiles(base) : await listLake(place, settings, request)
  if (!only) run.report('list', listing.files.size, listing.files.size)
  for (const path of only?.remove ?? []) {
    // A racing run may take the same file out first.
    if (listing.files.delete(path)) removals.add(`file:${path}`)
    if (removals.has(`file:${path}`)) continue
    const message = `Expected ${path} among the indexed files, but it is not. Paths are relative to the lake.`
    throw new LakeseekError('not_found', message, { file: path })
  }
  const [hidden] = await hiddenPaths(place, only?.add ?? [], request)
  if (hidden !== undefined) {
    const message = `${hidden} is no part of the lake: its ingest has not committed, or it has been replaced. Leave it out.`
    throw new LakeseekError('invalid_argument', message, { file: hidden })
  }
  const named = [...(only?.add ?? []), ...(change?.add ?? [])]
  for (const file of await findFiles(place, named, settings)) listing.files.set(file.path, file)
  for (const path of change?.remove ?? []) listing.files.delete(path)
  return { listing, named: new Set(named) }
}

function heldFiles({ root, indexed }: Base): Listing {
  const all = [...indexed.files.values(), ...indexed.skipped.values()]
  return {
    files: new Map(all.map(({ path, size, stamp }) => [path, { path, size, stamp }])),
    warnings: root?.warnings ?? [],
  }
}
