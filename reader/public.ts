// What `lakeseek` exports in every runtime, beside that runtime's `openLake`.
export type * from './api.ts'
export { type ErrorCode, LakeseekError } from './errors.ts'
export type { LakeAddress } from './io/open.ts'
export type { CacheOptions } from './io/range-cache.ts'
export type { ByteRange, Source, SourceReadOptions } from './io/source.ts'
export type { Plan, ProbeStep, ScanPlan } from './plan/plan.ts'
export type { Params } from './sql/expr.ts'
