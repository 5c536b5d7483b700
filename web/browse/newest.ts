import type { Lake } from '../../reader/api.ts'
import { hasCode } from '../../reader/errors.ts'

/** A tab can outlive a version of the index. If a file has changed and a newer version knows of it, works on that one. */
export async function onNewest<T>(lake: Lake, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const { version } = lake.info
  try {
    return await work()
  } catch (error) {
    if (!hasCode(error, 'file_changed', 'not_found')) throw error
    await lake.refresh({ signal }).catch(() => {})
    if (lake.info.version === version) throw error
    return work()
  }
}
