import type { BlockRef } from '../../format/section.ts'
import { type IndexReader, MAYBE } from '../index-kind.ts'
import { codingOf, decodePage, decodeZoneList } from './page.ts'
import { hashBits, keyHash, openTable, readPages } from './table.ts'

export const keyReader: IndexReader = {
  async probe({ section, within }, probe) {
    const verdicts = new Uint8Array(section.zones)
    if (probe.op !== 'in' || !within.some(Boolean)) return { verdicts: verdicts.fill(MAYBE) }
    const { meta } = section.entry
    const bits = hashBits(meta)
    const coding = codingOf(section)
    const hashes = new Set(probe.keys.map((key) => keyHash(key, bits)))
    const lists: BlockRef[] = []
    const admit = (zone: number): void => {
      verdicts[zone] = MAYBE
    }
    for (const page of await readPages(section, openTable(meta), hashes)) {
      decodePage(page, coding, (hash, zone, list) => {
        if (!hashes.has(hash)) return
        if (!list) return admit(zone)
        // A list is the whole of its hash's entries, so no page can make a probe read more lists than it has keys.
        hashes.delete(hash)
        lists.push(list)
      })
    }
    if (lists.length > 0) for (const list of await section.read(lists)) decodeZoneList(list, section.zones, admit)
    return { verdicts }
  },
}
