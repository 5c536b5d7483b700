/** Keeps a task, and the job that carries it, small. */
export const MAX_TASK_FILES = 1000
/** What it costs to open a file, as bytes of data. */
export const FILE_WEIGHT = 20 << 10
/** The least that a row costs, however well it is compressed. */
const ROW_WEIGHT = 32

/** The work of indexing a file, as bytes of data. */
export function weightOf(size: number, rows: number): number {
  return FILE_WEIGHT + Math.max(size, rows * ROW_WEIGHT)
}

export function sum<T>(items: readonly T[], of: (item: T) => number): number {
  return items.reduce((all, item) => all + of(item), 0)
}

/** Cuts a list into about `count` runs of like weight, none longer than `most`. */
export function cutByWeight<T>(items: readonly T[], weigh: (item: T) => number, count: number, most: number): T[][] {
  const share = sum(items, weigh) / Math.max(count, Math.ceil(items.length / most))
  const runs: T[][] = []
  let before = 0
  let last = -1
  for (const item of items) {
    const place = Math.floor((before + weigh(item) / 2) / share)
    if (place !== last || runs[runs.length - 1].length === most) runs.push([])
    runs[runs.length - 1].push(item)
    before += weigh(item)
    last = place
  }
  return runs
}
