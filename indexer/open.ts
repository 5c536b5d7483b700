import type { Lake } from '../reader/api.ts'
import { type LakeAddress, OPEN_OPTIONS } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { checkOptionNames } from '../reader/option-names.ts'
import { connectInNode, type NodeOpenOptions } from './connect.ts'
import { driftWatch, withDrift } from './drift-watch.ts'
import { OPTION_NAMES } from './option-names.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'
export type { NodeOpenOptions as OpenOptions }

/** Opens a lake by its path, its `http(s)://`, `s3://` or `file:` address, or in a Source. */
export async function openLake(lake: LakeAddress, options: NodeOpenOptions = {}): Promise<Lake> {
  checkOptionNames('openLake', options, { ...OPEN_OPTIONS, ...OPTION_NAMES })
  const { connection, place } = await connectInNode(lake, options)
  if (!place?.data.folder) return lakeOver(connection, platform, options)

  const { connection: watched, look } = withDrift(connection, driftWatch(place, options.cache))
  const opened = await lakeOver(watched, platform, options)
  await look()
  const afterLook =
    <Args extends unknown[], T>(call: (...args: Args) => Promise<T>) =>
    (...args: Args): Promise<T> =>
      look().then(() => call(...args))
  const { query, explain, files, join, facets, stream, refresh } = opened
  return Object.assign(opened, {
    query: afterLook(query),
    explain: afterLook(explain),
    files: afterLook(files),
    join: afterLook(join),
    facets: afterLook(facets),
    stream(...args) {
      // A stream cannot wait, so it carries what was found before.
      look()
      return stream(...args)
    },
    async refresh(...args) {
      const moved = await refresh(...args)
      await look()
      return moved
    },
  } satisfies Partial<Lake>)
}
