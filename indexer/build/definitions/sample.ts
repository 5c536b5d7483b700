import { concat, slice } from '../../../reader/columns/rearrange.ts'
import type { Vector } from '../../../reader/columns/vector.ts'
import { hasCode } from '../../../reader/errors.ts'
import type { LakeSchema } from '../../../reader/execute/read-zones.ts'
import type { Survey } from '../../../reader/files/file-indexer.ts'
import { loadFileIndexer, surveyFile } from '../../../reader/files/survey.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import { platform } from '../../platform.ts'
import type { Listed } from '../files/file-record.ts'
import type { Input } from '../index-builder.ts'
import type { Run } from '../running/run.ts'
import { FILE_FAULTS, openFile } from '../tasks/data-file.ts'
import { inputReader, sliceValues } from '../tasks/inputs.ts'
import { sum } from '../weights.ts'

/** The sample has about this many values; fewer rows, then, where there are many columns. */
const SAMPLE_VALUES = 400_000
const MOST_ROWS = 32_768
const LEAST_ROWS = 2048
const LEAST_FILES = 8
const MOST_FILES = 200
/** To draw its rows, this many times as many are decoded, from the starts of the files. */
const SPREAD = 12
/** Rows are drawn in runs of at most this length. */
const RUN_ROWS = 256
/** A run of text that is longer is cut short, so that very long values cannot fill memory. */
const RUN_BYTES = 256 << 10

/** A file that a resumed run has finished has no survey at hand. */
export interface SampledFile extends Listed {
  rows: number
  survey?: Survey
}

/** Each input's values in runs of rows that are spread over the lake, in the lake's order. */
export async function sampleLake(
  run: Run,
  files: readonly SampledFile[],
  inputs: readonly Input[],
  schema: LakeSchema,
  options: ReadOptions,
): Promise<Vector[]> {
  const filled = files.filter(({ rows }) => rows > 0)
  const rows = Math.min(MOST_ROWS, Math.max(LEAST_ROWS, SAMPLE_VALUES / inputs.length))
  const needed = Math.ceil((rows * filled.length) / sum(filled, (file) => file.rows))
  const count = filled.length > 0 ? Math.min(filled.length, MOST_FILES, Math.max(LEAST_FILES, needed)) : 0
  const reader = await inputReader(inputs, schema)
  const runs = inputs.map((): Vector[] => [])

  const draw = async (file: SampledFile): Promise<void> => {
    const { file: data } = openFile(run.io, file, 0)
    const survey = file.survey ?? (await surveyFile(data, options))
    const reach = Math.min(file.rows, (SPREAD * rows) / count)
    const stride = RUN_ROWS * Math.max(1, Math.round(reach / (rows / count)))
    let before = 0
    for await (const stretch of (await loadFileIndexer(survey.format)).walk(data, survey, reader.columns, platform)) {
      const length = sum(stretch.zones, (zone) => zone.rows)
      const values = reader.evaluate(file.path, length, stretch.vectors)
      for (
        let start = (stride - (before % stride)) % stride;
        start < Math.min(length, reach - before);
        start += stride
      ) {
        for (const [i, each] of values.entries()) {
          runs[i].push(copyOf(sliceValues(each, start, Math.min(length, start + RUN_ROWS)).values))
        }
      }
      before += length
      if (before >= reach) return
    }
  }
  for (let i = 0; i < count; i++) {
    run.report('choose', i, count)
    await draw(filled[Math.floor(((i + 0.5) * filled.length) / count)]).catch((error) => {
      // The shard that has this file will meet the same fault, and deal with it.
      if (!hasCode(error, 'not_found', 'file_changed', ...FILE_FAULTS)) throw error
    })
  }
  run.report('choose', count, count)
  return inputs.map(({ type }, i) => concat(type, runs[i]))
}

/** A copy, which lets go of the page that the values lie in. */
function copyOf(vector: Vector): Vector {
  let length = Math.min(vector.length, SPREAD * RUN_ROWS)
  if (vector.form === 'bytes') {
    let bytes = 0
    for (let i = 0; i < length; i++) {
      bytes += vector.valid?.[i] === 0 ? 0 : vector.ends[i] - vector.starts[i]
      if (bytes > RUN_BYTES) length = i + 1
    }
  }
  return concat(vector.type, [slice(vector, 0, length)])
}
