import type { Plan, ScanPlan } from '../../reader/plan/plan.ts'
import { bytes, count, number } from './amounts.ts'
import { grid, indented } from './grid.ts'

export function planLines(plan: Plan): string[] {
  const engine = plan.engine === 'duckdb' ? 'DuckDB, over the rows that lakeseek selects' : 'lakeseek'
  return [
    `Engine: ${engine}${plan.reason ? ` (${plan.reason})` : ''}`,
    ...plan.scans.flatMap((scan) => [`Scan ${scan.table}`, ...indented(scanLines(scan, plan))]),
    ...(plan.steps.length > 0 ? ['Then', ...indented(plan.steps)] : []),
    `Fetches at most ${bytes(plan.bytes)} of data in ${count(plan.requests, 'request')}.`,
  ]
}

function scanLines(scan: ScanPlan, { stats }: Plan): string[] {
  const rows = [
    ...(scan.condition === undefined ? [] : [['where', scan.condition]]),
    ['columns', scan.columns.join(', ') || 'none'],
    ...scan.probes.map((probe) => [
      'probe',
      `${probe.index} for ${probe.condition} leaves ${count(probe.zones, 'zone')}`,
    ]),
    ...(scan.zonesFromIndex > 0 ? [['index', `answers for ${count(scan.zonesFromIndex, 'zone')} by itself`]] : []),
    [
      'reads',
      `${number(scan.files)} of ${count(stats.filesTotal, 'file')}, ${number(scan.zones)} of ${count(stats.zonesTotal, 'zone')}`,
    ],
    ...(scan.files > 0 ? [['decoder', scan.decoder]] : []),
  ]
  const reads = scan.reads.map((read) => [
    read.path,
    count(read.zones, 'zone'),
    bytes(read.bytes),
    count(read.requests, 'request'),
  ])
  const more = scan.files > reads.length ? [`… and ${count(scan.files - reads.length, 'more file')}`] : []
  return [...grid(rows), ...indented([...grid(reads, [1, 2, 3]), ...more])]
}
