import { LakeseekError } from '../../reader/errors.ts'

/** A queue's address as it may be shown. A password can stand in the query as well as before the host. */
export function queueName(address: string): string {
  const { protocol, host } = new URL(address)
  return `${protocol}//${host}`
}

export function checkQueueAddress(address: unknown): void {
  if (typeof address === 'string' && /^rediss?:\/\/[^/]/.test(address) && URL.canParse(address)) return
  // What was given is not repeated, since there is no telling which part of it is a password.
  const message =
    'Expected --queue to be a Redis address, such as redis://localhost:6379 or rediss://:password@host:6380.'
  throw new LakeseekError('invalid_argument', message)
}
