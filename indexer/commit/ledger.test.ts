import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { bytesOf } from '../../e2e/support/roots.ts'
import { tempFolder } from '../../e2e/support/temp.ts'
import { buildIndex } from '../build/build-index.ts'
import { readIndexed } from '../build/files/indexed.ts'
import { openPlace } from '../stores/place.ts'
import { commit } from './commit.ts'
import { dropIndex } from './drop.ts'
import { takeLease } from './lease.ts'
import { recordPath } from './ledger-records.ts'
import { beginTransaction } from './transaction.ts'
import { vacuum } from './vacuum.ts'
import { latestRoot } from './versions.ts'

afterEach(() => vi.useRealTimers())

async function freshPlace() {
  const place = await openPlace(tempFolder())
  writeFileSync(join(place.address, 'theirs.csv'), 'id\n0\n')
  await indexedPaths(place)
  return place
}

async function indexedPaths(place, options = {}) {
  await buildIndex(place.address, { threads: 1, stats: true, ...options })
  return [...(await readIndexed(place.index, await latestRoot(place.index))).files.keys()].sort()
}

/** Writes one file in a transaction, and stops after the named step as if it had been killed. */
async function writeUntil(place, last, replaced = []) {
  const lease = await takeLease(place.index)
  const transaction = await beginTransaction(place, lease)
  const file = { path: transaction.newPath('', 'csv'), size: 5 }
  const steps = {
    write: () => place.data.write(file.path, bytesOf('id\n1\n')),
    prepare: () => transaction.prepare({ written: [file], replaced }),
    async commit() {
      const base = await latestRoot(place.index)
      await commit(lease, { ...base, version: base.version + 1, transaction: transaction.id })
    },
    finish: () => transaction.finish(),
  }
  for (const [name, step] of Object.entries(steps)) {
    await step()
    if (name === last) break
  }
  return { file, transaction, lease }
}

async function committedFile(place) {
  const { file, lease } = await writeUntil(place, 'finish')
  await lease.release()
  await indexedPaths(place)
  return file
}

const SEQUELS = {
  'the next index': async () => {},
  'a drop and a rebuild': (place) => dropIndex(place.address),
  'an overwrite and a vacuum': async (place) => {
    await indexedPaths(place, { mode: 'overwrite' })
    await vacuum(place.address, { retain: 0 })
  },
}

test.each(['write', 'prepare', 'commit', 'finish'].flatMap((step) => Object.keys(SEQUELS).map((name) => [step, name])))(
  'a replacement that stops after "%s" shows the old file or the new, after %s',
  async (step, sequel) => {
    const place = await freshPlace()
    const old = await committedFile(place)
    const { file, lease } = await writeUntil(place, step, [old])
    await lease.release()
    await SEQUELS[sequel](place)
    const expected = [['commit', 'finish'].includes(step) ? file.path : old.path, 'theirs.csv']
    expect(await indexedPaths(place)).toEqual(expected)
    await vacuum(place.address, { retain: 0 })
    expect(readdirSync(place.address).filter((name) => name.endsWith('.csv'))).toEqual(expected)
  },
)

test("a running transaction's files are hidden and spared, and go if it gives up", async () => {
  const place = await freshPlace()
  const { file, transaction, lease } = await writeUntil(place, 'prepare')
  expect(await indexedPaths(place)).toEqual(['theirs.csv'])
  await vacuum(place.address, { retain: 0 })
  expect(existsSync(join(place.address, file.path))).toBe(true)
  expect(await transaction.finish()).toBe(false)
  await lease.release()
  expect(readdirSync(place.address)).toEqual(['lakeseek', 'theirs.csv'])
})

test('a replaced file stays for as long as a version needs it, and then its record goes too', async () => {
  const place = await freshPlace()
  const old = await committedFile(place)
  await (await writeUntil(place, 'finish', [old])).lease.release()
  await indexedPaths(place)
  expect((await vacuum(place.address)).dataFiles).toEqual([])
  vi.setSystemTime(Date.now() + 8 * 86_400_000)
  expect((await vacuum(place.address)).dataFiles).toEqual([old.path])
  expect(readdirSync(join(place.address, '_lakeseek'))).toHaveLength(1)
})

test("neither a transaction nor a crafted record can claim a user's file", async () => {
  const place = await freshPlace()
  const theirs = { path: 'theirs.csv', size: 5 }
  await expect(writeUntil(place, 'prepare', [theirs])).rejects.toMatchObject({ code: 'forbidden_location' })
  const outside = join(tempFolder(), `part-${'a'.repeat(16)}-00000.csv`)
  writeFileSync(outside, 'id\n0\n')
  const written = [theirs, { path: `../../..${outside}`, size: 5 }]
  const record = { index: 'lakeseek', lease: 'b'.repeat(16), since: 0, state: 'committed', written }
  const replaced = written.map((file) => file.path)
  await place.data.write(recordPath('a'.repeat(16)), bytesOf(JSON.stringify({ ...record, replaced })))
  await dropIndex(place.address)
  await vacuum(place.address, { retain: 0 })
  expect(await indexedPaths(place)).toEqual(['theirs.csv'])
  expect(existsSync(outside)).toBe(true)
})

test('a damaged record is an error that names it', async () => {
  const place = await freshPlace()
  await committedFile(place)
  const [name] = readdirSync(join(place.address, '_lakeseek'))
  writeFileSync(join(place.address, '_lakeseek', name), '{"state":')
  await expect(indexedPaths(place)).rejects.toThrow(name)
})
