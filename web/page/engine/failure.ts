import { LakeseekError, messageOf } from '../../../reader/errors.ts'
import type { Failure } from './protocol.ts'

const PROBE_MS = 5000

export async function failureOf(error: unknown, signal: AbortSignal): Promise<Failure> {
  if (!(error instanceof LakeseekError)) return { code: 'internal', message: messageOf(error) }
  const { code, message, position, file } = error
  const unanswered = code === 'host' && file && message.includes('CORS')
  return { code, message, position, blocked: unanswered ? await whyBlocked(file, signal) : undefined }
}

/** A request that needs no permission gets through where only the permission was missing. */
async function whyBlocked(address: string, signal: AbortSignal): Promise<Failure['blocked']> {
  const probe = new AbortController()
  const timer = setTimeout(() => probe.abort(), PROBE_MS)
  signal.addEventListener('abort', () => probe.abort())
  try {
    await fetch(address, { mode: 'no-cors', cache: 'no-store', credentials: 'omit', signal: probe.signal })
    return new URL(address).origin === location.origin ? 'network' : 'cors'
  } catch {
    return location.protocol === 'https:' && address.startsWith('http:') ? 'mixed-content' : 'network'
  } finally {
    clearTimeout(timer)
    probe.abort()
  }
}
