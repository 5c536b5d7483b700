import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { bytesOf, commitParts, rootWith } from '../../e2e/support/roots.ts'
import { tempFolder } from '../../e2e/support/temp.ts'
import { openPlace } from '../stores/place.ts'
import { loadCheckpoint, saveCheckpoint } from './checkpoints.ts'
import { commit } from './commit.ts'
import { dropIndex, indexExists } from './drop.ts'
import { parseDuration } from './duration.ts'
import { history } from './history.ts'
import { takeLease, withLease } from './lease.ts'
import { LEASE_MS, leasePath } from './lease-records.ts'
import { listParts, savePart } from './parts.ts'
import { vacuum, vacuumPlace } from './vacuum.ts'
import { latestRoot } from './versions.ts'

afterEach(() => vi.useRealTimers())
const pass = (time) => vi.setSystemTime(Date.now() + parseDuration(time))
const freshPlace = (options) => openPlace(tempFolder(), options)
const pathsIn = async (store) => (await store.list()).map((entry) => entry.path).sort()
const namesIn = async (index) => (await listParts(index)).map((part) => part.name).sort()

test('a version is kept for seven days after it was replaced, however old it is', async () => {
  const { address, index } = await freshPlace()
  const [, shared] = await commitParts(index, 'first', 'shared')
  pass('30d')
  const [second] = await commitParts(index, 'second', 'shared')
  pass('6d')
  expect(await vacuum(address)).toMatchObject({ versions: [], indexFiles: [], versionsKept: 2 })
  pass('2d')
  const before = await pathsIn(index)
  const planned = await vacuum(address, { dryRun: true })
  expect(await pathsIn(index)).toEqual(before)
  expect(await vacuum(address)).toEqual(planned)
  expect(planned.versions).toEqual([1])
  expect(await namesIn(index)).toEqual([second, shared].sort())
  await commitParts(index)
  expect((await history(address)).map((entry) => entry.version)).toEqual([3, 2])
})

test('a running build keeps its base version, its new parts and a part that it found already there', async () => {
  const { address, index } = await freshPlace()
  const [old] = await commitParts(index, 'old')
  const [base] = await commitParts(index, 'base')
  const lease = await takeLease(index)
  const saved = [await savePart(index, lease.id, bytesOf('old')), await savePart(index, lease.id, bytesOf('new'))]
  await commitParts(index)
  await commitParts(index)
  expect(await vacuum(address, { retain: 0 })).toMatchObject({ versions: [1], running: 1 })
  expect(saved[0]).toBe(old)
  expect(await namesIn(index)).toEqual([base, ...saved].sort())
  expect(await commit(lease, rootWith(3, saved))).toBe(false)
  expect(await commit(lease, rootWith(5, saved))).toBe(true)
  await lease.release()
})

test('a part that is saved while vacuum is deleting the same bytes survives', async () => {
  const place = await freshPlace()
  await commitParts(place.index, 'again')
  await commitParts(place.index)
  let names = []
  const remove = async (path) => {
    if (path.startsWith('segments/')) names = await commitParts(place.index, 'again')
    await place.index.remove(path)
  }
  await vacuumPlace({ ...place, index: { ...place.index, remove } }, 0)
  expect(names).toHaveLength(1)
  expect(await namesIn(place.index)).toEqual(names)
})

test.each(['before its commit', 'inside its commit'])('a writer that sleeps %s cannot reuse a number', async (when) => {
  const { address, index } = await freshPlace()
  await commitParts(index)
  const overtake = async () => {
    pass(LEASE_MS + 1)
    await commitParts(index)
    await commitParts(index)
    expect((await vacuum(address, { retain: 0 })).versions).toEqual([1, 2])
  }
  const create = async (path, bytes) => {
    await overtake()
    return index.create(path, bytes)
  }
  const lease = await takeLease({ ...index, create })
  if (when === 'before its commit') await overtake()
  await expect(commit(lease, rootWith(2))).rejects.toMatchObject({ code: 'conflict' })
  await lease.release()
  expect(await pathsIn(index)).toEqual(['index.json', 'versions/3.json'])
})

test("a killed build's checkpoint is kept like a version, and the rest of its files are not", async () => {
  const { address, index } = await freshPlace()
  const lease = await takeLease(index)
  const kept = await savePart(index, lease.id, bytesOf('finished'))
  await saveCheckpoint(index, 'shard', 1, [kept])
  await savePart(index, lease.id, bytesOf('unfinished'))
  const record = JSON.parse(Buffer.from(await index.read(leasePath(lease.id))).toString())
  await index.write(
    leasePath(lease.id),
    bytesOf(JSON.stringify({ ...record, pid: spawnSync(process.execPath, ['-v']).pid })),
  )
  await index.write(`segments/.lakeseek-${'0'.repeat(16)}-${'1'.repeat(16)}.tmp`, bytesOf('half'))

  expect((await vacuum(address)).running).toBe(0)
  expect(await pathsIn(index)).toEqual([`segments/${kept}.bin`, expect.stringMatching(/^work\/checkpoints/)])
  expect(await withLease(index, ({ id }) => loadCheckpoint(index, id, 'shard'))).toBe(1)
  pass('8d')
  await vacuum(address)
  expect(readdirSync(address)).toEqual([])
})

