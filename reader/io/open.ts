import type { QueryOptions } from '../api.ts'
import { LakeseekError } from '../errors.ts'
import type { OptionNames } from '../option-names.ts'
import { parseAddress, webLocations } from './address.ts'
import { connect, type Location, type MeteredConnection } from './connect.ts'
import { memoryCaches } from './fetcher.ts'
import type { HttpOptions } from './http.ts'
import { shown } from './paths.ts'
import { type CacheOptions, DEFAULT_MEMORY_BYTES, DEFAULT_PERSISTENT_BYTES, type RangeCache } from './range-cache.ts'
import type { Source } from './source.ts'

export type LakeAddress = string | URL | Source

/** Query options given here are the defaults for every call on the lake. */
export interface OpenOptions extends HttpOptions, QueryOptions {
  /** Where the data files are, for an index that is kept apart from them. By default, the index folder's parent. */
  data?: LakeAddress
  /** An earlier version of the index. */
  version?: number
  /** `false` keeps nothing between queries, and `memory` nothing between runs. */
  cache?: boolean | 'memory' | CacheOptions
}

export const OPEN_OPTIONS: OptionNames<OpenOptions> = {
  ...{ data: 1, version: 1, cache: 1, fetch: 1, headers: 1, timeout: 1, signal: 1, onProgress: 1 },
  ...{ maxBytes: 1, maxRequests: 1, maxMemory: 1, maxRows: 1, integers: 1, lenientSearch: 1, tables: 1, decoder: 1 },
}

/** How one runtime reaches bytes. */
export interface Runtime {
  parallel: number
  /** What a relative address is relative to. */
  base?: string
  init?: RequestInit
  memoryBytes?: number
  persistent?(lake: string, maxBytes: number, folder?: string): RangeCache | undefined
}

export const isSource = (lake: unknown): lake is Source => typeof (lake as Source | undefined)?.read === 'function'

/** Connects to an `http(s)://` address or a Source. No request is made yet. */
export async function connectTo(lake: LakeAddress, options: OpenOptions, runtime: Runtime): Promise<MeteredConnection> {
  const apart = options.data !== undefined
  const url = isSource(lake) ? undefined : parseAddress(lake, runtime.base)
  let locations = url
    ? webLocations(url, options, apart, runtime.init)
    : (await import('./custom.ts')).sourceLocations(lake as Source)
  if (apart) locations = (await import('./data-apart.ts')).withData(locations, url, options, runtime)
  // A Source has no name to keep its bytes under.
  return connectAt(
    locations,
    url ? shown(url) : 'custom source',
    options,
    url ? runtime : { ...runtime, persistent: undefined },
  )
}

export function connectAt(
  locations: Location[],
  address: string,
  options: OpenOptions,
  runtime: Runtime,
): MeteredConnection {
  const { cache = true, timeout } = options
  const {
    memoryBytes = runtime.memoryBytes ?? DEFAULT_MEMORY_BYTES,
    maxBytes = cache === 'memory' ? 0 : DEFAULT_PERSISTENT_BYTES,
    folder,
  } = typeof cache === 'object' ? { ...cache } : {}
  const numbers = { timeout, 'cache.memoryBytes': memoryBytes, 'cache.maxBytes': maxBytes }
  for (const [name, value] of Object.entries(numbers)) {
    if (value !== undefined && !(typeof value === 'number' && value >= (name === 'timeout' ? 1 : 0))) {
      throw new LakeseekError('invalid_argument', `Expected \`${name}\` to be a positive number, but found ${value}.`)
    }
  }
  return connect(locations, address, {
    parallel: runtime.parallel,
    memory: cache ? memoryCaches(memoryBytes) : undefined,
    persistent: cache && maxBytes ? runtime.persistent?.(address.replace(/\/$/, ''), maxBytes, folder) : undefined,
  })
}
