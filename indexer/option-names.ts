import { checkOptionNames, type OptionNames } from '../reader/option-names.ts'
import type { WatchOptions, WorkerOptions } from './build/api.ts'
import type { HistoryOptions } from './commit/history.ts'
import type { VacuumOptions } from './commit/vacuum.ts'
import type { VerifyOptions } from './commit/verify.ts'
import type { IngestOptions } from './ingest/api.ts'
import type { OptimizeOptions } from './optimize/api.ts'
import type { ServeOptions } from './serve/serve.ts'

type AnyOption =
  | keyof WatchOptions
  | keyof WorkerOptions
  | keyof HistoryOptions
  | keyof VacuumOptions
  | keyof VerifyOptions
  | keyof IngestOptions
  | keyof OptimizeOptions
  | keyof ServeOptions

/** One table for all calls, so that a caller may keep one object of settings for them all. */
export const OPTION_NAMES: OptionNames<Record<AnyOption, unknown>> = {
  ...{ key: 1, bloom: 1, values: 1, text: 1, stats: 1, store: 1, latest: 1, remove: 1 },
  ...{ mode: 1, strict: 1, include: 1, exclude: 1, add: 1, removeFiles: 1, queue: 1 },
  ...{ threads: 1, tempDir: 1, dryRun: 1, signal: 1, onProgress: 1 },
  ...{ indexDir: 1, data: 1, urls: 1, endpoint: 1, region: 1, credentials: 1, headers: 1 },
  ...{ schema: 1, delimiter: 1, header: 1, skip: 1, quote: 1, encoding: 1 },
  ...{ nullText: 1, dateFormat: 1, decimal: 1, recordPath: 1 },
  ...{ interval: 1, onBuild: 1, onError: 1, onEvent: 1 },
  ...{ limit: 1, retain: 1, samples: 1, full: 1 },
  ...{ sortBy: 1, targetSize: 1, codec: 1, partitionBy: 1, fileFormat: 1, out: 1, maxGroups: 1, where: 1 },
  ...{ maxRows: 1, transform: 1, badRecords: 1, onBadRecord: 1 },
  ...{ pageSize: 1, firstPage: 1, cursorPath: 1, countUrl: 1, countPath: 1, parallel: 1, connectTimeout: 1 },
  ...{ readTimeout: 1, retries: 1, deleted: 1, deletedField: 1, sequenceField: 1, since: 1, feed: 1 },
  ...{ port: 1, host: 1, examples: 1, name: 1, description: 1, sql: 1 },
}

export function checkOptions(call: string, options: unknown): void {
  // The command line hands on its settings whole.
  checkOptionNames(call, options, { ...OPTION_NAMES, json: 1 })
}
