import { createServer, request } from 'node:http'
import { inspect } from 'node:util'
import { HeadObjectCommand } from '@aws-sdk/client-s3'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { commit } from '../indexer/commit/commit.ts'
import { dropIndex, indexExists } from '../indexer/commit/drop.ts'
import { history } from '../indexer/commit/history.ts'
import { withLease } from '../indexer/commit/lease.ts'
import { vacuum } from '../indexer/commit/vacuum.ts'
import { latestVersion } from '../indexer/commit/versions.ts'
import { inParallel } from '../indexer/stores/in-parallel.ts'
import { openPlace } from '../indexer/stores/place.ts'
import { s3Client } from '../indexer/stores/s3-client.ts'
import { PIECE_BYTES } from '../indexer/stores/s3-upload.ts'
import { bytesOf, commitParts, rootWith } from './support/roots.ts'
import { startS3 } from './support/s3.ts'
import { tempFolder } from './support/temp.ts'

let s3: Awaited<ReturnType<typeof startS3>>
beforeAll(async () => {
  s3 = await startS3()
}, 600_000)
afterAll(() => s3?.close())

let lakes = 0
const freshPrefix = () => `s3://${s3.bucket}/some/lake ${lakes++}`
const textOf = (bytes) => new TextDecoder().decode(bytes)
const pathsOf = (entries) => entries.map((entry) => entry.path).sort()

