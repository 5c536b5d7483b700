import { type MessagePort, parentPort } from 'node:worker_threads'
import { fromFailure, toFailure } from '../tasks/failure.ts'
import { runTask } from '../tasks/run-task.ts'
import type { TaskIo } from '../tasks/task.ts'
import { type FromThread, type IoMethod, mailbox, type Outcome, type ToThread } from './thread-messages.ts'

// The entry of a worker thread.

/** A read of this much is asked for at once, so that it runs while the thread decodes what it has. */
const URGENT_BYTES = 256 << 10

const port = parentPort as MessagePort
const post = mailbox<FromThread>(port)
const waiting = new Map<number, (outcome: Outcome) => void>()
let calls = 0

function remote<Method extends IoMethod>(method: Method): TaskIo[Method] {
  const call = (...args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      waiting.set(++calls, (outcome) =>
        'failure' in outcome ? reject(fromFailure(outcome.failure)) : resolve(outcome.value),
      )
      post({ call: calls, method, args }, { now: method === 'readData' && Number(args[2]) >= URGENT_BYTES })
    })
  return call as TaskIo[Method]
}

const io: TaskIo = {
  readData: remote('readData'),
  statData: remote('statData'),
  readPart: remote('readPart'),
  savePart: remote('savePart'),
  advance: (count) => post({ advance: count }),
}

function receive(message: ToThread): void {
  if ('task' in message) {
    runTask(message.task, io).then(
      (value) => post({ done: { value } }),
      (error) => post({ done: { failure: toFailure(error) } }),
    )
  } else {
    waiting.get(message.reply)?.(message)
    waiting.delete(message.reply)
  }
}

port.on('message', (messages: ToThread[]) => messages.forEach(receive))
