import { throwIfAborted } from '../../../reader/errors.ts'
import { type Lease, takeLease, withLease } from '../../commit/lease.ts'
import { inParallel } from '../../stores/in-parallel.ts'
import type { Place } from '../../stores/place.ts'
import type { Progress } from '../api.ts'
import type { Request } from '../options/request.ts'
import { type Area, type Executor, INDEX_AREA, type ResultOf, type Task, type TaskIo } from '../tasks/task.ts'
import { type Journal, openJournal } from './journal.ts'
import { taskIo } from './task-io.ts'
import { inProcess, threadPool } from './threads.ts'
import { openWorkspace, type Workspace } from './workspace.ts'

/** Threads finish unevenly, so each gets several tasks. */
const TASKS_PER_THREAD = 4
/** How many machines will come is not known, so a queue gets at least this many tasks, where the work can be cut. */
const QUEUE_TASKS = 32

/** The phases that read data files, which a queue takes over. */
const QUEUED: Progress['phase'][] = ['survey', 'index', 'backfill']

/** A phase's tasks are cut to suit whatever will run them. */
export interface Phase {
  /** Into how many tasks to cut the work. */
  tasks: number
  /** Where they should put their parts. */
  area: Area
  /** Runs them. A failure is thrown once the tasks under way have finished and been handed to `done`. */
  perform<T extends Task>(tasks: T[], done: (result: ResultOf<T['kind']>, at: number) => unknown): Promise<void>
}

/** What one call holds while it works. */
export interface Run {
  place: Place
  request: Request
  workspace: Workspace
  journal: Journal
  /** For work in the calling thread. */
  io: TaskIo
  /** Taken at the first need, so that a run with nothing to do writes nothing. */
  lease(): Promise<Lease>
  report(phase: Progress['phase'], done: number, total: number): void
  /** `total` is in the phase's own unit, `weight` in bytes of data. */
  phase(name: Progress['phase'], total: number, weight: number): Promise<Phase>
  close(succeeded: boolean): Promise<void>
}

export async function startRun(place: Place, request: Request): Promise<Run> {
  const { signal, tuning, change } = request
  const workspace = await openWorkspace(place, request.tempDir, !request.dryRun)
  let ownLease: Promise<Lease> | undefined
  const lease = async (): Promise<Lease> => {
    if (change) return change.lease
    ownLease ??= takeLease(place.index)
    return ownLease
  }
  const journal = openJournal(workspace, place.index, lease)
  const setting = { place, workspace, signal, lease: async () => (await lease()).id }
  let threads: Executor | undefined
  let queue: Executor | undefined
  let isWritable = false

  const executorFor = async (name: Progress['phase'], weight: number): Promise<Executor> => {
    if (request.queue !== undefined && !request.dryRun && QUEUED.includes(name)) {
      queue ??= await (await import('../../queue/coordinator.ts')).queueExecutor(request.queue, setting, () =>
        report('wait', 0, 0),
      )
      return queue
    }
    if (request.threads > 1 && weight >= tuning.threadWeight) threads ??= threadPool(request.threads)
    return threads ?? inProcess
  }
  const report: Run['report'] = (phase, done, total) => {
    throwIfAborted(signal)
    request.onProgress?.({ phase, done, total })
  }

  return {
    place,
    request,
    workspace,
    journal,
    io: taskIo(setting, () => {}),
    lease,
    report,
    async phase(name, total, weight) {
      // An index folder that cannot be written should fail a long build at its start, not at its commit.
      if (weight >= tuning.threadWeight && !request.dryRun && !change && !ownLease && !isWritable) {
        await withLease(place.index, async () => {})
        isWritable = true
      }
      const executor = await executorFor(name, weight)
      const lanes = executor === queue ? 1 : executor.width
      const least = executor === queue ? QUEUE_TASKS : lanes > 1 ? lanes * TASKS_PER_THREAD : 1
      return {
        tasks: Math.max(least, lanes * Math.ceil(weight / tuning.shardWeight / lanes)),
        area: executor === queue ? INDEX_AREA : workspace.run,
        async perform(tasks, done) {
          let count = 0
          const io = taskIo(setting, (more) => {
            count = Math.min(total, count + more)
            report(name, count, total)
          })
          report(name, 0, total)
          const each = async (at: number) => done((await executor.run(tasks[at], io)) as never, at)
          await inParallel([...tasks.keys()], each, executor.width)
          if (count < total) report(name, total, total)
        },
      }
    },
    async close(succeeded) {
      await Promise.all([threads?.close(), queue?.close()])
      // Only a run over the whole lake has made the work of an interrupted one needless.
      await journal.close({ own: succeeded, adopted: succeeded && !request.only })
      await ownLease?.then(
        (held) => held.release(),
        () => {},
      )
    },
  }
}
