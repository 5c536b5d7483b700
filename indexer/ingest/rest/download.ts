import type { DataFile } from '../../../reader/files/file-indexer.ts'
import type { SourceSetting } from '../sources/source.ts'
import { type Client, failure, type Reply } from './client.ts'
import { MAX_PAGE_BYTES, nextLink, type Page, pageOf } from './page.ts'
import { labelOf, shortDigest } from './template.ts'

/** Fetches an address without placeholders. It is the first page of an API if it gives one JSON value, and else a file. */
export async function download(first: URL, client: Client, setting: SourceSetting): Promise<Page | DataFile[]> {
  const scratch = setting.scratch()
  const save = async (reply: Reply): Promise<{ file: DataFile; page?: Page; next?: URL }> => {
    const start = scratch.size
    const encoded = reply.headers.has('content-encoding')
    const total = encoded ? 0 : Number(reply.headers.get('content-length'))
    for await (const chunk of reply.body) {
      scratch.append(chunk)
      setting.report('download', scratch.size - start, total)
    }
    const file = scratch.asFile(labelOf(reply.url), start)
    const head = Buffer.from(await file.read(0, Math.min(file.size, 1024))).toString()
    const isLines = /\.(nd|ld)json$|\.jsonl$/i.test(first.pathname)
    const mayBePage = !isLines && file.size <= MAX_PAGE_BYTES && /^\s*[[{]/.test(head)
    const page = mayBePage ? pageOf(reply, await file.read(0, file.size)) : undefined
    return { file, page, next: nextLink(reply.url, reply.headers) }
  }
  const files: DataFile[] = []
  const seen = new Set<string>()
  for (let url: URL | undefined = first; url; ) {
    const { file, page, next }: Awaited<ReturnType<typeof save>> = await client.get(url, save)
    if (page && files.length === 0) return page
    const content = Buffer.from(await file.read(0, Math.min(file.size, MAX_PAGE_BYTES))).toString('latin1')
    if (seen.size === seen.add(shortDigest(content)).size) {
      throw failure('host', url, `repeats its pages: page ${files.length + 1} is the same as an earlier one.`)
    }
    files.push(file)
    url = next
  }
  return files
}
