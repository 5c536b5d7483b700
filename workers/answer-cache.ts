import { concatBytes, fromUtf8, toUtf8 } from '../reader/columns/utf8.ts'
import type { Allowance } from '../reader/io/account.ts'
import { lru } from '../reader/io/lru.ts'
import type { RangeCache } from '../reader/io/range-cache.ts'
import type { Arguments } from './arguments.ts'
import type { Answer } from './call.ts'

const MEMORY_BYTES = 8 << 20
const MAX_ANSWER_BYTES = 1 << 20
/** With fewer subrequests than this to spend, none is risked on asking the cache. */
const MIN_SPARE_REQUESTS = 16

/** What makes an answer depend on more than the index. A match inside a string only costs a cache hit. */
const VOLATILE =
  /\b(now|today|random|\w*uuid\w*|\w*current_\w+|localtime\w*|transaction_timestamp|age|ago)\s*\(|\b(current_(date|time\w*)|localtime\w*|tablesample|using\s+sample)\b/i

export function isRepeatable({ sql, where, field = [], histogram = [] }: Arguments): boolean {
  return !VOLATILE.test([sql, where, ...field, ...histogram].join(' '))
}

export interface AnswerCache {
  get(key: string, edge: RangeCache | undefined, left: Allowance): Promise<Answer | undefined>
  put(key: string, answer: Answer, edge: RangeCache | undefined, left: Allowance): void
}

/** Whole answers, in memory and, while there are subrequests to spare, in the data centre's cache. */
export function answerCache(): AnswerCache {
  const memory = lru(MEMORY_BYTES)
  return {
    async get(key, edge, left) {
      let entry = memory.get(key)
      if (!entry && edge && left.requests >= MIN_SPARE_REQUESTS) {
        left.requests--
        entry = await edge.get(key)
        if (entry) memory.set(key, entry)
      }
      if (!entry) return undefined
      const end = entry.indexOf(0x0a)
      return { headers: JSON.parse(fromUtf8(entry.subarray(0, end))), body: entry.subarray(end + 1) }
    },
    put(key, { headers, body, rest }, edge, left) {
      if (rest || body.length > MAX_ANSWER_BYTES) return
      const entry = concatBytes([toUtf8(`${JSON.stringify(headers)}\n`), body])
      memory.set(key, entry)
      if (!edge || left.requests < 1) return
      left.requests--
      edge.put([[key, entry]])
    },
  }
}
