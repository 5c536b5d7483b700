import { LakeseekError } from '../errors.ts'
import type { FormatName } from '../format/layout.ts'
import type { FileFormat } from './file-format.ts'
import { parquetFormat } from './parquet/format.ts'

/** Parquet is in the first download, since a lookup there must not wait for another round trip. */
export async function loadFormat(name: FormatName): Promise<FileFormat> {
  if (name === 'parquet') return parquetFormat
  if (name === 'csv') return (await import('./csv/format.ts')).csvFormat
  if (name === 'json') return (await import('./json/format.ts')).jsonFormat
  throw new LakeseekError(
    'format_too_new',
    `The index lists a file in the format "${name}", but this release reads parquet, csv and json. Upgrade lakeseek.`,
  )
}
