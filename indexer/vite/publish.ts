import { constants } from 'node:fs'
import { copyFile, mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { readCatalog } from '../../reader/format/catalog.ts'
import { openSection } from '../../reader/format/parts.ts'
import { INDEX_FOLDER, partPath, ROOT_FILE } from '../../reader/format/root.ts'
import { encodeRoot } from '../../reader/format/root-codec.ts'
import { directFetcher } from '../../reader/io/direct.ts'
import { partsOf } from '../commit/parts.ts'
import { requireRoot } from '../commit/versions.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Place } from '../stores/place.ts'
import { checkPath } from '../stores/store.ts'

/** Copies what readers need of a local lake into `folder`: its indexed files, and the newest version of its index. */
export async function publishLake({ data, index }: Place, folder: string): Promise<void> {
  const root = await requireRoot(index)
  const indexFolder = join(folder, INDEX_FOLDER)
  const copies = new Map(
    partsOf(root).map(({ name }) => [join(indexFolder, partPath(name)), join(index.address, partPath(name))]),
  )
  for (const { sections, zones, removed } of root.segments) {
    const gone = new Set(removed.map(([file]) => file))
    for (const entry of sections.filter(({ kind }) => kind === 'files')) {
      const files = await readCatalog(openSection(entry, zones, directFetcher(index)))
      for (const { path } of files.filter((_, i) => !gone.has(i)))
        copies.set(join(folder, checkPath(path)), join(data.address, path))
    }
  }
  await inParallel([...copies], async ([to, from]) => {
    await mkdir(dirname(to), { recursive: true })
    await copyFile(from, to, constants.COPYFILE_FICLONE)
  })
  await mkdir(indexFolder, { recursive: true })
  await writeFile(join(indexFolder, ROOT_FILE), encodeRoot(root))
}
