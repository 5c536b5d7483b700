import { LakeseekError } from '../../../reader/errors.ts'
import type { WorkerEvent, WorkerOptions } from '../../build/api.ts'
import { time } from '../amounts.ts'
import { type CommandSpec, stopSignal } from '../command.ts'
import { accessFlags, queueFlag, threadsFlag } from '../common-flags.ts'
import { note } from '../terminal.ts'

export const workerCommand: CommandSpec<Partial<WorkerOptions>> = {
  name: 'worker',
  summary: 'build shards for `index --queue`',
  description:
    'Takes jobs from a Redis queue until it is stopped. Run any number, on machines that reach the lake at the same address. Jobs carry no credentials: each worker uses its own.',
  operands: [],
  flags: [queueFlag('the redis:// address of the queue (required)'), threadsFlag(), ...accessFlags()],
  examples: ['worker --queue redis://localhost:6379'],
  async run(_, { queue, ...settings }) {
    if (queue === undefined) {
      throw new LakeseekError(
        'invalid_argument',
        'Expected --queue with the address of Redis, such as redis://localhost:6379.',
      )
    }
    const signal = stopSignal()
    const { runWorker } = await import('../../queue/worker.ts')
    await runWorker({ ...settings, queue, signal, onEvent: (event) => note(eventLine(event)) })
  },
}

function eventLine(event: WorkerEvent): string {
  switch (event.type) {
    case 'ready':
      return 'Ready for jobs. Press Ctrl-C to stop.'
    case 'started':
      return `Started: ${event.job}`
    case 'finished':
      return `Finished in ${time(event.ms)}: ${event.job}`
    case 'failed':
      return `Failed: ${event.job}: ${event.message}`
  }
}
