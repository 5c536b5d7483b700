/** Enough to hide a store's latency, and few enough to stay within its connections and open files. */
const PARALLEL_INPUTS = 16

/** Runs `visit` on a merge's inputs, several at a time, and gives the results in the inputs' order. */
export async function eachInput<Item, Result>(
  inputs: readonly Item[],
  visit: (input: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  for (let first = 0; first < inputs.length; first += PARALLEL_INPUTS) {
    const batch = inputs.slice(first, first + PARALLEL_INPUTS)
    results.push(...(await Promise.all(batch.map((input, i) => visit(input, first + i)))))
  }
  return results
}
