import xxhash, { type XXHashAPI } from 'xxhash-wasm'

let api: XXHashAPI

/** Must have finished once before any other function here is called. */
export async function loadHash(): Promise<void> {
  // The module is kept but not its promise: a Worker may not share a promise between requests.
  api ??= await xxhash()
}

/** Input beyond this is fed in steps, since WebAssembly memory never shrinks. */
const STEP = 1 << 20

/** XXH64 with seed 0. */
export function hash64(bytes: Uint8Array): bigint {
  return seededHash(bytes, 0n)
}

/** The low 32 bits of XXH64. */
export function checksum(bytes: Uint8Array, seed = 0): number {
  return Number(seededHash(bytes, BigInt(seed)) & 0xffffffffn)
}

function seededHash(bytes: Uint8Array, seed: bigint): bigint {
  if (bytes.length <= STEP) return api.h64Raw(bytes, seed)
  const hasher = streamHasher(seed)
  hasher.update(bytes)
  return hasher.digest()
}

export interface StreamHasher {
  update(bytes: Uint8Array): void
  digest(): bigint
}

/** XXH64 over bytes that arrive in parts. */
export function streamHasher(seed = 0n): StreamHasher {
  const state = api.create64(seed)
  return {
    update(bytes) {
      for (let at = 0; at < bytes.length; at += STEP) state.update(bytes.subarray(at, at + STEP))
    },
    digest: () => state.digest(),
  }
}

/** A 64-bit hash as 16 hex digits. */
export function contentHash(hash: bigint): string {
  return hash.toString(16).padStart(16, '0')
}
