import { randomBytes } from 'node:crypto'
import { fromUtf8, toUtf8 } from '../../reader/columns/utf8.ts'
import type { Entry, Store } from '../stores/store.ts'

/** Names a lease, a sweep or a transaction. */
export function newId(): string {
  return randomBytes(8).toString('hex')
}

export function isId(value: unknown): value is string {
  return typeof value === 'string' && /^[0-9a-f]{16}$/.test(value)
}

export function encodeRecord(record: object): Uint8Array {
  return toUtf8(`${JSON.stringify(record)}\n`)
}

/** The members of a small JSON file, none of them checked; `undefined` if it is not JSON. */
export function decodeRecord(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const members = { ...JSON.parse(fromUtf8(bytes)) }
    // Parsing takes any depth, but writing a record back would overflow the stack.
    JSON.stringify(members)
    return members
  } catch {
    return undefined
  }
}

export interface Named extends Entry {
  /** What the pattern's first group matched. */
  name: string
}

/** The files of a folder whose paths match `pattern`. Any other file is somebody else's. */
export async function listNamed(store: Store, folder: string, pattern: RegExp): Promise<Named[]> {
  return (await store.list({ folder })).flatMap((entry) => {
    const name = pattern.exec(entry.path.slice(folder.length + 1))?.[1]
    return name === undefined ? [] : [{ ...entry, name }]
  })
}
