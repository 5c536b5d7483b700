import { LakeseekError } from '../../reader/errors.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { decodeLease, encodeLease, LEASE_MS, leasePath, listPins } from './lease-records.ts'
import { newId } from './records.ts'
import { sweepParts } from './sweep.ts'
import { latestVersion } from './versions.ts'

/** A writer's claim on the versions that it builds on and the parts that it saves. Any number may be held at once. */
export interface Lease {
  /** For `savePart` and `loadCheckpoint`, in any thread or process. */
  readonly id: string
  readonly index: Store
  /** The newest version when the lease was taken. */
  readonly since: number
  /** Happens by itself too. A `conflict` error if the lease has been ended, by `drop` or after a long silence. */
  renew(): Promise<void>
  /** Gives the claim up, and removes the saved parts that nothing needs. It never fails: vacuum clears what is left. */
  release(): Promise<void>
}

/** Take the lease first, and read the root to build on afterwards. */
export async function takeLease(index: Store): Promise<Lease> {
  const id = newId()
  const since = await latestVersion(index)
  await index.write(leasePath(id), encodeLease(since))

  const renewNow = async (): Promise<void> => {
    for (;;) {
      const file = await index.load(leasePath(id))
      if (!file || !decodeLease(file.bytes)) {
        throw new LakeseekError(
          'conflict',
          `This run lost its claim on ${index.address}: the index was dropped, or vacuumed while the run stood still. Run the command again.`,
        )
      }
      if (await index.swap(leasePath(id), encodeLease(since), file.tag)) return
    }
  }
  // One at a time, so that no renewal is still under way when the lease is removed.
  let idle = Promise.resolve()
  const renew = (): Promise<void> => {
    const renewal = idle.then(renewNow)
    idle = renewal.catch(() => {})
    return renewal
  }
  const timer = setInterval(renew, LEASE_MS / 10).unref()

  const release = async (): Promise<void> => {
    clearInterval(timer)
    await idle
    await index.remove(leasePath(id))
    const pins = (await listPins(index)).filter((pin) => pin.lease === id)
    await inParallel(pins, (pin) => index.remove(pin.path))
    await sweepParts(
      index,
      pins.map((pin) => pin.part),
    )
  }
  return { id, index, since, renew, release: () => release().catch(() => {}) }
}

export async function withLease<T>(index: Store, work: (lease: Lease) => Promise<T>): Promise<T> {
  const lease = await takeLease(index)
  try {
    return await work(lease)
  } finally {
    await lease.release()
  }
}
