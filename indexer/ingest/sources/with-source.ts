import { resolve } from 'node:path'
import { hasCode, LakeseekError } from '../../../reader/errors.ts'
import { loadHash } from '../../../reader/format/hash.ts'
import { countOf, invalidOption, textOf, textsOf } from '../../build/options/option-values.ts'
import { parseReadFlags } from '../../build/options/read-flags.ts'
import type { AccessOptions } from '../../stores/access.ts'
import { realAddress } from '../../stores/place.ts'
import type { IngestSource, SourceOptions } from '../api.ts'
import { openRejects } from '../bad-records.ts'
import type { FlowSetting } from '../flow.ts'
import { splitRecordPath } from '../rest/records.ts'
import { Scratch } from '../scratch.ts'
import type { WriteSettings } from '../settings.ts'
import { checkOutside, openSource } from './open.ts'
import type { Source, SourceSetting } from './source.ts'

/** Opens a source for as long as `work` runs, with its temporary files and the place for its bad records. */
export async function withSource<T>(
  given: IngestSource,
  options: SourceOptions & AccessOptions,
  { request, report, lake, feeds }: WriteSettings & Pick<SourceSetting, 'lake' | 'feeds'>,
  work: (source: Source, flow: FlowSetting) => Promise<T>,
): Promise<T> {
  const { endpoint, region, credentials, headers, onBadRecord } = options
  if (onBadRecord !== undefined && typeof onBadRecord !== 'function') {
    throw invalidOption('onBadRecord', 'a function', onBadRecord)
  }
  const transform = textOf('--transform', options.transform)
  const maxRows = countOf('--max-rows', options.maxRows, 1, Number.MAX_SAFE_INTEGER)
  const aside = textOf('--bad-records', options.badRecords)
  if (aside !== undefined && lake !== undefined) checkOutside(lake, realAddress(resolve(aside)), 'The file')
  const recordPath = textOf('--record-path', options.recordPath)
  const isHttp = typeof given === 'string' && /^https?:/i.test(given)
  const read = parseReadFlags({ ...options, recordPath: isHttp ? splitRecordPath(recordPath)[0] : recordPath })
  const rejects = openRejects(aside, onBadRecord, request.dryRun)
  const scratches: Scratch[] = []
  await loadHash()
  try {
    const source = await openSource(given, options, {
      read: { ...read, recordPath },
      access: { endpoint, region, credentials, headers },
      include: textsOf('--include', options.include),
      exclude: textsOf('--exclude', options.exclude),
      ...{ maxRows, rejects, lake, feeds, report },
      signal: request.signal,
      scratch: () => scratches[scratches.push(new Scratch(request.tempDir)) - 1],
    })
    return await work(source, { transform, maxRows, rejects })
  } catch (error) {
    if (!hasCode(error, 'bad_record') || rejects.add) throw error
    const message = `${error.message}\nNothing was committed. To set such records aside and go on, give --bad-records FILE.`
    throw new LakeseekError('bad_record', message, { file: error.file, cause: error })
  } finally {
    for (const scratch of scratches) scratch.close()
    rejects.close()
  }
}
