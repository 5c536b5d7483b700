import { fromUtf8 } from '../../columns/utf8.ts'
import { LakeseekError } from '../../errors.ts'
import type { Section } from '../../format/section.ts'
import type { Entry } from '../../indexes/dictionary/node.ts'
import { cutBatches } from '../../indexes/dictionary/tree.ts'
import type { Verdicts } from '../../indexes/index-kind.ts'
import { liveRows, readRows, tokenLength } from '../../indexes/text/lookup.ts'
import type { SegmentView } from '../../plan/context.ts'

/** The most distinct tokens of the lake that one prefix or fuzzy word may stand for. */
const MAX_EXPANSION = 10_000

/** Counts the distinct tokens that a word stands for. Those that only removed files hold do not count. */
export class Expansion {
  private readonly source: string
  private readonly tokens = new Set<string>()
  /** Keys of segments with removed files. Whether they count costs a read, so it is asked only near the limit. */
  private doubtful: { entry: Entry; section: Section; live: Verdicts }[] = []

  constructor(source: string) {
    this.source = source
  }

  async add(entries: readonly Entry[], section: Section, { segment, live }: SegmentView): Promise<void> {
    for (const entry of entries) {
      if (segment.removed.length > 0) this.doubtful.push({ entry, section, live })
      else this.count(entry)
    }
    if (this.tokens.size + this.doubtful.length <= MAX_EXPANSION) return
    const { doubtful } = this
    this.doubtful = []
    for (const [of, zones] of new Map(doubtful.map((each) => [each.section, each.live]))) {
      const own = doubtful.filter((each) => each.section === of).map(({ entry }) => entry)
      for (const batch of cutBatches(own, (entry) => entry.count, 1 << 20)) {
        const lists = await readRows(
          of,
          batch.map((entry) => [entry]),
        )
        for (const [i, postings] of lists.entries()) if (liveRows(postings, zones) > 0) this.count(batch[i])
      }
    }
  }

  private count({ key }: Entry): void {
    if (this.tokens.add(fromUtf8(key.subarray(0, tokenLength(key)))).size <= MAX_EXPANSION) return
    throw new LakeseekError(
      'limit_exceeded',
      `A prefix or fuzzy word may stand for ${MAX_EXPANSION.toLocaleString('en-US')} words of the lake, and ` +
        `${this.source} stands for more. Give more of its letters, or allow fewer edits.`,
    )
  }
}
