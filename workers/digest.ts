import { toUtf8 } from '../reader/columns/utf8.ts'

/** SHA-256 in hex. Callers choose part of what is hashed, so a collision must be beyond their reach. */
export async function digest(value: unknown): Promise<string> {
  const hash = await crypto.subtle.digest('SHA-256', toUtf8(JSON.stringify(value)) as BufferSource)
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, '0')).join('')
}
