import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3'

export interface Target {
  Bucket: string
  Key: string
  ContentType: string
  CacheControl?: string
}

/** R2 wants every piece but the last the same size. S3's 10,000 pieces then allow files of 78 GiB. */
export const PIECE_BYTES = 8 << 20
const PIECES_AT_ONCE = 4

/** One PUT for what fits a piece, and otherwise a multipart upload, which is given up if anything fails. */
export async function upload(
  client: S3Client,
  target: Target,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  const { Bucket, Key } = target
  const Parts: CompletedPart[] = []
  const running: Promise<void>[] = []
  let UploadId: string | undefined
  try {
    for await (const { Body, last } of pieces(chunks)) {
      if (last && UploadId === undefined) return void (await client.send(new PutObjectCommand({ ...target, Body })))
      UploadId ??= (await client.send(new CreateMultipartUploadCommand(target))).UploadId
      const part: CompletedPart = { PartNumber: Parts.length + 1 }
      Parts.push(part)
      const sent = client.send(new UploadPartCommand({ Bucket, Key, UploadId, PartNumber: Parts.length, Body }))
      const done = sent.then(({ ETag }) => {
        part.ETag = ETag
      })
      // It is awaited later; until then a failure must not count as unhandled.
      done.catch(() => {})
      if (running.push(done) >= PIECES_AT_ONCE) await running.shift()
    }
    await Promise.all(running)
    await client.send(new CompleteMultipartUploadCommand({ Bucket, Key, UploadId, MultipartUpload: { Parts } }))
  } catch (error) {
    await Promise.allSettled(running)
    if (UploadId !== undefined) {
      await client.send(new AbortMultipartUploadCommand({ Bucket, Key, UploadId })).catch(() => {})
    }
    throw error
  }
}

async function* pieces(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<{ Body: Uint8Array; last: boolean }> {
  let held: Uint8Array[] = []
  let size = 0
  for await (let chunk of chunks) {
    while (size + chunk.length > PIECE_BYTES) {
      const room = PIECE_BYTES - size
      yield { Body: Buffer.concat([...held, chunk.subarray(0, room)]), last: false }
      chunk = chunk.subarray(room)
      held = []
      size = 0
    }
    held.push(chunk)
    size += chunk.length
  }
  yield { Body: Buffer.concat(held), last: true }
}
