import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test, vi } from 'vitest'
import { checkIndex } from '../indexer/commit/verify-index.ts'
import { peekRoot } from '../indexer/commit/versions.ts'
import { buildIndex, compactIndex, dropIndex, ingest, LakeseekError, optimize, vacuum } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { openPlace } from '../indexer/stores/place.ts'
import { tempFolder } from './support/temp.ts'

/** Under `folder`, the `left`-th write fails and so does each later one. `crash` stops deleting too; `full` does not. */
const disk = vi.hoisted(() => ({ folder: '\0', fault: 'crash', left: 0 }))

vi.mock('node:fs/promises', async (original) => {
  const fs = await original()
  const strike = (fault, path, code) => {
    if (disk.fault !== fault || !String(path).startsWith(disk.folder)) return
    // Tidying a draft away is no step of its own.
    const isTidying = fault === 'crash' && String(path).endsWith('.tmp')
    if (isTidying ? disk.left <= 0 : --disk.left <= 0) throw Object.assign(new Error(code), { code, syscall: 'write' })
  }
  const crashing =
    (call) =>
    async (...paths) => {
      strike('crash', paths.at(-1), 'EIO')
      return call(...paths)
    }
  const open = async (path, flags) => {
    const handle = await fs.open(path, flags)
    const write = handle.writeFile.bind(handle)
    handle.writeFile = async (bytes) => {
      await write(bytes.subarray(0, bytes.length >> 1))
      strike('full', path, 'ENOSPC')
      await write(bytes.subarray(bytes.length >> 1))
    }
    // There is no power to cut here, and flushing would take most of the test's time.
    handle.sync = async () => {}
    return handle
  }
  return { ...fs, open, rename: crashing(fs.rename), link: crashing(fs.link), unlink: crashing(fs.unlink) }
})

const options = { threads: 1, tempDir: tempFolder() }
const template = tempFolder()
const put = (lake, name, ...ids) => writeFileSync(join(lake, name), `id\n${ids.join('\n')}\n`)
const BEFORE = [3, 4, 5]

beforeAll(async () => {
  put(template, 'a.csv', 1, 2)
  put(template, 'b.csv', 3, 4)
  await buildIndex(template, { ...options, key: 'id' })
  rmSync(join(template, 'a.csv'))
  put(template, 'c.csv', 5)
  await buildIndex(template, options)
})

/** What a reader finds through the key index; every version that is left must be whole. */
async function idsIn(lake) {
  const { index } = await openPlace(lake)
  const { findings } = await checkIndex(index, await peekRoot(index))
  expect(findings.filter(({ check, level }) => level === 'error' || (check === 'checksums' && level !== 'ok'))).toEqual(
    [],
  )
  const { rows } = await (await openLake(lake)).query('SELECT id FROM lake WHERE id IN (1, 2, 3, 4, 5, 6)')
  return rows.map((row) => row.id)
}

const OPERATIONS = {
  'a build': {
    prepare: (lake) => put(lake, 'd.csv', 6),
    run: (lake) => buildIndex(lake, options),
    after: [...BEFORE, 6],
  },
  'a compaction': { run: (lake) => compactIndex(lake, options), after: BEFORE },
  'a vacuum': {
    prepare: (lake) => compactIndex(lake, options),
    run: (lake) => vacuum(lake, { retain: 0 }),
    after: BEFORE,
  },
}

/** Runs the operation on a fresh copy for each write that can fail, and gives how many there were. */
async function atEveryWrite(fault, { prepare, run, isEmpty }, check) {
  const start = tempFolder()
  if (!isEmpty) cpSync(template, start, { recursive: true })
  await prepare?.(start)
  for (let nth = 1; ; nth++) {
    const lake = tempFolder()
    cpSync(start, lake, { recursive: true })
    Object.assign(disk, { folder: lake, fault, left: nth })
    const error = await run(lake).then(
      () => undefined,
      (error) => error,
    )
    disk.folder = '\0'
    if (disk.left > 0) return nth - 1
    if (error) expect(error).toBeInstanceOf(LakeseekError)
    await check(lake, error)
  }
}

test.each(Object.keys(OPERATIONS).flatMap((name) => ['crash', 'full'].map((fault) => [name, fault])))(
  '%s that meets the fault "%s" at any write leaves the old version or the new, and can be run again',
  async (name, fault) => {
    const { run, after } = OPERATIONS[name]
    const writes = await atEveryWrite(fault, OPERATIONS[name], async (lake, error) => {
      expect(error ? [BEFORE, after] : [after]).toContainEqual(await idsIn(lake))
      if (error && fault === 'full') expect(error.message).toContain('the disk is full')
      await run(lake)
      expect(await idsIn(lake)).toEqual(after)
    })
    expect(writes).toBeGreaterThan(name === 'a vacuum' && fault === 'full' ? 0 : 8)
  },
)

test('a drop that crashes at any write leaves a whole index or none, and can be run again', async () => {
  const writes = await atEveryWrite('crash', { run: dropIndex }, async (lake) => {
    const { index } = await openPlace(lake)
    const root = await peekRoot(index)
    if (root) expect([root.version, (await checkIndex(index, root)).sound]).toEqual([2, true])
    await dropIndex(lake)
    expect(await index.list()).toEqual([])
  })
  expect(writes).toBeGreaterThan(8)
})

const add = (lake, ids, more = {}) =>
  ingest(
    ids.map((id) => ({ id })),
    lake,
    { ...options, key: 'id', ...more },
  )
const twoAppends = async (lake) => {
  await add(lake, [3])
  await add(lake, [4, 5])
}
const DATA_CHANGES = {
  'an append': { run: (lake) => add(lake, [6]), after: [...BEFORE, 6] },
  'an overwrite': { run: (lake) => add(lake, [1, 2], { mode: 'overwrite', partitionBy: 'id' }), after: [1, 2] },
  'an optimize': { run: (lake) => optimize(lake, options), after: BEFORE },
}

test.each([
  ['an append', 'full'],
  ['an overwrite', 'crash'],
  ['an optimize', 'crash'],
])(
  '%s that meets the fault "%s" at any write loses and repeats no row, also after an index, or a drop and a rebuild',
  async (name, fault) => {
    const { run, after } = DATA_CHANGES[name]
    const writes = await atEveryWrite(fault, { prepare: twoAppends, run, isEmpty: true }, async (lake, error) => {
      const isCommitted = (await peekRoot((await openPlace(lake)).index)).version === 3
      expect(isCommitted || error !== undefined).toBe(true)
      const expected = isCommitted ? after : BEFORE
      const twin = tempFolder()
      cpSync(lake, twin, { recursive: true })
      await buildIndex(lake, options)
      expect(await idsIn(lake)).toEqual(expected)
      await dropIndex(twin)
      await buildIndex(twin, { ...options, stats: true })
      await vacuum(twin, { retain: 0 })
      expect(await idsIn(twin)).toEqual(expected)
    })
    expect(writes).toBeGreaterThan(12)
  },
)
