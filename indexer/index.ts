// The `lakeseek/indexer` entry.

export { type ErrorCode, LakeseekError } from '../reader/errors.ts'
export type { IndexDefinition } from '../reader/format/root.ts'
export type {
  BuildOptions,
  BuildSummary,
  Choice,
  IndexFlags,
  Progress,
  ReadFlags,
  RunOptions,
  Watcher,
  WatchOptions,
  WorkerEvent,
  WorkerOptions,
} from './build/api.ts'
export { buildIndex } from './build/build-index.ts'
export { compactIndex } from './build/compact-index.ts'
export { watchIndex } from './build/watch.ts'
export { type DropOptions, type DropSummary, dropIndex, indexExists } from './commit/drop.ts'
export { type HistoryEntry, type HistoryOptions, history } from './commit/history.ts'
export { type VacuumOptions, type VacuumSummary, vacuum } from './commit/vacuum.ts'
export { type VerifyOptions, type VerifyReport, verify } from './commit/verify.ts'
export type { Finding } from './commit/verify-index.ts'
export type {
  BadRecord,
  IngestOptions,
  IngestSource,
  IngestSummary,
  RestOptions,
  WriteOptions,
  WriteProgress,
  WrittenFile,
} from './ingest/api.ts'
export { ingest } from './ingest/ingest.ts'
export type { OptimizeGroup, OptimizeOptions, OptimizeSummary } from './optimize/api.ts'
export { optimize } from './optimize/optimize.ts'
export { runWorker } from './queue/worker.ts'
export { type LakeServer, type ServeOptions, serveLake } from './serve/serve.ts'
export type { S3Credentials } from './stores/access.ts'
export type { PlaceOptions } from './stores/place.ts'
