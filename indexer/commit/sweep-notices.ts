import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { hasLapsed } from './lease-records.ts'
import { decodeRecord, encodeRecord, listNamed, type Named } from './records.ts'

const noticePath = (id: string): string => `work/sweeps/${id}.json`

export function listNotices(index: Store): Promise<Named[]> {
  return listNamed(index, 'work/sweeps', /^([0-9a-f]{16})\.json$/)
}

/** Tells writers that these parts may be deleted at any moment. Gives the call that takes the notice down. */
export async function postNotice(index: Store, id: string, parts: readonly string[]): Promise<() => Promise<void>> {
  await index.write(noticePath(id), encodeRecord({ posted: Date.now(), parts }))
  return () => index.remove(noticePath(id))
}

/** The parts that some sweep may be deleting now. */
export async function doomedParts(index: Store): Promise<Set<unknown>> {
  const notices = await inParallel(await listNotices(index), ({ path }) => readNotice(index, path))
  return new Set(notices.flatMap((notice) => notice?.parts ?? []))
}

/** The notices that killed sweeps left behind. */
export async function lapsedNotices(index: Store): Promise<Named[]> {
  const files = await listNotices(index)
  const notices = await inParallel(files, ({ path }) => readNotice(index, path))
  return files.filter((_, i) => hasLapsed(notices[i]?.posted ?? 0))
}

async function readNotice(index: Store, path: string): Promise<{ posted: number; parts: unknown[] } | undefined> {
  const file = await index.load(path)
  const { posted, parts } = (file && decodeRecord(file.bytes)) ?? {}
  return typeof posted === 'number' && Array.isArray(parts) ? { posted, parts } : undefined
}
