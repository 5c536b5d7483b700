import type { QueryOptions } from './api.ts'
import { hasCode, LakeseekError, throwIfAborted } from './errors.ts'
import { loadHash } from './format/hash.ts'
import type { Root } from './format/root.ts'
import { decodeRoot } from './format/root-codec.ts'
import type { Connection } from './io/connection.ts'
import { openContext, type QueryContext } from './plan/context.ts'
import type { Platform } from './platform.ts'

export interface SnapshotOptions extends QueryOptions {
  /** Opens this version instead of the newest. */
  version?: number
  /** Said with every result, until the lake moves to another version. */
  warnings?: readonly string[]
}

/** The version that a lake is at, and the calls made against it. */
export interface Snapshot {
  root(): Root
  /** The caller must close the context's fetcher. */
  open(options: QueryOptions | undefined): QueryContext
  /** Runs `work` against one version. If that version turns out to be gone, it runs once more against the newest. */
  call<T>(options: QueryOptions | undefined, work: (context: QueryContext) => Promise<T>): Promise<T>
  /** Whether `error` came of the version having been vacuumed away, and a newer one is now open. */
  recover(error: unknown, context: QueryContext): Promise<boolean>
  refresh(signal?: AbortSignal): Promise<boolean>
}

export async function openSnapshot(
  connection: Connection,
  platform: Platform,
  options: SnapshotOptions,
): Promise<Snapshot> {
  const { version, signal, warnings: opening = [], ...defaults } = checked(options)
  const [bytes] = await Promise.all([connection.readRoot(version, signal), loadHash()])
  let root = decodeRoot(bytes)
  let warnings = [...opening, ...warningsOf(root)]
  let pinned = version !== undefined

  const open: Snapshot['open'] = (callOptions) => {
    const given = Object.entries(checked(callOptions ?? {})).filter(([, value]) => value !== undefined)
    throwIfAborted(callOptions?.signal)
    return openContext(connection, root, platform, { ...defaults, ...Object.fromEntries(given) }, warnings)
  }
  const refresh: Snapshot['refresh'] = async (abort) => {
    const newest = decodeRoot(await connection.readRoot(undefined, abort))
    pinned = false
    // The time tells a dropped and rebuilt index from the old one, and a host's stale copy of the root from a new one.
    if (newest.version <= root.version && newest.created <= root.created) return false
    root = newest
    warnings = warningsOf(root)
    return true
  }
  const recover: Snapshot['recover'] = async (error, context) => {
    if (pinned || !hasCode(error, 'not_found', 'index_damaged')) return false
    if (root === context.root) await refresh(context.options.signal).catch(() => undefined)
    return root !== context.root
  }
  return {
    root: () => root,
    open,
    refresh,
    recover,
    async call(callOptions, work) {
      for (let again = false; ; again = true) {
        const context = open(callOptions)
        try {
          return await work(context)
        } catch (error) {
          if (again || !(await recover(error, context))) throw error
        } finally {
          context.fetcher.close()
        }
      }
    },
  }
}

function warningsOf({ skipped, warnings }: Root): string[] {
  const unnamed = skipped.count - skipped.files.length
  return [
    ...skipped.files.map(({ path, reason }) => `${path} is left out of every answer: ${reason}`),
    ...(unnamed > 0 ? [`${unnamed} more unreadable files are left out; \`lakeseek inspect\` lists them.`] : []),
    ...warnings,
  ]
}

const CHOICES = { integers: ['auto', 'bigint'], decoder: ['auto', 'pages', 'bulk'] }

function checked<Options extends QueryOptions>(options: Options): Options {
  const refuse = (name: keyof QueryOptions, expected: string): never => {
    throw new LakeseekError('invalid_argument', `The option ${name} must be ${expected}, not ${String(options[name])}.`)
  }
  if (typeof options !== 'object')
    throw new LakeseekError('invalid_argument', `Expected the options as an object, found ${typeof options}.`)
  if (options.signal && !options.signal.addEventListener) refuse('signal', 'an AbortSignal')
  for (const name of ['maxBytes', 'maxRequests', 'maxMemory', 'maxRows'] as const) {
    const value = options[name]
    if (value !== undefined && !(typeof value === 'number' && value >= 0)) refuse(name, 'a number from 0')
  }
  for (const name of ['integers', 'decoder'] as const) {
    if (!CHOICES[name].includes(options[name] ?? 'auto')) refuse(name, `one of ${CHOICES[name].join(', ')}`)
  }
  return options
}
