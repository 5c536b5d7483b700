import { type MessagePort, parentPort } from 'node:worker_threads'
import { toFailure } from '../build/tasks/failure.ts'
import { Scratch } from '../ingest/scratch.ts'
import { reopenPlace } from '../stores/place.ts'
import { rewrite } from './rewrite.ts'
import type { FromRewriter, ToRewriter } from './rewriters.ts'

// The entry of a thread that rewrites groups. It only reads the lake: every write to it is the main thread's.

const port = parentPort as MessagePort
const post = (message: FromRewriter): void => port.postMessage(message)

port.on('message', async ({ task, description, credentials, fd }: ToRewriter) => {
  try {
    const { data } = await reopenPlace(description, { credentials })
    post({
      done: await rewrite(task, { data, scratch: new Scratch(task.tempDir, fd), onRows: (rows) => post({ rows }) }),
    })
  } catch (error) {
    post({ failure: toFailure(error) })
  }
})
