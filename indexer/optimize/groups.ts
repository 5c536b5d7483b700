import { sum } from '../build/weights.ts'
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
  /** Whether the files, taken together, have the pages, the codec and the order that are wanted. */
  isInShape(files: readonly KnownFile[]): boolean
}

/** The `name=value` folders of a path, as they are spelled. */
export function partitionFolder(path: string): string {
  const folders = path.split('/').slice(0, -1)
  return folders.filter((folder) => folder.indexOf('=') > 0).join('/')
}

/** The groups that are worth rewriting. None spans two partitions. */
export function planGroups(files: readonly KnownFile[], { targetSize, sorted, isInShape }: Grouping): Group[] {
  const byFolder = new Map<string, KnownFile[]>()
  for (const file of files) {
    const folder = partitionFolder(file.path)
    const members = byFolder.get(folder) ?? []
    members.push(file)
    byFolder.set(folder, members)
  }
  return [...byFolder].flatMap(([folder, members]) =>
    (sorted ? [members] : pack(members, targetSize)).flatMap((bin): Group[] => {
      const size = sum(bin, (file) => file.size)
      const fewest = sorted ? Math.max(1, Math.ceil(size / (targetSize * FULL))) : 1
      const isSized = bin.length <= fewest && bin.every((file) => file.size <= targetSize * LARGE)
      if (isSized && isInShape(bin)) return []
      return [{ folder, files: bin, targetSize: size <= targetSize ? targetSize * SLACK : targetSize }]
    }),
  )
}

/** First fit, in path order: files that were written one after another mostly stay together, and so do their bounds. */
function pack(files: readonly KnownFile[], targetSize: number): KnownFile[][] {
  const bins: { files: KnownFile[]; room: number }[] = []
  for (const file of files) {
    const isSmall = file.size < targetSize * SMALL
    const bin = isSmall ? bins.find(({ room }) => room >= file.size) : undefined
    if (!bin) bins.push({ files: [file], room: isSmall ? targetSize - file.size : -1 })
    else {
      bin.files.push(file)
      bin.room -= file.size
    }
  }
  return bins.map((bin) => bin.files)
}
