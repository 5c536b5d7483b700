import { setTimeout as sleep } from 'node:timers/promises'
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3'
import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import type { ByteRange } from '../../reader/io/source.ts'
import type { AccessOptions } from './access.ts'
import { isNoSuchKey, S3_ATTEMPTS, s3Client, s3Error, statusOf } from './s3-client.ts'
import { type Target, upload } from './s3-upload.ts'
import { checkPath, type Entry, isEntered, missingFile, resizedFile, type Store } from './store.ts'

const CONTENT_TYPES = new Map([
  ['json', 'application/json'],
  ['parquet', 'application/vnd.apache.parquet'],
  ['csv', 'text/csv'],
  ['ndjson', 'application/x-ndjson'],
])

/** A prefix of a bucket, given as `s3://bucket/prefix`. Import this file lazily: it loads the AWS SDK. */
export function s3Store(address: string, access: AccessOptions): Store {
  const [Bucket, ...folders] = address.slice('s3://'.length).split('/')
  const prefix = folders.map((name) => `${name}/`).join('')
  const client = s3Client(access)
  const at = (path: string) => ({ Bucket, Key: prefix + checkPath(path) })
  const target = (path: string): Target => ({ ...at(path), ...headersFor(path) })
  const failure = (action: string, path: string) => (error: unknown) => {
    throw s3Error(error, action, `${address}/${path}`)
  }

  const get = async (path: string, range?: ByteRange, abortSignal?: AbortSignal) => {
    const Range = range && `bytes=${range.offset}-${range.offset + range.length - 1}`
    for (let attempt = 1; ; attempt++) {
      const reply = await client.send(new GetObjectCommand({ ...at(path), Range }), { abortSignal }).catch(ifNoSuchKey)
      if (!reply?.Body) return undefined
      try {
        const size = Number(reply.ContentRange?.split('/')[1] ?? reply.ContentLength)
        return { bytes: new Uint8Array(await reply.Body.transformToByteArray()), tag: reply.ETag ?? '', size }
      } catch (error) {
        // The SDK retries a request, but not a body that breaks off.
        throwIfAborted(abortSignal)
        if (attempt === S3_ATTEMPTS) throw error
      }
    }
  }

  const putIf = async (path: string, Body: Uint8Array, condition: { IfMatch: string } | { IfNoneMatch: '*' }) => {
    for (let attempt = 1; ; attempt++) {
      try {
        await client.send(new PutObjectCommand({ ...target(path), ...condition, Body }))
        return true
      } catch (error) {
        if (statusOf(error) === 412 || isNoSuchKey(error)) return false
        // 409: another write to the key was under way, and may yet fail.
        if (statusOf(error) !== 409 || attempt === 2 * S3_ATTEMPTS) return failure('write', path)(error)
        await sleep(Math.random() * 25 * 2 ** attempt)
      }
    }
  }

  const stat = async (path: string): Promise<Entry | undefined> => {
    const head = await client
      .send(new HeadObjectCommand(at(path)))
      .catch(ifNoSuchKey)
      .catch(failure('read', path))
    return head && toEntry(path, head.ContentLength, head.ETag, head.LastModified)
  }

  return {
    address,
    async read(path, range, options) {
      throwIfAborted(options?.signal)
      const found =
        range?.length === 0
          ? await stat(path).then((entry) => entry && { bytes: new Uint8Array(0), size: entry.size })
          : await get(path, range, options?.signal).catch(async (error) => {
              if (statusOf(error) !== 416) return failure('read', path)(error)
              return { bytes: new Uint8Array(0), size: (await stat(path))?.size ?? 0 }
            })
      if (!found) throw missingFile(address, path)
      const { bytes, size } = found
      if (options?.size !== undefined && size !== options.size) throw resizedFile(path, `${options.size}`, size)
      if (!range) return bytes
      const end = range.offset + range.length
      if (end > size) throw resizedFile(path, `at least ${end}`, size)
      if (bytes.length === range.length) return bytes
      const message = `Expected ${range.length} bytes of ${address}/${path}, but the service sent ${bytes.length}.`
      throw new LakeseekError('store', message, { file: path })
    },
    async list(options = {}) {
      const entries: Entry[] = []
      const Prefix = options.folder === undefined ? prefix : `${prefix}${options.folder}/`
      let ContinuationToken: string | undefined
      do {
        const page = await client
          .send(new ListObjectsV2Command({ Bucket, Prefix, ContinuationToken }), { abortSignal: options.signal })
          .catch(failure('list', options.folder ?? ''))
        for (const { Key = '', Size, ETag, LastModified } of page.Contents ?? []) {
          const path = Key.slice(prefix.length)
          // Consoles mark a folder with an empty object whose key ends in a slash.
          if (path === '' || path.endsWith('/')) continue
          if (isEntered(path, options)) entries.push(toEntry(path, Size, ETag, LastModified))
        }
        ContinuationToken = page.NextContinuationToken
      } while (ContinuationToken)
      return entries
    },
    stat,
    load: (path) => get(path).catch(failure('read', path)),
    write: async (path, bytes) => upload(client, target(path), [bytes]).catch(failure('write', path)),
    writeStream: async (path, chunks) => upload(client, target(path), chunks).catch(failure('write', path)),
    create: (path, bytes) => putIf(path, bytes, { IfNoneMatch: '*' }),
    swap: (path, bytes, tag) => putIf(path, bytes, { IfMatch: tag }),
    async remove(path) {
      await client
        .send(new DeleteObjectCommand(at(path)))
        .catch(ifNoSuchKey)
        .catch(failure('remove', path))
    },
  }
}

/** Parts are named by content and never change. Roots are checked each time: a dropped index starts again from 1. */
function headersFor(path: string): Pick<Target, 'ContentType' | 'CacheControl'> {
  const extension = path.slice(path.lastIndexOf('.') + 1)
  const ContentType = CONTENT_TYPES.get(extension) ?? 'application/octet-stream'
  // `no-transform` keeps a CDN from compressing, which would move every range.
  if (extension === 'bin') return { ContentType, CacheControl: 'public, max-age=31536000, immutable, no-transform' }
  return { ContentType, CacheControl: extension === 'json' ? 'no-cache' : 'no-transform' }
}

function toEntry(path: string, size = 0, tag = '', modified?: Date): Entry {
  return { path, size, stamp: tag.replaceAll('"', ''), modified: modified?.getTime() ?? 0 }
}

function ifNoSuchKey(error: unknown): undefined {
  if (isNoSuchKey(error)) return undefined
  throw error
}
