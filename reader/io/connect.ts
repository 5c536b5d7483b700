import { hasCode, LakeseekError } from '../errors.ts'
import { ROOT_FILE, versionPath } from '../format/root.ts'
import type { Budget, Connection, Fetcher } from './connection.ts'
import { type FetcherOptions, fetcherOver, type Sources } from './fetcher.ts'
import type { Meter } from './meter.ts'

/** One reading of a lake's address. */
export interface Location extends Sources {
  /** The index folder, ending in a slash and without credentials. */
  indexAddress: string
  addressOf(path: string): string
}

/** A connection whose user may count all that one incoming request spends, as the endpoint must. */
export interface MeteredConnection extends Connection {
  readRoot(version?: number, signal?: AbortSignal, meter?: Meter): Promise<Uint8Array>
  fetcher(budget: Budget, own?: Partial<FetcherOptions>): Fetcher
}

/** The first of `locations` that has an index is the lake from then on. */
export function connect(locations: readonly Location[], address: string, options: FetcherOptions): MeteredConnection {
  let candidates = locations
  return {
    address,
    addressOf: (path) => candidates[0].addressOf(path),
    async readRoot(version, signal, meter) {
      const path = version === undefined ? ROOT_FILE : versionPath(version)
      let first: LakeseekError | 'a web page' | undefined
      for (const location of candidates) {
        try {
          const bytes = await location.index.read(path, undefined, { signal, meter })
          // Hosts of single-page sites answer any missing path with the home page.
          if (!/^\s*</.test(new TextDecoder().decode(bytes.subarray(0, 256)))) {
            candidates = [location]
            return bytes
          }
          first ??= 'a web page'
        } catch (error) {
          // S3 answers 403 for a missing file.
          if (!hasCode(error, 'not_found', 'unauthorized')) throw error
          first ??= error
        }
      }
      if (hasCode(first, 'unauthorized')) throw first
      const file = candidates[0].indexAddress + path
      const found = `Expected ${file}, but found ${first === 'a web page' ? first : 'no such file'}.`
      throw version === undefined
        ? new LakeseekError('no_index', `${address} has no index. ${found} Run \`lakeseek index\` on the lake.`, {
            file,
          })
        : new LakeseekError('not_found', `${found} \`lakeseek history\` lists the versions that are kept.`, { file })
    },
    fetcher: (budget, own) => fetcherOver(candidates[0], budget, { ...options, ...own }),
  }
}