describe.each([
  ['a folder', tempFolder],
  ['S3', freshPrefix],
])('a store on %s', (_, freshLake) => {
  const freshStore = async () => (await openPlace(freshLake(), s3.access)).data

  test('reads whole files and ranges, and says when a file is missing or has another size', async () => {
    const store = await freshStore()
    await store.write('a/b.txt', bytesOf('0123456789'))
    await store.write('empty', bytesOf(''))
    expect(textOf(await store.read('a/b.txt'))).toBe('0123456789')
    expect(textOf(await store.read('a/b.txt', { offset: 7, length: 3 }, { size: 10 }))).toBe('789')
    expect(await store.read('a/b.txt', { offset: 4, length: 0 })).toHaveLength(0)
    expect(await store.read('empty')).toHaveLength(0)
    const changed = { code: 'file_changed', file: 'a/b.txt' }
    await expect(store.read('a/b.txt', { offset: 8, length: 3 })).rejects.toMatchObject(changed)
    await expect(store.read('a/b.txt', { offset: 20, length: 3 })).rejects.toMatchObject(changed)
    await expect(store.read('a/b.txt', { offset: 0, length: 3 }, { size: 11 })).rejects.toMatchObject(changed)
    await expect(store.read('a')).rejects.toMatchObject({ code: 'not_found' })
    await expect(store.read('a/b.txt', undefined, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      code: 'aborted',
    })
    expect([await store.stat('nothing'), await store.load('nothing'), await store.stat('a')]).toEqual([
      undefined,
      undefined,
      undefined,
    ])
  })

  test('lists by folder, keeps odd names, and stamps a change at the same size', async () => {
    const store = await freshStore()
    const paths = ['a/b/c', 'a/x', 'ab/y', 'k=a%2Fb/é #?+&.csv']
    for (const path of paths) await store.write(path, bytesOf('one'))
    expect(pathsOf(await store.list())).toEqual(paths)
    expect(pathsOf(await store.list({ folder: 'a' }))).toEqual(['a/b/c', 'a/x'])
    expect(pathsOf(await store.list({ enter: (path) => path === 'a' }))).toEqual(['a/x'])
    expect(await store.list({ folder: 'none' })).toEqual([])
    const [listed] = await store.list({ folder: 'k=a%2Fb' })
    expect(await store.stat(paths[3])).toMatchObject({ size: 3, stamp: listed.stamp })
    await new Promise((resolve) => setTimeout(resolve, 20))
    await store.write(paths[3], bytesOf('two'))
    expect((await store.stat(paths[3])).stamp).not.toBe(listed.stamp)
    for (const path of [...paths, 'never there']) await store.remove(path)
    expect(await store.list()).toEqual([])
  })

  test.each(['../x', 'a/../../x', '/x', 'a//b', ''])('refuses the path "%s"', async (path) => {
    const store = await freshStore()
    for (const call of [() => store.read(path), () => store.write(path, bytesOf('x')), () => store.remove(path)]) {
      await expect(call()).rejects.toMatchObject({ code: 'forbidden_location' })
    }
  })

  test('lets exactly one of several racers create a file', async () => {
    const store = await freshStore()
    const won = await Promise.all([...'01234567'].map((text) => store.create('v/1.json', bytesOf(text))))
    expect(won.filter(Boolean)).toHaveLength(1)
    expect(textOf(await store.read('v/1.json'))).toBe(String(won.indexOf(true)))
    expect(pathsOf(await store.list())).toEqual(['v/1.json'])
  })

  test('loses no step of a counter that racers advance by swapping', async () => {
    const store = await freshStore()
    await store.write('n', bytesOf('0'))
    const advance = async () => {
      for (let done = 0; done < 4; ) {
        const { bytes, tag } = await store.load('n')
        if (await store.swap('n', bytesOf(String(Number(textOf(bytes)) + 1)), tag)) done++
      }
    }
    await Promise.all(Array.from({ length: 5 }, advance))
    const { bytes, tag } = await store.load('n')
    expect(textOf(bytes)).toBe('20')
    await store.remove('n')
    expect(await store.swap('n', bytes, tag)).toBe(false)
    expect(await store.list()).toEqual([])
  })

  test('streams a large file, and keeps the old one if the stream fails', async () => {
    const store = await freshStore()
    const whole = Buffer.alloc(2 * PIECE_BYTES + 5, 'seventeen letters')
    function* chunks(end) {
      for (let at = 0; at < end; at += 3_000_001) yield whole.subarray(at, at + 3_000_001)
      if (end < whole.length) throw new Error('the source broke')
    }
    await store.writeStream('big', chunks(whole.length))
    await expect(store.writeStream('big', chunks(PIECE_BYTES + 1))).rejects.toThrow('the source broke')
    expect(whole.equals(await store.read('big'))).toBe(true)
    expect(pathsOf(await store.list())).toEqual(['big'])
  })

  test('carries racing commits, history, vacuum and drop', async () => {
    const lake = freshLake()
    const { index, data } = await openPlace(lake, s3.access)
    await data.write('data.csv', bytesOf('a\n1\n'))
    expect(await indexExists(lake, s3.access)).toBe(false)
    await commitParts(index, 'old')
    const race = () =>
      withLease(index, async (lease) => {
        while (!(await commit(lease, rootWith((await latestVersion(index)) + 1, [], { operation: lease.id }))));
      })
    await Promise.all([race(), race(), race()])
    const [kept] = await commitParts(index, 'new')
    expect((await history(lake, s3.access)).map((entry) => entry.version)).toEqual([5, 4, 3, 2, 1])
    expect((await vacuum(lake, { ...s3.access, retain: 0 })).versions).toEqual([1, 2, 3, 4])
    expect(pathsOf(await index.list())).toEqual(['index.json', `segments/${kept}.bin`, 'versions/5.json'])
    expect(await indexExists(lake, s3.access)).toBe(true)
    await dropIndex(lake, s3.access)
    expect(pathsOf(await data.list())).toEqual(['data.csv'])
  })
})

/** Stands between the SDK and the server. `meddle` may answer a request itself. */
async function withProxy(meddle, work) {
  const target = new URL(s3.access.endpoint)
  const proxy = createServer((incoming, reply) => {
    const forward = (take) => {
      const { method, headers, url: path } = incoming
      incoming.pipe(request({ host: target.hostname, port: target.port, method, headers, path }, take))
    }
    if (!meddle(incoming, reply, forward))
      forward((answer) => answer.pipe(reply.writeHead(answer.statusCode, answer.headers)))
  })
  await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve))
  try {
    return await work(`http://127.0.0.1:${proxy.address().port}${target.pathname}`)
  } finally {
    proxy.close().closeAllConnections()
  }
}

