import type { ReadOptions } from '../../../reader/format/root.ts'
import type { Surveyed } from '../tasks/task.ts'
import { cutByWeight, FILE_WEIGHT, MAX_TASK_FILES, sum } from '../weights.ts'
import { interner, type Listed } from './file-record.ts'
import { type Attempt, finish, noteTrouble } from './findings.ts'

/** A survey of a text file reads all of it, so from this size on it is worth keeping for a resumed run. */
const KEPT_SURVEY_BYTES = 1 << 20

/** The first phase: each file's schema. */
export async function survey(attempt: Attempt, files: readonly Listed[], options: ReadOptions): Promise<void> {
  const { run, findings, reading } = attempt
  const weigh = ({ path, size }: Listed): number => FILE_WEIGHT + (/\.parquet$/i.test(path) ? 0 : size)
  const phase = await run.phase('survey', files.length, sum(files, weigh))
  const runs = cutByWeight(files, weigh, phase.tasks, MAX_TASK_FILES)
  const intern = interner()
  await phase.perform(
    runs.map((each) => ({ kind: 'survey' as const, files: each, options })),
    async (results, at) => {
      const costly: Surveyed[] = []
      for (const [i, result] of results.entries()) {
        const file = runs[at][i]
        if ('trouble' in result) {
          await noteTrouble(attempt, file, result)
          continue
        }
        const surveyed = { ...file, survey: { ...result, fields: intern(result.fields), shape: intern(result.shape) } }
        findings.surveys.set(file.path, { ...surveyed, reading })
        for (const warning of result.warnings) {
          const hint = warning.startsWith(file.path) ? warning.slice(file.path.length) : `: ${warning}`
          findings.hints.set(hint, (findings.hints.get(hint) ?? new Set<string>()).add(file.path))
        }
        if (result.format !== 'parquet' && file.size >= KEPT_SURVEY_BYTES) costly.push(surveyed)
      }
      if (costly.length > 0) await finish(attempt, { surveys: costly })
    },
  )
}
