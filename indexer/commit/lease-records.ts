import { createHash } from 'node:crypto'
import { readFileSync, readlinkSync } from 'node:fs'
import { hostname } from 'node:os'
import { isCount } from '../../reader/format/section.ts'
import { hasErrno } from '../stores/folder-errors.ts'
import type { Store } from '../stores/store.ts'
import { decodeRecord, encodeRecord, listNamed, type Named } from './records.ts'

/** A lease that has not been renewed for this long may be ended by anyone. */
export const LEASE_MS = 10 * 60_000

const ENDED = encodeRecord({ ended: true })

export interface LeaseRecord {
  /** The newest version when the lease was taken. It and all later ones are kept. */
  since: number
  /** Milliseconds since 1970. */
  renewed: number
  /** Who holds it, so that the same machine need not wait to learn that the writer was killed. */
  machine?: unknown
  pid?: unknown
}

export const leasePath = (id: string): string => `work/leases/${id}.json`
export const pinPath = (lease: string, part: string): string => `work/pins/${lease}-${part}`

export function listLeases(index: Store): Promise<Named[]> {
  return listNamed(index, 'work/leases', /^([0-9a-f]{16})\.json$/)
}

export interface Pin extends Named {
  lease: string
  part: string
}

export async function listPins(index: Store): Promise<Pin[]> {
  const pins = await listNamed(index, 'work/pins', /^([0-9a-f]{16}-[0-9a-f]{24})$/)
  return pins.map((pin) => ({ ...pin, lease: pin.name.slice(0, 16), part: pin.name.slice(17) }))
}

export function encodeLease(since: number): Uint8Array {
  return encodeRecord({ since, renewed: Date.now(), machine: thisMachine(), pid: process.pid })
}

/** `undefined` once the lease has ended. */
export function decodeLease(bytes: Uint8Array): LeaseRecord | undefined {
  const { since, renewed, machine, pid } = decodeRecord(bytes) ?? {}
  return isCount(since) && isCount(renewed) ? { since, renewed, machine, pid } : undefined
}

/** A time far ahead counts as lapsed too, or a wrong clock could hold a lease for years. */
export function hasLapsed(renewed: number): boolean {
  return Math.abs(Date.now() - renewed) > LEASE_MS
}

/**
 * The lease, if its writer may still commit. One that has lapsed is ended first, by a swap that a renewal cannot
 * cross, so that a writer who was only asleep learns of it. With `dryRun` it only counts as ended.
 */
export async function liveLease(index: Store, id: string, dryRun = false): Promise<LeaseRecord | undefined> {
  for (;;) {
    const file = await index.load(leasePath(id))
    const lease = file && decodeLease(file.bytes)
    if (!file || !lease) return undefined
    if (!hasLapsed(lease.renewed) && !hasDied(lease)) return lease
    if (dryRun || (await index.swap(leasePath(id), ENDED, file.tag))) return undefined
  }
}

/** Ends a lease whether or not its writer is running. */
export async function endLease(index: Store, id: string): Promise<void> {
  for (;;) {
    const file = await index.load(leasePath(id))
    if (!file || (await index.swap(leasePath(id), ENDED, file.tag))) return
  }
}

export function hasDied({ machine, pid }: Pick<LeaseRecord, 'machine' | 'pid'>): boolean {
  if (machine !== thisMachine() || !isCount(pid) || pid === 0) return false
  try {
    // Signal 0 sends nothing: it only asks whether the process is there.
    process.kill(pid, 0)
    return false
  } catch (error) {
    return hasErrno(error, 'ESRCH')
  }
}

/** Equal only where process ids mean the same. It is hashed, since an index folder may be public. */
export function thisMachine(): string {
  const hash = createHash('sha256').update(hostname())
  try {
    hash.update(readFileSync('/proc/sys/kernel/random/boot_id')).update(readlinkSync('/proc/self/ns/pid'))
  } catch {
    // Only Linux has containers that share a name but not their process ids.
  }
  return hash.digest('hex').slice(0, 16)
}
