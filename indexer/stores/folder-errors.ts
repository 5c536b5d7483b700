import { LakeseekError, messageOf } from '../../reader/errors.ts'

export function hasErrno(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')
}

/** For `catch`: turns "there is no such file" into `undefined`. */
export function ifAbsent(error: unknown): undefined {
  if (hasErrno(error, 'ENOENT', 'ENOTDIR')) return undefined
  throw error
}

/** Puts an error of the file system into words; any other passes through. */
export function folderError(error: unknown, action: 'read' | 'write' | 'list' | 'remove', file: string): unknown {
  if (!(error instanceof Error) || !('syscall' in error)) return error
  let reason = `${messageOf(error)}.`
  if (hasErrno(error, 'ENOSPC', 'EDQUOT', 'EFBIG')) {
    reason = 'the disk is full. Nothing was lost: make room, then run the command again.'
  } else if (hasErrno(error, 'EACCES', 'EPERM', 'EROFS')) {
    reason = 'permission was denied.'
    if (action === 'write') reason += ' To index a lake that you cannot write to, give --index-dir.'
    if (action === 'list') reason += ' If it holds no data, leave it out with --exclude.'
  } else if (hasErrno(error, 'ENOTDIR', 'EEXIST')) {
    reason = 'a file is in the way where a folder was expected.'
  } else if (hasErrno(error, 'EISDIR')) {
    reason = 'expected a file, but found a folder.'
  }
  return new LakeseekError('store', `Could not ${action} ${file}: ${reason}`, { file, cause: error })
}
