import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import { countOf, oneOf } from '../build/options/option-values.ts'
import { parseRequest, type Request } from '../build/options/request.ts'
import { CODECS, type Codec, FILE_FORMATS, type FileFormat, type WriteOptions, type WriteProgress } from './api.ts'
import { termsOf } from './terms.ts'

export const DEFAULT_TARGET_SIZE = 100 << 20
export const MIN_TARGET_SIZE = 1 << 10
export const MAX_TARGET_SIZE = 64 * 2 ** 30

/** The options that `ingest` and `optimize` share, checked. */
export interface WriteSettings {
  /** For the index. It has no read flags, which are about a source and not about the lake. */
  request: Request
  sortBy: string[]
  targetSize: number
  format: FileFormat
  codec: Codec
  /** Throws if the call has been cancelled. */
  report(phase: WriteProgress['phase'], done: number, total: number): void
}

export function parseWriteOptions(options: WriteOptions, fileFormat?: unknown): WriteSettings {
  const { key, bloom, values, text, stats, store, latest, remove } = options
  const { threads, tempDir, dryRun, signal, onProgress } = options
  const indexFlags = { key, bloom, values, text, stats, store, latest, remove }
  const format = oneOf('--format', fileFormat, FILE_FORMATS) ?? 'parquet'
  const codec = oneOf('--codec', options.codec, CODECS) ?? (format === 'parquet' ? 'snappy' : 'none')
  if (!codecsOf(format).includes(codec)) {
    const message = `Expected --codec to be none or gzip with --format ${format}, but found ${codec}.`
    throw new LakeseekError('invalid_argument', message)
  }
  return {
    request: parseRequest({ ...indexFlags, threads, tempDir, dryRun, signal, onProgress }),
    sortBy: termsOf('--sort-by', options.sortBy),
    targetSize: countOf('--target-size', options.targetSize, MIN_TARGET_SIZE, MAX_TARGET_SIZE) ?? DEFAULT_TARGET_SIZE,
    format,
    codec,
    report(phase, done, total) {
      throwIfAborted(signal)
      onProgress?.({ phase, done, total })
    },
  }
}

export function codecsOf(format: FileFormat): readonly Codec[] {
  return format === 'parquet' ? CODECS : ['none', 'gzip']
}
