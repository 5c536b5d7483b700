import { hasCode, LakeseekError, throwIfAborted } from '../../../reader/errors.ts'
import { partPath } from '../../../reader/format/root.ts'
import { partName, savePart } from '../../commit/parts.ts'
import { hasErrno } from '../../stores/folder-errors.ts'
import type { Place } from '../../stores/place.ts'
import type { Store } from '../../stores/store.ts'
import { INDEX_AREA, type TaskIo } from '../tasks/task.ts'
import type { Workspace } from './workspace.ts'

export interface IoSetting {
  place: Place
  /** The id of the lease under which parts are saved in the index. */
  lease(): Promise<string>
  /** A queue's worker has none. */
  workspace?: Workspace
  signal?: AbortSignal
}

export function taskIo({ place, lease, workspace, signal }: IoSetting, advance: TaskIo['advance']): TaskIo {
  const temporary = (): Workspace => {
    if (workspace) return workspace
    throw new LakeseekError('internal', "A job names another machine's temporary files.")
  }
  const read = async (store: Store, path: string, offset: number, length: number): Promise<Uint8Array> => {
    throwIfAborted(signal)
    const bytes = await store.read(path, { offset, length }, { signal })
    // A remote store may give a view of a buffer that it keeps.
    return store.folder === undefined ? new Uint8Array(bytes) : bytes
  }
  return {
    readData(path, offset, length) {
      return read(place.data, path, offset, length).catch((error) => {
        if (!hasCode(error, 'store') || !hasErrno(error.cause, 'EACCES', 'EPERM', 'EIO')) throw error
        // The reason goes into the index, where the path on this machine has no place.
        const why = hasErrno(error.cause, 'EIO') ? 'the disk reports an error' : 'permission was denied'
        const message = `${path} could not be read: ${why}. Make it readable, or leave it out with --exclude.`
        throw new LakeseekError('file_unreadable', message, { file: path, cause: error })
      })
    },
    statData: (path) => place.data.stat(path),
    async readPart(area, path, offset, length) {
      if (area === INDEX_AREA) return read(place.index, path, offset, length)
      return read(temporary().store, `${area}/${path}`, offset, length)
    },
    async savePart(area, bytes) {
      throwIfAborted(signal)
      if (area === INDEX_AREA) return savePart(place.index, await lease(), bytes)
      const name = partName(bytes)
      await temporary().claim()
      // Two shards can make the same part, and a write here is not atomic; but parts are read only between phases.
      await temporary().store.write(`${area}/${partPath(name)}`, bytes)
      return name
    },
    advance(count) {
      throwIfAborted(signal)
      advance(count)
    },
  }
}
