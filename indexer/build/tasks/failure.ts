import { type ErrorCode, LakeseekError, messageOf } from '../../../reader/errors.ts'

/** An error on its way from a thread or from another machine. */
export interface Failure {
  code?: ErrorCode
  message: string
  file?: string
  stack?: string
}

export function toFailure(error: unknown): Failure {
  if (error instanceof LakeseekError) return { code: error.code, message: error.message, file: error.file }
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined }
}

export function fromFailure({ code, message, file, stack }: Failure): Error {
  return code ? new LakeseekError(code, message, { file }) : Object.assign(new Error(message), stack && { stack })
}
