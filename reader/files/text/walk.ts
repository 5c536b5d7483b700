import type { Field } from '../../columns/types.ts'
import { ByteWriter } from '../../format/bytes.ts'
import { checksum, loadHash, streamHasher } from '../../format/hash.ts'
import type { DataFile, Stretch, Survey } from '../file-indexer.ts'
import { chunksOf } from './input.ts'
import { runsOf } from './runs.ts'
import type { Frame, Syntax } from './syntax.ts'

/** `FileIndexer.walk` for a text file: one group, and a stretch a zone. */
export async function* walkText<Row, Shape extends Frame>(
  syntax: Syntax<Row, Shape>,
  file: DataFile,
  survey: Survey,
  columns: readonly Field[],
): AsyncGenerator<Stretch> {
  await loadHash()
  const shape = survey.shape as Shape
  const detail = new ByteWriter()
  if (shape.gzip) detail.uint32(await wholeChecksum(file))
  const group = { firstRow: 0, detail: detail.finish() }
  const cut = syntax.fileCutter(shape, file.onBadRecord !== undefined)
  let firstRow = 0
  for await (const run of runsOf(file, { frame: shape, cut, convert: syntax.converter(shape, columns) })) {
    detail.varint(run.offset).varint(run.bytes.length).uint32(checksum(run.bytes))
    yield { group, zones: [{ firstRow, rows: run.records.length, detail: detail.finish() }], vectors: run.vectors }
    firstRow += run.records.length
  }
}

async function wholeChecksum(file: DataFile): Promise<number> {
  const hasher = streamHasher()
  for await (const chunk of chunksOf(file)) hasher.update(chunk)
  return Number(hasher.digest() & 0xffffffffn)
}
