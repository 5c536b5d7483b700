import { damaged, LakeseekError } from '../../../reader/errors.ts'
import { MAX_ZONE_ROWS } from '../../../reader/format/layout.ts'
import type { Json } from '../../../reader/format/root.ts'
import { metaField } from '../../../reader/format/section.ts'
import type { TreeRef } from '../../../reader/indexes/dictionary/tree.ts'
import { MAX_TEXT_ZONES, ROW_BITS } from '../../../reader/indexes/text/lookup.ts'
import type { TextPath } from '../../../reader/indexes/text/path.ts'
import { textWalker } from '../../../reader/indexes/text/texts.ts'
import { TOKENIZER_VERSION, type Tokenizer, Tokens, tokenizerNamed } from '../../../reader/indexes/text/tokenizers.ts'
import { encodeTotals, readTotals } from '../../../reader/indexes/text/totals.ts'
import { BlockQueue } from '../dictionary/block-queue.ts'
import { PostingCollector } from '../dictionary/collector.ts'
import { withRoom } from '../dictionary/key-table.ts'
import { mergeDictionaries } from '../dictionary/merge.ts'
import { eachInput } from '../each-input.ts'
import type { IndexBuilder, SectionSpec, ZoneValues } from '../index-builder.ts'

/** Turns rows into postings, as reader/indexes/text/lookup.ts describes them. */
class TextCollector {
  readonly postings = new PostingCollector()
  /** The tokens of each zone. */
  readonly totals: number[] = []
  private readonly tokenize: Tokenizer
  private readonly tokens = new Tokens()
  private key = new Uint8Array(512)
  /** Of the present row. */
  private id = 0
  private firstPosting = 0
  private rowTokens = 0

  constructor(tokenize: Tokenizer) {
    this.tokenize = tokenize
  }

  addZone(rows: number, input: ZoneValues): void {
    const { postings, totals } = this
    checkZones(totals.length + 1)
    const walk = textWalker(input, (bytes, start, end, path) => this.addText(bytes, start, end, path))
    let total = 0
    for (let row = 0; row < rows; row++) {
      this.id = totals.length * MAX_ZONE_ROWS + row
      this.firstPosting = postings.length
      this.rowTokens = 0
      walk(row)
      for (let place = this.firstPosting; place < postings.length; place++) postings.extras[place] = this.rowTokens
      total += this.rowTokens
    }
    totals.push(total)
  }

  private addText(bytes: Uint8Array, start: number, end: number, path: TextPath): void {
    const { postings, tokens, id, firstPosting } = this
    this.tokenize(bytes, start, end, tokens)
    const { data, spans, count } = tokens
    for (let i = 0; i < count; i++) {
      let place: number
      if (path.length === 0) place = postings.posting(data, spans[4 * i], spans[4 * i + 1], id, firstPosting)
      else {
        const length = this.joinKey(data, spans[4 * i], spans[4 * i + 1], path)
        place = postings.posting(this.key, 0, length, id, firstPosting)
      }
      postings.counts[place]++
    }
    this.rowTokens += count
  }

  private joinKey(token: Uint8Array, start: number, end: number, path: TextPath): number {
    this.key = withRoom(this.key, end - start + path.length)
    const { key } = this
    let length = 0
    for (let i = start; i < end; i++) key[length++] = token[i]
    key[length++] = 0
    for (let i = 1; i < path.length; i++) key[length++] = path.bytes[i]
    return length
  }
}

export const textBuilder: IndexBuilder = {
  start(spec) {
    const collector = new TextCollector(tokenizerNamed(tokenizerOf(spec)))
    return {
      add: (rows, [input]) => collector.addZone(rows, input),
      size: () => collector.postings.bytes,
      async finish(out) {
        const queue = new BlockQueue(out)
        return endSection(spec, await collector.postings.write(queue), Uint32Array.from(collector.totals), queue)
      },
    }
  },
  async merge(spec, inputs, zones, out) {
    checkZones(zones)
    const totals = new Uint32Array(zones)
    await eachInput(inputs, async ({ section, zoneMap }) => {
      if (isOfOtherTokens(spec, section.entry.meta)) {
        throw damaged(`the text index on ${spec.inputs[0].expression} has the tokens of another tokenizer or release`)
      }
      for (const [zone, tokens] of (await readTotals(section)).entries()) {
        if (zoneMap[zone] >= 0) totals[zoneMap[zone]] = tokens
      }
    })
    const queue = new BlockQueue(out)
    return endSection(spec, await mergeDictionaries(inputs, 'keys', ROW_BITS, queue), totals, queue)
  },
  outgrown: isOfOtherTokens,
}

function tokenizerOf(spec: SectionSpec): string {
  return spec.definition?.tokenizer ?? 'default'
}

function isOfOtherTokens(spec: SectionSpec, meta: Json): boolean {
  return metaField(meta, 'tokenizer') !== tokenizerOf(spec) || metaField(meta, 'version') !== TOKENIZER_VERSION
}

async function endSection(spec: SectionSpec, keys: TreeRef, zoneTokens: Uint32Array, queue: BlockQueue): Promise<Json> {
  const totals = queue.add(encodeTotals(zoneTokens))
  await queue.drain()
  const tokens = zoneTokens.reduce((sum, count) => sum + count, 0)
  return { tokenizer: tokenizerOf(spec), version: TOKENIZER_VERSION, keys, totals, tokens }
}

function checkZones(zones: number): void {
  if (zones <= MAX_TEXT_ZONES) return
  throw new LakeseekError(
    'limit_exceeded',
    `A text index covers at most ${MAX_TEXT_ZONES} zones in a segment, and this one needs ${zones}. ` +
      'Index the lake in parts, or merge its small files with `lakeseek optimize`.',
  )
}
