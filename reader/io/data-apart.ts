import { parentOf, parseAddress, webFolders } from './address.ts'
import type { Location } from './connect.ts'
import { metered } from './custom.ts'
import type { HttpOptions } from './http.ts'
import type { Source } from './source.ts'

/** `locations` with the data that the caller named. `lake` is the index's address, if it is on the web. */
export function withData(
  locations: readonly Location[],
  lake: URL | undefined,
  { data, ...options }: HttpOptions & { data?: string | URL | Source },
  { base, init }: { base?: string; init?: RequestInit },
): Location[] {
  if (typeof data === 'object' && data !== null && 'read' in data) {
    const prefix = 'address' in data ? `${data.address}/` : ''
    return locations.map((location) => ({ ...location, data: metered(data), addressOf: (path) => prefix + path }))
  }
  const url = parseAddress(data as string | URL, base)
  const at = webFolders(url, lake && lake.origin !== url.origin ? { ...options, headers: undefined } : options, init)
  const folder = at(url.pathname)
  const parent = at(parentOf(`${url.pathname}/`))
  // The address may name the one file of a lake, which the index knows by its bare name.
  const name = decoded(url.pathname.slice(url.pathname.lastIndexOf('/') + 1))
  const holder = (path: string): typeof folder => (path === name ? parent : folder)
  return locations.map((location) => ({
    ...location,
    data: {
      read: (path, range, readOptions) => holder(path).data.read(path, range, readOptions),
      forget: (path, hash) => holder(path).data.forget?.(path, hash),
    },
    addressOf: (path) => holder(path).addressOf(path),
  }))
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name)
  } catch {
    return name
  }
}
