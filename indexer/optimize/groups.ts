import { posix } from 'node:path'
import { compareText } from '../../reader/columns/utf8.ts'
import { sum } from '../build/weights.ts'
import { dataFileName } from '../commit/ledger-records.ts'
import type { KnownFile } from '../ingest/contents.ts'
import { FULL } from '../ingest/write-files.ts'

/** A file under this share of the target is worth merging, and one over the second is worth splitting. */
const [SMALL, LARGE] = [0.75, 2]
/** A packed group becomes one file, unless it comes out this much larger than the target. */
const SLACK = 1.5

export interface Group {
  folder: string
  /** In path order. */
  files: KnownFile[]
  targetSize: number
}

export interface Grouping {
  targetSize: number
  /** A partition is then rewritten as a whole, so that its files hold ranges that do not overlap. */
  sorted: boolean
  /** For a lake whose `latest` breaks ties by the order of rows: no file is then to overtake another. */
  keepsOrder?: boolean
  /** Whether the files, taken together, have the pages, the codec and the order that are wanted. */
  isInShape(files: readonly KnownFile[]): boolean
}

/** The `name=value` folders of a path, as they are spelled. */
export function partitionFolder(path: string): string {
  const folders = path.split('/').slice(0, -1)
  return folders.filter((folder) => folder.indexOf('=') > 0).join('/')
}

/** The groups that are worth rewriting. None spans two partitions. */
export function planGroups(files: readonly KnownFile[], grouping: Grouping): Group[] {
  const { targetSize, sorted, keepsOrder = false, isInShape } = grouping
  const byFolder = new Map<string, KnownFile[]>()
  for (const file of files) {
    const folder = partitionFolder(file.path)
    const members = byFolder.get(folder) ?? []
    members.push(file)
    byFolder.set(folder, members)
  }
  return [...byFolder].flatMap(([folder, members]) => {
    // New files come last, so whatever followed their rows has to be written again too.
    let mustMove = false
    return (sorted ? [members] : pack(members, targetSize, keepsOrder)).flatMap((bin): Group[] => {
      const size = sum(bin, (file) => file.size)
      const fewest = sorted ? Math.max(1, Math.ceil(size / (targetSize * FULL))) : 1
      const isSized = bin.length <= fewest && bin.every((file) => file.size <= targetSize * LARGE)
      if (!mustMove && isSized && isInShape(bin)) return []
      mustMove = keepsOrder
      return [{ folder, files: bin, targetSize: size <= targetSize ? targetSize * SLACK : targetSize }]
    })
  })
}

/** Whether the groups' new files put any rows out of their order. In a copy, the other files get new names after theirs. */
export function movesRows(files: readonly KnownFile[], groups: readonly Group[], isCopy: boolean): boolean {
  const newName = (number: number): string => dataFileName('f'.repeat(16), number, 'parquet')
  const rewritten = new Map(
    groups.flatMap(({ folder, files: own }, i) => own.map(({ path }) => [path, posix.join(folder, newName(i))])),
  )
  const paths = files.map(
    ({ path }, i) => rewritten.get(path) ?? (isCopy ? posix.join(path, '..', newName(groups.length + i)) : path),
  )
  return paths.some((path, i) => i > 0 && compareText(paths[i - 1], path) > 0)
}

/** First fit, in path order: files that were written one after another mostly stay together, and so do their bounds. */
function pack(files: readonly KnownFile[], targetSize: number, neighboursOnly: boolean): KnownFile[][] {
  const bins: { files: KnownFile[]; room: number }[] = []
  for (const file of files) {
    const isSmall = file.size < targetSize * SMALL
    const bin = isSmall ? (neighboursOnly ? bins.slice(-1) : bins).find(({ room }) => room >= file.size) : undefined
    if (!bin) bins.push({ files: [file], room: isSmall ? targetSize - file.size : -1 })
    else {
      bin.files.push(file)
      bin.room -= file.size
    }
  }
  return bins.map((bin) => bin.files)
}
