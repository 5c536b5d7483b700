import { closeSync, mkdirSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { LakeseekError } from '../../reader/errors.ts'
import type { DataFile } from '../../reader/files/file-indexer.ts'
import type { ByteRange } from '../../reader/io/source.ts'
import { newId } from '../commit/records.ts'
import { folderError } from '../stores/folder-errors.ts'
import type { Columns } from './batches.ts'

const STEP_BYTES = 4 << 20

/** A temporary file that is only added to. It has no name, so even a killed run leaves nothing behind. */
export class Scratch {
  readonly fd: number
  size = 0
  private readonly folder: string
  private isOpen = true

  /** With `fd`, an empty file that another thread has opened, and will close. */
  constructor(folder: string, fd?: number) {
    this.folder = folder
    this.fd = fd ?? this.guard('write', () => openNameless(folder))
  }

  append(bytes: Uint8Array): ByteRange {
    const offset = this.size
    this.guard('write', () => {
      for (let at = 0; at < bytes.length; ) at += writeSync(this.fd, bytes, at, bytes.length - at, offset + at)
    })
    this.size += bytes.length
    return { offset, length: bytes.length }
  }

  read({ offset, length }: ByteRange): Uint8Array {
    const bytes = new Uint8Array(length)
    const count = this.guard('read', () => readSync(this.fd, bytes, 0, length, offset))
    if (count === length) return bytes
    throw new LakeseekError('store', `A temporary file in ${this.folder} was cut short. Give another --temp-dir.`)
  }

  *chunks({ offset, length }: ByteRange): Iterable<Uint8Array> {
    for (let at = 0; at < length; at += STEP_BYTES) {
      yield this.read({ offset: offset + at, length: Math.min(STEP_BYTES, length - at) })
    }
  }

  saveRows(columns: Columns): ByteRange {
    return this.append(serialize(columns))
  }

  loadRows(range: ByteRange): Columns {
    return deserialize(this.read(range))
  }

  /** All that was added from `start` on, to be read as a data file. */
  asFile(path: string, start = 0): DataFile {
    return { path, size: this.size - start, read: async (at, length) => this.read({ offset: start + at, length }) }
  }

  close(): void {
    if (this.isOpen) closeSync(this.fd)
    this.isOpen = false
  }

  private guard<T>(action: 'read' | 'write', work: () => T): T {
    // The number may have gone to another file.
    if (!this.isOpen) throw new LakeseekError('aborted', 'The operation has ended.')
    try {
      return work()
    } catch (error) {
      throw folderError(error, action, `a temporary file in ${this.folder} (see --temp-dir)`)
    }
  }
}

function openNameless(folder: string): number {
  const path = join(folder, `.lakeseek-${newId()}.scratch`)
  mkdirSync(folder, { recursive: true })
  const fd = openSync(path, 'wx+', 0o600)
  unlinkSync(path)
  return fd
}
