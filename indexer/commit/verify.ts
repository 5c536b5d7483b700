import type { Lake } from '../../reader/api.ts'
import { LakeseekError } from '../../reader/errors.ts'
import type { Root } from '../../reader/format/root.ts'
import { encodeRoot } from '../../reader/format/root-codec.ts'
import { isCount } from '../../reader/format/section.ts'
import { metered } from '../../reader/io/custom.ts'
import { connectAt } from '../../reader/io/open.ts'
import { lakeOver } from '../../reader/lake.ts'
import type { Listed } from '../build/files/file-record.ts'
import { type Indexed, readIndexed } from '../build/files/indexed.ts'
import { listLake } from '../build/files/listing.ts'
import { checkOptions } from '../option-names.ts'
import { platform } from '../platform.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { kindOf } from '../stores/locate.ts'
import { openPlace, type Place, type PlaceOptions } from '../stores/place.ts'
import { compareFiles, describeDrift, hashOf } from './drift.ts'
import { checkIndex, type Finding, REBUILD } from './verify-index.ts'
import { probeSamples } from './verify-probes.ts'
import { requireRoot } from './versions.ts'

export const DEFAULT_SAMPLES = 8
const NAMED_FILES = 10

export interface VerifyOptions extends PlaceOptions {
  /** How many files to scan and then look up through the index. */
  samples?: number
  /** Hashes every data file. Otherwise only local files whose times have changed are hashed. */
  full?: boolean
  signal?: AbortSignal
}

export interface VerifyReport {
  /** No finding is an error. */
  ok: boolean
  findings: Finding[]
}

/** Checks the index against its checksums, against the lake and against a scan, and a web host's set-up. It writes nothing. */
export async function verify(lake: string, options: VerifyOptions = {}): Promise<VerifyReport> {
  checkOptions('verify', options)
  const { samples = DEFAULT_SAMPLES, headers, data } = options
  if (!isCount(samples)) {
    throw new LakeseekError(
      'invalid_argument',
      `Expected \`samples\` to be a whole number from 0, but found ${samples}.`,
    )
  }
  const findings: Finding[] = []
  if (/^https?:\/\//i.test(lake) && options.indexDir === undefined) {
    findings.push(...(await (await import('../serve/diagnose.ts')).diagnoseHost(lake, { headers, data })))
  }
  const isOk = (): boolean => findings.every((finding) => finding.level !== 'error')
  try {
    for await (const finding of checkLake(await openPlace(lake, options), { ...options, samples }))
      findings.push(finding)
  } catch (error) {
    // What is wrong with a host explains why nothing more could be read, and must not be lost to that error.
    if (!(error instanceof LakeseekError) || error.code === 'aborted') throw error
    if (findings.length === 0 && error.code !== 'index_damaged') throw error
    findings.push({ check: 'index', level: 'error', message: error.message })
  }
  return { ok: isOk(), findings }
}

async function* checkLake(place: Place, options: VerifyOptions & { samples: number }): AsyncGenerator<Finding> {
  const { samples, signal } = options
  const root = await requireRoot(place.index)
  const { findings, sound } = await checkIndex(place.index, root, signal)
  yield* findings
  if (!sound) return

  const indexed = await readIndexed(place.index, root)
  const { finding, drifted } = await checkDrift(place, root, indexed, options)
  yield finding
  for (const { path, reason } of indexed.skipped.values()) {
    yield { check: 'skipped', level: 'warning', message: `${path} is left out of every answer: ${reason}` }
  }
  if (samples === 0) return
  const { files, probes, faults } = await probeSamples(place, root, indexed, await lakeAt(place, root), {
    samples,
    avoid: drifted,
    signal,
  })
  for (const message of faults)
    yield { check: 'probes', level: 'error', message, ...(!/lakeseek index/.test(message) && { fix: REBUILD }) }
  if (faults.length === 0 && probes > 0) {
    yield { check: 'probes', level: 'ok', message: `${probes} lookups in ${files} of the files agree with a scan.` }
  }
}

async function checkDrift(place: Place, root: Root, indexed: Indexed, { urls, full, signal }: VerifyOptions) {
  const { data } = place
  const listable = kindOf(data.address) !== 'http' || urls !== undefined
  const listed = listable
    ? (await listLake(place, root.settings, { dryRun: true, signal })).files
    : await lookUp(place, indexed)
  const drift = compareFiles(indexed, listed, full)
  // An uploaded lake has all new stamps, and hashing it would mean downloading it.
  const hashed = full || data.folder !== undefined ? drift.suspects : []
  const hashes = await inParallel(hashed, (file) => hashOf(data, file, signal), 4)
  for (const [i, { path, hash }] of hashed.entries()) if (hashes[i] !== hash) drift.changed.push(path)

  const changes = describeDrift(drift, NAMED_FILES)
  const bySize = drift.suspects.length - hashed.length
  const limits = [
    ...(bySize > 0 ? [` ${bySize} were compared by size alone; --full reads them.`] : []),
    ...(listable ? [] : [' A host cannot be listed, so new files would not be seen.']),
  ]
  const finding: Finding =
    changes.length === 0
      ? {
          check: 'drift',
          level: 'ok',
          message: `The data files are as they were indexed (${indexed.files.size}).${limits.join('')}`,
        }
      : {
          check: 'drift',
          level: 'error',
          message: `The index is out of date: ${changes.join(', ')}.`,
          fix: 'Run `lakeseek index`.',
        }
  return { finding, drifted: new Set([...drift.changed, ...drift.removed]) }
}

async function lookUp({ data }: Place, indexed: Indexed): Promise<Map<string, Listed>> {
  const entries = await inParallel([...indexed.files.keys()], (path) => data.stat(path))
  return new Map(entries.flatMap((entry) => (entry ? [[entry.path, entry] as const] : [])))
}

/** The very root that was checked, whatever has been committed since, and with nothing cached from an earlier run. */
function lakeAt({ index, data, address }: Place, root: Root): Promise<Lake> {
  const location = { index: metered(index), data: metered(data), indexAddress: `${index.address}/`, addressOf: String }
  const connection = connectAt([location], address, { cache: 'memory' }, { parallel: 16 })
  return lakeOver({ ...connection, readRoot: async () => encodeRoot(root) }, platform)
}
