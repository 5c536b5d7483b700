import { loadHash } from '../../reader/format/hash.ts'
import { sealBlock } from '../../reader/format/section.ts'

/** Runs `write` against a section held in memory, and opens the result. `traffic` counts what is then read. */
export async function memorySection(kind: string, zones: number, write) {
  await loadHash()
  const blocks = new Map<number, Uint8Array>()
  let length = 0
  const meta = await write({
    async write(payload: Uint8Array) {
      const ref = [length, sealBlock(payload, length).length]
      blocks.set(length, payload.slice())
      length += ref[1]
      return ref
    },
  })
  const traffic = { roundTrips: 0, blocks: 0, bytes: 0 }
  return {
    entry: { kind, parts: [{ name: 'memory', length }], meta: JSON.parse(JSON.stringify(meta)) },
    zones,
    blocks,
    traffic,
    async read(refs) {
      if (refs.length > 0) traffic.roundTrips++
      return refs.map(([offset, size]) => {
        const payload = blocks.get(offset)
        if (payload?.length !== size - 4) throw new Error(`no block of ${size} bytes at ${offset}`)
        traffic.blocks++
        traffic.bytes += size
        return payload
      })
    },
  }
}
