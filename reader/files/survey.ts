import { LakeseekError } from '../errors.ts'
import type { FormatName } from '../format/layout.ts'
import type { ReadOptions } from '../format/root.ts'
import type { DataFile, FileIndexer, Survey } from './file-indexer.ts'

export async function loadFileIndexer(name: FormatName): Promise<FileIndexer> {
  if (name === 'parquet') return (await import('./parquet/indexer.ts')).parquetIndexer
  if (name === 'csv') return (await import('./csv/indexer.ts')).csvIndexer
  return (await import('./json/indexer.ts')).jsonIndexer
}

/** A first look at a file of any format. Its content decides which; the name only settles what the content leaves open. */
export async function surveyFile(file: DataFile, options: ReadOptions): Promise<Survey> {
  return (await loadFileIndexer(await formatOf(file, options))).survey(file, options)
}

async function formatOf(file: DataFile, options: ReadOptions): Promise<FormatName> {
  const namedParquet = /\.(parquet|parq|pq)$/i.test(file.path)
  if (file.size === 0 && namedParquet) {
    throw new LakeseekError(
      'file_unreadable',
      `${file.path} should be a Parquet file, but it is empty. Write it again, or leave it out with --exclude.`,
      { file: file.path },
    )
  }
  if (file.size >= 4) {
    const head = await file.read(0, Math.min(file.size, 16))
    // A CSV header may start with PAR1 too; in Parquet, binary follows.
    const marked = /^PAR[1E]/.test(String.fromCharCode(...head))
    if (marked && (namedParquet || head.some((byte) => byte < 0x20 && ![9, 10, 13].includes(byte)))) return 'parquet'
  }
  return (await import('./text/detect.ts')).textFormatOf(file, options)
}
