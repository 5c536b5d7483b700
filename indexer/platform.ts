import { openAsBlob } from 'node:fs'
import { stat } from 'node:fs/promises'
import { LakeseekError } from '../reader/errors.ts'
import type { Platform } from '../reader/platform.ts'
import { decoders } from './runtime/decoders.ts'

export const platform: Platform = {
  name: 'node',
  decoders,
  fullSql: async () => (await import('./runtime/duckdb.ts')).startDuckDB(),
  async openFile(path) {
    if ((await stat(path).catch(() => undefined))?.isFile()) return openAsBlob(path)
    throw new LakeseekError('not_found', `Expected a file at ${path}, but there is none. Check its spelling.`, {
      file: path,
    })
  },
}
