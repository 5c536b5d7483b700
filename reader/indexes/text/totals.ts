import { damaged } from '../../errors.ts'
import { ByteReader, ByteWriter } from '../../format/bytes.ts'
import { metaNumber, metaRef, type Section } from '../../format/section.ts'
import { FRAME_POSTINGS, readPacked, writePacked } from '../dictionary/frames.ts'

/** The number of tokens in each zone. */
export function encodeTotals(totals: Uint32Array): Uint8Array {
  const bytes = new ByteWriter().varint(totals.length)
  for (let at = 0; at < totals.length; at += FRAME_POSTINGS) {
    writePacked(totals, at, Math.min(at + FRAME_POSTINGS, totals.length), bytes)
  }
  return bytes.finish()
}

export async function readTotals(section: Section): Promise<Uint32Array> {
  const bytes = new ByteReader((await section.read([metaRef(section.entry.meta, 'totals')]))[0])
  if (bytes.varint() !== section.zones) throw damaged('a text index has the wrong number of zones')
  const totals = new Uint32Array(section.zones)
  for (let at = 0; at < totals.length; at += FRAME_POSTINGS) {
    readPacked(bytes, totals, at, Math.min(at + FRAME_POSTINGS, totals.length))
  }
  return totals
}

/** The tokens in the zones that are set in `live`, or in all without it, which costs no read. */
export async function countTokens(section: Section, live?: Uint8Array): Promise<number> {
  if (!live) return metaNumber(section.entry.meta, 'tokens')
  return (await readTotals(section)).reduce((sum, tokens, zone) => sum + (live[zone] ? tokens : 0), 0)
}
