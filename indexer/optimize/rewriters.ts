import { on } from 'node:events'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'
import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import { fromFailure, type toFailure } from '../build/tasks/failure.ts'
import type { AccessOptions, S3Credentials } from '../stores/access.ts'
import { kindOf } from '../stores/locate.ts'
import type { Place, PlaceDescription } from '../stores/place.ts'
import { type Rewrite, type RewriteIo, type Rewritten, rewrite } from './rewrite.ts'

export interface ToRewriter {
  task: Rewrite
  description: PlaceDescription
  credentials?: S3Credentials
  /** The temporary file for the result. */
  fd: number
}

export type FromRewriter = { rows: number } | { done: Rewritten } | { failure: ReturnType<typeof toFailure> }

export interface Rewriters {
  run(task: Rewrite, io: RewriteIo): Promise<Rewritten>
  close(): Promise<void>
}

/** As for the indexer's threads, there is no entry where the code runs from its source or inside another bundle. */
function threadFile(): string | undefined {
  const file = import.meta.url.startsWith('file:') && join(dirname(fileURLToPath(import.meta.url)), 'rewriter.js')
  return file && existsSync(file) ? file : undefined
}

/** A thread for each call under way, if `threaded` and a thread can reach the lake by itself. */
export function openRewriters({ description }: Place, { credentials }: AccessOptions, threaded: boolean): Rewriters {
  const file = threaded ? threadFile() : undefined
  if (file === undefined || typeof credentials === 'function' || kindOf(description.data) === 'http') {
    return { run: rewrite, close: async () => {} }
  }
  const idle: Worker[] = []
  return {
    async run(task, { scratch, signal, onRows }) {
      const worker = idle.pop() ?? new Worker(file, { execArgv: [] }).on('error', () => {})
      try {
        worker.postMessage({ task, description, credentials, fd: scratch.fd } satisfies ToRewriter)
        for await (const [message] of on(worker, 'message', { close: ['exit'], signal }) as AsyncIterable<
          [FromRewriter]
        >) {
          if ('failure' in message) throw fromFailure(message.failure)
          if ('rows' in message) onRows(message.rows)
          else {
            idle.push(worker)
            return message.done
          }
        }
        throw new LakeseekError('internal', 'A thread stopped before its work was done.')
      } catch (error) {
        await worker.terminate()
        throwIfAborted(signal)
        throw error
      }
    },
    async close() {
      await Promise.all(idle.splice(0).map((worker) => worker.terminate()))
    },
  }
}
