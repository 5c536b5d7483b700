import { mkdirSync, writeFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { Miniflare } from 'miniflare'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { folderStore } from '../indexer/stores/folder.ts'
import { openPlace } from '../indexer/stores/place.ts'
import { LakeseekError } from '../reader/errors.ts'
import { metered } from '../reader/io/custom.ts'
import { httpSource } from '../reader/io/http.ts'
import type { Source } from '../reader/io/source.ts'
import { r2Source } from '../workers/r2.ts'
import { startHost } from './support/host.ts'
import { seeded } from './support/random.ts'
import { startS3 } from './support/s3.ts'
import { tempFolder } from './support/temp.ts'

const content = seeded(1).bytes(10_000)
const NAMES = ['plain.bin', 'k=a%2Fb/100% #1?.bin', 'k=a+b/é 😀.bin']
const folder = tempFolder()
for (const name of NAMES) {
  mkdirSync(dirname(join(folder, 'lake', name)), { recursive: true })
  writeFileSync(join(folder, 'lake', name), content)
}
writeFileSync(join(folder, 'outside.bin'), content)

const closers = []
afterAll(() => Promise.all(closers.map((close) => close())))

async function overHttp(options) {
  const host = await startHost(folder, options)
  closers.push(host.close)
  return httpSource(new URL('lake', host.url))
}

const SOURCES = {
  HTTP: () => overHttp(),
  'HTTP without ranges': () => overHttp({ fault: () => 'ignore-range' }),
  folder: () => metered(folderStore(join(folder, 'lake'))),
  async S3() {
    const s3 = await startS3()
    closers.push(s3.close)
    const { data } = await openPlace(`s3://${s3.bucket}/lake/`, s3.access)
    for (const name of NAMES) await data.write(name, content)
    return metered(data)
  },
  async R2() {
    const miniflare = new Miniflare({ modules: true, script: '', r2Buckets: ['LAKE'], cf: false })
    closers.push(() => miniflare.dispose())
    const bucket = await miniflare.getR2Bucket('LAKE')
    for (const name of NAMES) await bucket.put(`lake/${name}`, content)
    return metered(r2Source(bucket, 'lake'))
  },
  "a user's own": () =>
    metered({
      async read(path, range, { size } = {}) {
        const bytes = await readFile(join(folder, 'lake', path))
        if (size && size !== bytes.length) throw new LakeseekError('file_changed', `${path} has changed`)
        return range ? bytes.subarray(range.offset, range.offset + range.length) : bytes
      },
    }),
}

describe.each(Object.keys(SOURCES))('%s', (kind) => {
  let source: Source
  beforeAll(async () => {
    source = await SOURCES[kind]()
  })

  test('reads whole files and ranges, whatever their names', async () => {
    for (const name of NAMES) {
      expect(await source.read(name)).toEqual(content)
      for (const [offset, length] of [
        [0, 1],
        [9_999, 1],
        [123, 4567],
        [0, 10_000],
        [5, 0],
      ]) {
        expect(await source.read(name, { offset, length }, { size: 10_000 })).toEqual(
          content.slice(offset, offset + length),
        )
      }
    }
  })

  test('names a file that is missing or has another size', async () => {
    const range = { offset: 0, length: 10 }
    await expect(source.read('gone.bin', range, { size: 10 })).rejects.toMatchObject({
      code: 'not_found',
      message: expect.stringMatching(/gone.bin/),
    })
    for (const [offset, size] of [
      [0, 9_000],
      [0, 11_000],
      [10_500, 11_000],
    ]) {
      await expect(source.read(NAMES[0], { offset, length: 10 }, { size })).rejects.toMatchObject({
        code: 'file_changed',
        message: expect.stringMatching(/plain.bin/),
      })
    }
  })

  test('reads nothing outside its folder', async () => {
    for (const path of [
      '../outside.bin',
      'a/../../outside.bin',
      '..\\outside.bin',
      '/outside.bin',
      '//host/x',
      '',
      'a\0',
      '\ud800',
    ]) {
      await expect(source.read(path)).rejects.toMatchObject({ code: 'forbidden_location' })
    }
  })

  test('stops when it is told to', async () => {
    const controller = new AbortController()
    const reading = source.read(NAMES[0], undefined, { signal: controller.signal })
    controller.abort()
    await expect(reading).rejects.toMatchObject({ code: 'aborted' })
  })
})
