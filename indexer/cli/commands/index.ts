import { LakeseekError } from '../../../reader/errors.ts'
import type { WatchOptions } from '../../build/api.ts'
import { reportBuild } from '../build-report.ts'
import { type CommandSpec, LAKE, stopSignal } from '../command.ts'
import {
  dryRunFlag,
  duration,
  jsonFlag,
  placeFlags,
  queueFlag,
  tempDirFlag,
  threadsFlag,
  urlsFlag,
} from '../common-flags.ts'
import { Flag } from '../flag.ts'
import { indexFlags, readFlags } from '../index-flags.ts'
import { progressBar, withProgress } from '../progress-bar.ts'
import { note } from '../terminal.ts'

interface Settings extends WatchOptions {
  watch?: boolean
  json?: boolean
}

export const indexCommand: CommandSpec<Settings> = {
  name: 'index',
  summary: 'build the index, or bring it up to date',
  description:
    'Builds an index beside the data files, which are left as they are. A later run reads only the files that were added or changed. With no index flags, the first run chooses indexes from the data and says why.',
  operands: [LAKE],
  flags: [
    new Flag('--mode <mode>', 'what to do if there is an index', {
      choices: ['update', 'overwrite', 'ignore', 'error'],
      fallback: 'update',
    }),
    new Flag('--strict', 'fail on an unreadable file, instead of skipping it'),
    new Flag('--include <glob>', 'index only these files (repeatable)', { repeat: 'list' }),
    new Flag('--exclude <glob>', 'leave these files out (repeatable)', { repeat: 'list' }),
    dryRunFlag(),
    new Flag('--watch', 'keep running, and update the index when files change'),
    new Flag('--interval <time>', 'how often --watch looks for changes, such as 30s', { parse: duration }),
    queueFlag('a redis:// address, whose workers read the files'),
    threadsFlag(),
    tempDirFlag(),
    jsonFlag(),
    ...indexFlags(),
    ...readFlags(),
    ...placeFlags(),
    urlsFlag(),
  ],
  examples: [
    'index ./events',
    'index ./events --key event_id --values "tags[]" --text message',
    'index s3://bucket/events --index-dir ./events-index',
  ],
  async run([lake], { watch, json, ...options }) {
    const signal = stopSignal()
    if (watch) return watchLake(lake, { ...options, signal }, json)
    const { buildIndex } = await import('../../build/build-index.ts')
    await reportBuild(await withProgress((onProgress) => buildIndex(lake, { ...options, signal, onProgress })), json)
  },
}

async function watchLake(lake: string, options: WatchOptions, json?: boolean): Promise<void> {
  if (options.dryRun) throw new LakeseekError('invalid_argument', 'Give --watch or --dry-run, but not both.')
  const { watchIndex } = await import('../../build/watch.ts')
  const bar = progressBar()
  const watcher = await watchIndex(lake, {
    ...options,
    // A run that finds nothing to do ends without an event, and would leave its bar standing.
    onProgress: (progress) => ['list', 'check'].includes(progress.phase) || bar.update(progress),
    onBuild(summary) {
      bar.clear()
      // Watching goes on even if nobody reads the summaries any more.
      reportBuild(summary, json).catch(() => {})
    },
    onError(error) {
      bar.clear()
      note(`Error: ${error.message}`)
    },
  }).finally(bar.clear)
  note('Watching for changes. Press Ctrl-C to stop.')
  await watcher.closed
}
