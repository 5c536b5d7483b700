import { createHash } from 'node:crypto'
import { LakeseekError } from '../../reader/errors.ts'
import { partPath, type Root, type SectionEntry } from '../../reader/format/root.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { pinPath } from './lease-records.ts'
import { listNamed, type Named } from './records.ts'
import { doomedParts } from './sweep-notices.ts'

/** A part's name is this many hex digits of its SHA-256, then two for the number of the copy. */
const HASH_DIGITS = 22
const COPIES = 256
const NOTHING = new Uint8Array(0)

export function isPartName(name: unknown): name is string {
  return typeof name === 'string' && /^[0-9a-f]{24}$/.test(name)
}

export function partName(bytes: Uint8Array, copy = 0): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, HASH_DIGITS) + copy.toString(16).padStart(2, '0')
}

export function matchesName(bytes: Uint8Array, name: string): boolean {
  return partName(bytes).startsWith(name.slice(0, HASH_DIGITS))
}

export function listParts(index: Store): Promise<Named[]> {
  return listNamed(index, 'segments', /^([0-9a-f]{24})\.bin$/)
}

export function partsOf(root: Root): SectionEntry['parts'] {
  return [...root.segments.flatMap((segment) => segment.sections), ...root.sections].flatMap((section) => section.parts)
}

/**
 * Stores a part and gives its name. Vacuum spares it for as long as the lease with this id is held, by this process or
 * another. A part that is there already is written again, which mends a damaged one.
 */
export async function savePart(index: Store, lease: string, bytes: Uint8Array): Promise<string> {
  for (let copy = 0; copy < COPIES; copy++) {
    // If the same bytes are being swept away just now, a second copy saves waiting for a sweep that may have died.
    const name = partName(bytes, copy)
    if (!(await pinParts(index, lease, [name]))) continue
    await index.write(partPath(name), bytes)
    return name
  }
  throw new LakeseekError('conflict', `Sweeps of ${index.address} were left unfinished. Run \`lakeseek vacuum\`.`)
}

/**
 * Tells whether no sweep can delete these parts from now on. A writer pins and then reads the notices; a sweep posts
 * its notice and then reads the pins. Whichever comes second sees the other.
 */
export async function pinParts(index: Store, lease: string, names: readonly string[]): Promise<boolean> {
  await inParallel(names, (name) => index.write(pinPath(lease, name), NOTHING))
  const doomed = await doomedParts(index)
  return !names.some((name) => doomed.has(name))
}