test("vacuum and drop leave what is not ours in an index's folder", async () => {
  const indexDir = tempFolder()
  const { address, index } = await freshPlace({ indexDir })
  const foreign = [
    'notes.txt',
    `segments/${'a'.repeat(32)}.bin`,
    'segments/mine.bin',
    'versions/notes.json',
    'work/plan.md',
  ]
  for (const path of foreign) await index.write(path, bytesOf('mine'))
  await commitParts(index, 'one')
  await commitParts(index, 'two')
  await index.write('versions/1.json', bytesOf('{"release":"1"}'))
  await vacuum(address, { indexDir, retain: 0 })
  await dropIndex(address, { indexDir })
  expect(await pathsIn(index)).toEqual([...foreign, 'versions/1.json'].sort())
})

test("a site's own index.json and versions are no index", async () => {
  const indexDir = tempFolder()
  const { address, index } = await freshPlace({ indexDir })
  for (const path of ['index.json', 'versions/1.json']) await index.write(path, bytesOf('{"pages":[]}'))
  expect(await indexExists(address, { indexDir })).toBe(false)
  for (const call of [dropIndex, vacuum]) await expect(call(address, { indexDir })).rejects.toThrow('left as it is')
  expect(await pathsIn(index)).toEqual(['index.json', 'versions/1.json'])
})

test('nothing is deleted through a symbolic link', async () => {
  const other = await freshPlace()
  await commitParts(other.index, 'theirs')
  const theirs = await pathsIn(other.index)

  const linked = tempFolder()
  symlinkSync(other.index.folder, join(linked, 'lakeseek'))
  for (const call of [dropIndex, vacuum])
    await expect(call(linked)).rejects.toMatchObject({ code: 'forbidden_location' })

  const { address, index } = await freshPlace()
  await commitParts(index)
  symlinkSync(join(other.index.folder, 'segments'), join(index.folder, 'segments'))
  await vacuum(address, { retain: 0 })
  await dropIndex(address)
  await expect(index.remove(theirs[1])).rejects.toMatchObject({ code: 'forbidden_location' })
  expect(await pathsIn(other.index)).toEqual(theirs)
})

test('a root that names a path as a part deletes nothing', async () => {
  const { address, index } = await freshPlace()
  mkdirSync(join(index.folder, 'versions'), { recursive: true })
  writeFileSync(join(address, 'precious.bin'), 'data')
  writeFileSync(join(index.folder, 'versions/1.json'), JSON.stringify(rootWith(1, ['../../precious'])))
  await commitParts(index)
  await vacuum(address, { retain: 0 })
  await dropIndex(address)
  expect(readdirSync(address)).toEqual(['precious.bin'])
})

test('drop stops a running writer, takes a damaged index, and leaves a newer format', async () => {
  const { address, index } = await freshPlace()
  await commitParts(index, 'one')
  const lease = await takeLease(index)
  await latestRoot(index)
  for (const path of ['index.json', 'versions/1.json']) await index.write(path, bytesOf('{"format":1,"vers'))
  expect((await dropIndex(address)).files).toBe(4)
  await expect(commit(lease, rootWith(2))).rejects.toMatchObject({ code: 'conflict' })
  await lease.release()
  expect(await dropIndex(address)).toEqual({ files: 0, bytes: 0 })
  await expect(vacuum(address)).rejects.toMatchObject({ code: 'no_index' })

  await index.write('index.json', bytesOf('{"format":2}'))
  await expect(dropIndex(address)).rejects.toMatchObject({ code: 'format_too_new' })
  expect(await indexExists(address)).toBe(true)
})

test("a single file's index can be dropped after the file has gone", async () => {
  const file = join(tempFolder(), 'x.csv')
  writeFileSync(file, 'a\n')
  await commitParts((await openPlace(file)).index)
  renameSync(file, `${file}.old`)
  await dropIndex(file)
  expect(existsSync(`${file}.lakeseek`)).toBe(false)
})

test.each(['7', '-1d', 'soon', '', '1y', Number.NaN, -1])('"%s" is no length of time', (given) => {
  expect(() => parseDuration(given)).toThrow('Expected a length of time')
})
