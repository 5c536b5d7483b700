import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { bytesOf, commitParts, rootWith } from '../../e2e/support/roots.ts'
import { tempFolder } from '../../e2e/support/temp.ts'
import { openPlace } from '../stores/place.ts'
import { loadCheckpoint, removeCheckpoints, saveCheckpoint } from './checkpoints.ts'
import { commit } from './commit.ts'
import { takeLease, withLease } from './lease.ts'
import { listParts, savePart } from './parts.ts'
import { latestRoot, latestVersion, peekRoot } from './versions.ts'

const freshIndex = async () => (await openPlace(tempFolder())).index
const published = (index) => JSON.parse(readFileSync(join(index.folder, 'index.json'), 'utf8')).version

test('racing writers each get a version of their own, and index.json never moves back', async () => {
  const index = await freshIndex()
  const seen = []
  const write = (name) =>
    withLease(index, async (lease) => {
      for (;;) {
        const base = await latestRoot(index)
        const root = rootWith((base?.version ?? 0) + 1, [], { warnings: [...(base?.warnings ?? []), name] })
        if (await commit(lease, root)) return seen.push(published(index))
      }
    })
  await Promise.all([...'abcdefgh'].map(write))
  const root = await peekRoot(index)
  expect([root.version, root.warnings.sort().join('')]).toEqual([8, 'abcdefgh'])
  expect(seen).toEqual(seen.toSorted())
  expect(readdirSync(index.folder).sort()).toEqual(['index.json', 'versions'])
})

test.each([
  ['behind', (folder) => writeFileSync(join(folder, 'index.json'), readFileSync(join(folder, 'versions/1.json')))],
  ['missing', (folder) => rmSync(join(folder, 'index.json'))],
  ['damaged', (folder) => writeFileSync(join(folder, 'index.json'), '{"form')],
])('an index.json that is %s is rolled forward', async (_, spoil) => {
  const index = await freshIndex()
  await commitParts(index, 'one')
  await commitParts(index, 'two')
  spoil(index.folder)
  expect((await latestRoot(index)).version).toBe(2)
  expect(published(index)).toBe(2)
})

test('a damaged newest version is an error, but its number is known', async () => {
  const index = await freshIndex()
  await commitParts(index, 'one')
  await index.write('versions/2.json', bytesOf('{'))
  await expect(latestRoot(index)).rejects.toMatchObject({ code: 'index_damaged' })
  expect(await latestVersion(index)).toBe(2)
  expect(await withLease(index, (lease) => commit(lease, rootWith(3)))).toBe(true)
  expect(published(index)).toBe(3)
})

test.each([
  ['{"name":"my site"}', 'index_damaged'],
  ['{"format":2}', 'format_too_new'],
])('no writer touches an index.json that holds %s', async (text, code) => {
  const index = await freshIndex()
  await index.write('index.json', bytesOf(text))
  await expect(takeLease(index)).rejects.toMatchObject({ code })
  expect(readdirSync(index.folder)).toEqual(['index.json'])
})

test('a commit whose reply was lost still counts as won', async () => {
  const real = await freshIndex()
  const create = async (path, bytes) => (await real.create(path, bytes)) && real.create(path, bytes)
  expect(await withLease({ ...real, create }, (lease) => commit(lease, rootWith(1)))).toBe(true)
  expect(published(real)).toBe(1)
})

test('a run that commits nothing leaves nothing behind', async () => {
  const place = await openPlace(tempFolder())
  await withLease(place.index, (lease) => savePart(place.index, lease.id, bytesOf('unused')))
  expect(readdirSync(place.address)).toEqual([])
})

test('a checkpoint outlives its lease, unless a part of it is damaged', async () => {
  const index = await freshIndex()
  const name = await withLease(index, async (lease) => {
    const name = await savePart(index, lease.id, bytesOf('shard'))
    await saveCheckpoint(index, 'shard 1', { rows: 3 }, [name])
    return name
  })
  await withLease(index, async (lease) => {
    expect(await loadCheckpoint(index, lease.id, 'shard 2')).toBeUndefined()
    expect(await loadCheckpoint(index, lease.id, 'shard 1')).toEqual({ rows: 3 })
    await index.write(`segments/${name}.bin`, bytesOf('shart'))
    expect(await loadCheckpoint(index, lease.id, 'shard 1')).toBeUndefined()
    await removeCheckpoints(index, ['shard 1'])
  })
  expect(await listParts(index)).toEqual([])
})
