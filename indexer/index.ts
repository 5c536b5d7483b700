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
export { dropIndex, indexExists } from './commit/drop.ts'
export { history } from './commit/history.ts'
export { vacuum } from './commit/vacuum.ts'
export { runWorker } from './queue/worker.ts'
export type { S3Credentials } from './stores/access.ts'
export type { PlaceOptions } from './stores/place.ts'
