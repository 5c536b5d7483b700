/** Enough requests to hide a remote store's latency, and few enough open files for any system. */
const WIDTH = 16

/** Maps in order with a bounded number of calls under way. After a failure it waits for those, and starts no more. */
export async function inParallel<T, R>(
  items: readonly T[],
  work: (item: T) => Promise<R>,
  width = WIDTH,
): Promise<R[]> {
  const results = new Array<R>(items.length)
  const errors: unknown[] = []
  let next = 0
  const run = async (): Promise<void> => {
    while (next < items.length && errors.length === 0) {
      const at = next++
      try {
        results[at] = await work(items[at])
      } catch (error) {
        errors.push(error)
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, run))
  if (errors.length > 0) throw errors[0]
  return results
}
