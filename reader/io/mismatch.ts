import { damaged, LakeseekError } from '../errors.ts'
import type { RemoteFile } from './connection.ts'

/** The error for bytes that fail their check. */
export function mismatch({ area, path }: RemoteFile): LakeseekError {
  if (area === 'index') return damaged(`${path} does not match its checksum`)
  const message = `${path} has changed since it was indexed, or arrived damaged. Run \`lakeseek index\` again.`
  return new LakeseekError('file_changed', message, { file: path })
}
