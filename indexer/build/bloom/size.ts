import { BLOCK_WORDS } from '../../../reader/indexes/bloom/filter.ts'
import { MAX_FILTER_BLOCKS } from '../../../reader/indexes/bloom/tiles.ts'

export const DEFAULT_BLOOM_RATE = 0.01
/** Each size of filter costs a probe one more range, so sizes come in steps: this many for a doubling. */
const SIZES_AN_OCTAVE = 4
/** A block is given at least one key, which makes the lowest rate about 2 in a billion. */
const KEYS_A_BLOCK = { least: 1, most: 256 }

/** The mean number of keys in a block at which a filter is wrong at the given rate. */
export function loadFor(rate: number): number {
  let { least, most } = KEYS_A_BLOCK
  while (most - least > 0.001) {
    const middle = (least + most) / 2
    if (rateAt(middle) > rate) most = middle
    else least = middle
  }
  return least
}

/** The blocks of a filter for so many distinct keys. Rounding up means that no zone's rate is worse than asked. */
export function blocksFor(keys: number, load: number): number {
  const capacity = 2 ** (Math.ceil(Math.log2(keys) * SIZES_AN_OCTAVE) / SIZES_AN_OCTAVE)
  return Math.min(Math.ceil(capacity / load), MAX_FILTER_BLOCKS)
}

/** The keys in a block are Poisson-distributed, and a wrong answer needs its bit set in every word. */
function rateAt(load: number): number {
  let rate = 0
  let chance = Math.exp(-load)
  for (let keys = 1; keys < 2 * load + 64; keys++) {
    chance *= load / keys
    rate += chance * (1 - (31 / 32) ** keys) ** BLOCK_WORDS
  }
  return rate
}
