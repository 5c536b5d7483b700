import { ROOT_FILE } from '../reader/format/root.ts'
import type { Location, MeteredConnection } from '../reader/io/connect.ts'
import { metered, sourceLocations } from '../reader/io/custom.ts'
import { withData } from '../reader/io/data-apart.ts'
import { connectAt, connectTo, isSource, type LakeAddress, type OpenOptions, type Runtime } from '../reader/io/open.ts'
import { checkPath } from '../reader/io/paths.ts'
import { folderCache } from './folder-cache.ts'
import type { AccessOptions } from './stores/access.ts'
import { joinAddress, normalAddress, splitAddress } from './stores/locate.ts'
import { openPlace, type Place, reopenPlace } from './stores/place.ts'
import type { Store } from './stores/store.ts'

export interface NodeOpenOptions extends OpenOptions, Omit<AccessOptions, 'headers'> {
  /** Where the index is kept, if not in the lake's `lakeseek/` folder. */
  indexDir?: string
}

const remote: Runtime = { parallel: 24, persistent: folderCache }
const local: Runtime = { parallel: 16 }

const isWeb = (lake: LakeAddress | undefined): boolean => !isSource(lake) && /^https?:\/\//i.test(String(lake))
const isStored = (lake: LakeAddress): lake is string | URL =>
  (typeof lake === 'string' || lake instanceof URL) && !isWeb(lake)

/** Connects to anything that Node can read. `place` is set when both the index and the data are in stores. */
export async function connectInNode(
  lake: LakeAddress,
  options: NodeOpenOptions,
): Promise<{ connection: MeteredConnection; place?: Place }> {
  const { data, indexDir, endpoint, region, credentials } = options
  const access = { endpoint, region, credentials }
  const storeAt = async (address: string): Promise<Store> =>
    (await reopenPlace({ data: address, index: address }, access)).data

  if (indexDir !== undefined && (isWeb(indexDir) || !isStored(lake))) {
    return connectInNode(indexDir, { ...options, indexDir: undefined, data: data ?? lake })
  }
  if (!isStored(lake)) {
    const source = data !== undefined && isStored(data) ? await storeAt(normalAddress(String(data))) : data
    return { connection: await connectTo(lake, { ...options, data: source }, remote) }
  }
  if (data !== undefined && !isStored(data)) {
    const address = normalAddress(indexDir ?? String(lake))
    const within = splitAddress(address)
    const folder = within?.name === ROOT_FILE ? within.parent : address
    const locations = sourceLocations(await storeAt(folder), undefined, `${folder}/`).reverse()
    return { connection: connectAt(withData(locations, undefined, options, {}), address, options, local) }
  }
  const place = await openPlace(String(lake), { ...access, indexDir, data: data?.toString() })
  const location: Location = {
    index: metered(place.index),
    data: metered(place.data),
    indexAddress: `${place.index.address}/`,
    addressOf(path) {
      checkPath(path)
      return joinAddress(place.data.address, path)
    },
  }
  return { connection: connectAt([location], place.address, options, place.data.folder ? local : remote), place }
}
