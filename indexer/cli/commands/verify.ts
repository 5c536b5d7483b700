import { LakeseekError } from '../../../reader/errors.ts'
import type { VerifyOptions } from '../../commit/verify.ts'
import { count } from '../amounts.ts'
import { type CommandSpec, LAKE } from '../command.ts'
import { jsonFlag, placeFlags, urlsFlag } from '../common-flags.ts'
import { Flag, wholeNumber } from '../flag.ts'
import { grid } from '../grid.ts'
import { print, printJson } from '../terminal.ts'

export const verifyCommand: CommandSpec<VerifyOptions & { json?: boolean }> = {
  name: 'verify',
  summary: 'check the index, the data and the host',
  description:
    "Checks every index file against its checksum, compares the lake's files with what was indexed, and compares sampled lookups with a scan. For an http(s):// lake it also checks the host's set-up and says how to mend it. It changes nothing, and fails if it finds an error.",
  operands: [LAKE],
  flags: [
    new Flag('--samples <n>', 'how many files to scan and then look up (default: 8)', {
      parse: wholeNumber(0, 10_000),
    }),
    new Flag('--full', 'hash every data file, not only local ones whose times have changed'),
    jsonFlag(),
    ...placeFlags(),
    urlsFlag(),
  ],
  examples: ['verify ./events', 'verify https://example.com/events/'],
  async run([lake], settings) {
    const { verify } = await import('../../commit/verify.ts')
    const report = await verify(lake, settings)
    const rows = report.findings.flatMap(({ level, check, message, fix }) => [
      [level, check, message],
      ...(fix === undefined ? [] : fix.split('\n').map((line) => ['', '', line])),
    ])
    await (settings.json ? printJson(report) : print(grid(rows)))
    if (report.ok) return
    const errors = report.findings.filter((finding) => finding.level === 'error')
    throw new LakeseekError('index_damaged', `The lake did not pass: ${count(errors.length, 'error')} found.`)
  },
}