describe('S3', () => {
  test('lists more keys than fit a page', async () => {
    const { data } = await openPlace(freshPrefix(), s3.access)
    const paths = Array.from({ length: 1003 }, (_, i) => `f${String(i).padStart(4, '0')}`)
    await inParallel(paths, (path) => data.write(path, bytesOf('')))
    expect(pathsOf(await data.list())).toEqual(paths)
  })

  test('marks parts as immutable and roots as always to be checked', async () => {
    const { index } = await openPlace(`s3a://${s3.bucket}/headers/`, s3.access)
    const [part] = await commitParts(index, 'part')
    const head = (path) =>
      s3Client(s3.access).send(new HeadObjectCommand({ Bucket: s3.bucket, Key: `headers/lakeseek/${path}` }))
    expect(await head('index.json')).toMatchObject({ ContentType: 'application/json', CacheControl: 'no-cache' })
    expect(await head(`segments/${part}.bin`)).toMatchObject({
      ContentType: 'application/octet-stream',
      CacheControl: expect.stringContaining('immutable'),
    })
  })

  test('tells a single file from a prefix', async () => {
    const lake = freshPrefix()
    await (await openPlace(lake, s3.access)).data.write('x.csv', bytesOf('a\n'))
    const { description } = await openPlace(`${lake}/x.csv`, s3.access)
    expect(description).toEqual({
      data: lake,
      index: `${lake}/x.csv.lakeseek`,
      file: 'x.csv',
      endpoint: s3.access.endpoint,
    })
  })

  // The server takes no session tokens, so this can only show that one is sent and signed.
  test("signs with a provider's session token", async () => {
    const seen = []
    const credentials = async () => ({ ...s3.access.credentials, sessionToken: 'session-1' })
    const meddle = ({ headers }, reply) => seen.push(headers) && reply.writeHead(404).end()
    await withProxy(meddle, async (endpoint) =>
      (await openPlace(freshPrefix(), { endpoint, credentials })).data.stat('x'),
    )
    const authorization = expect.stringMatching(/Credential=TESTKEYID.*SignedHeaders=.*x-amz-security-token/)
    expect(seen).toMatchObject([{ 'x-amz-security-token': 'session-1', authorization }])
  })

  test('commits once through a 503, a 409 and a lost reply', async () => {
    const faults = [503, 409, 'lost']
    const meddle = ({ method, url }, reply, forward) => {
      const fault = method === 'PUT' && url.includes('versions/') && faults.shift()
      if (fault === 'lost') forward(() => reply.destroy())
      else if (fault) reply.writeHead(fault, { connection: 'close' }).end()
      return fault
    }
    await withProxy(meddle, async (endpoint) => {
      const { index } = await openPlace(freshPrefix(), { ...s3.access, endpoint })
      expect(await withLease(index, (lease) => commit(lease, rootWith(1)))).toBe(true)
      expect(pathsOf(await index.list())).toEqual(['index.json', 'versions/1.json'])
    })
    expect(faults).toEqual([])
  })

  test('names wrong credentials and a missing bucket, and repeats no secret', async () => {
    const credentials = { accessKeyId: 'TESTKEYID', secretAccessKey: 'wrong-secret', sessionToken: 'my-token' }
    const error = await history(`${freshPrefix()}/`, { ...s3.access, credentials }).catch((error) => error)
    expect(error.code).toBe('unauthorized')
    expect(inspect(error, { depth: 9 })).not.toMatch(/wrong-secret|my-token/)
    await expect(history('s3://elsewhere/lake/', s3.access)).rejects.toThrow('no such bucket')
    await expect(history('s3://key:hunter2@lakes/x')).rejects.toThrow(/^(?!.*hunter2).*not in the address/)
  })
})
