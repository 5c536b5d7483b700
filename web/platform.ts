import type { Platform } from '../reader/platform.ts'
import { decoders } from './runtime/decoders.ts'

export const platform: Platform = {
  name: 'browser',
  decoders,
  fullSql: async () => (await import('./runtime/duckdb.ts')).startDuckDB(),
}
