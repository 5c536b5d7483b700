import { LakeseekError } from '../reader/errors.ts'
import { MAX_UNSIZED_BYTES } from '../reader/io/http.ts'
import type { ByteRange, Source } from '../reader/io/source.ts'

/** As much of an R2 binding as is used. */
export interface Bucket {
  get(
    key: string,
    options?: { range?: ByteRange },
  ): Promise<{ size: number; arrayBuffer(): Promise<ArrayBuffer> } | null>
}

/** R2's number for a range that lies outside the object. */
const INVALID_RANGE = '(10039)'

/** The files of an R2 bucket that lie in the folder `prefix`. */
export function r2Source(bucket: Bucket, prefix = ''): Source {
  const folder = prefix.replace(/^\/+/, '').replace(/[^/]$/, '$&/')
  return {
    async read(path, range, { size } = {}) {
      const file = folder + path
      const changed = (found: number | string): LakeseekError =>
        new LakeseekError(
          'file_changed',
          `${file} has changed since it was indexed: expected ${size} bytes, but found ${found}. Run \`lakeseek index\` again.`,
          { file },
        )
      if (range?.length === 0) return new Uint8Array()
      const object = await bucket.get(file, range && { range }).catch((error) => {
        throw String(error).includes(INVALID_RANGE) ? changed('fewer') : error
      })
      if (!object) {
        const message = `Expected ${file} in the bucket, but it is not there. Upload it, or index the lake again.`
        throw new LakeseekError('not_found', message, { file })
      }
      if (size !== undefined && object.size !== size) throw changed(object.size)
      if (!range && object.size > (size ?? MAX_UNSIZED_BYTES)) {
        const message = `Expected at most ${MAX_UNSIZED_BYTES} bytes at ${file}, but found ${object.size}.`
        throw new LakeseekError('limit_exceeded', message, { file })
      }
      return new Uint8Array(await object.arrayBuffer())
    },
  }
}
