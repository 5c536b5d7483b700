import type { Lake } from '../../reader/api.ts'
import { toText } from '../../reader/columns/spelling.ts'
import { type DataType, type Field, isNested, type Value } from '../../reader/columns/types.ts'
import { type Batch, valuesOf } from '../../reader/columns/vector.ts'
import { damaged, hasCode } from '../../reader/errors.ts'
import { readZones } from '../../reader/execute/read-zones.ts'
import type { Zone } from '../../reader/format/layout.ts'
import { openLayout } from '../../reader/format/layout-codec.ts'
import { openSection } from '../../reader/format/parts.ts'
import type { IndexKind, Root } from '../../reader/format/root.ts'
import { hiddenColumns, scopeOf } from '../../reader/format/scope.ts'
import { directFetcher } from '../../reader/io/direct.ts'
import { bindCondition, bindExpression } from '../../reader/sql/bind.ts'
import { compileExploded, compileFilter } from '../../reader/sql/evaluate.ts'
import type { Expr } from '../../reader/sql/expr.ts'
import { sqlName, sqlString } from '../../reader/sql/lexer.ts'
import { walk } from '../../reader/sql/walk.ts'
import type { Indexed } from '../build/files/indexed.ts'
import { platform } from '../platform.ts'
import type { Place } from '../stores/place.ts'

/** Of a larger file only this many zones are scanned, and the index must then find at least as many rows. */
const SCANNED_ZONES = 128
const ZONES_AT_ONCE = 32
/** How many columns of each file are tried against their stats. */
const STATS_COLUMNS = 2
const MAX_PROBE_CHARS = 1000

export interface ProbeReport {
  files: number
  probes: number
  faults: string[]
}

interface Sample {
  path: string
  zones: Zone[]
  /** Whether `zones` are all of the file's. */
  whole: boolean
}

/**
 * Takes values out of a few files, counts their rows by reading the files with no index but the layout, and asks `lake`
 * the same. The files are spread evenly over the lake, so a second run tries the same ones. Those in `avoid` are not.
 */
export async function probeSamples(
  place: Place,
  root: Root,
  indexed: Indexed,
  lake: Lake,
  { samples, avoid, signal }: { samples: number; avoid: ReadonlySet<string>; signal?: AbortSignal },
): Promise<ProbeReport> {
  const fetcher = directFetcher(place.index, place.data)
  const scope = scopeOf(root)
  const read = async (zones: Zone[], exprs: Expr[]): Promise<Batch> => {
    const names = new Set(exprs.flatMap((expr) => [...walk(expr)]).map((node) => node.kind === 'column' && node.name))
    const fields = [...root.columns, ...hiddenColumns(root.columns)].filter((field) => names.has(field.name))
    const vectors = await readZones(zones, fields, fetcher, platform, root)
    const length = zones.reduce((sum, zone) => sum + zone.rows, 0)
    return { length, columns: new Map(fields.map((field, i) => [field.name, vectors[i]])) }
  }

  const report: ProbeReport = { files: 0, probes: 0, faults: [] }
  for await (const { path, zones, whole } of pickFiles(place, indexed, samples, avoid)) {
    const turn = report.files++
    try {
      const subjects = [...root.indexes, ...statsSubjects(root.columns, turn)]
      const exprs = await Promise.all(subjects.map(({ expression }) => bindExpression(expression, scope)))
      const source = await read([zones[(turn * 7) % zones.length]], exprs)
      const conditions: string[] = []
      for (const [i, { kind, expression }] of subjects.entries()) {
        const { values } = (await compileExploded(exprs[i]))(source)
        const present = valuesOf(values).filter((value) => value !== null)
        const condition = present.length > 0 && conditionOn(kind, expression, present[present.length >> 1], values.type)
        if (condition && condition.length < MAX_PROBE_CHARS) conditions.push(condition)
      }
      const bound = await Promise.all(conditions.map((condition) => bindCondition(condition, scope)))
      const filters = await Promise.all(bound.map(compileFilter))
      const scanned = conditions.map(() => 0)
      for (const run of runsOf(zones)) {
        const batch = await read(run, bound)
        for (const [i, filter] of filters.entries()) scanned[i] += filter(batch).length
      }
      // Where a real column hides `filename`, the count is over the whole lake.
      const within = scope.hidden.length > 0 ? ` AND filename = ${sqlString(path)}` : ''
      const isExact = whole && (within !== '' || root.totals.files === 1)
      for (const [i, condition] of conditions.entries()) {
        const { rows } = await lake.query(`SELECT count(*) AS n FROM lake WHERE ${condition}${within}`, [], { signal })
        const found = Number(rows[0].n)
        report.probes++
        if (found < scanned[i] || (isExact && found > scanned[i])) {
          report.faults.push(
            `For ${condition}, a scan of ${path} finds ${scanned[i]} rows, but the index gives ${found}.`,
          )
        }
      }
    } catch (error) {
      if (!hasCode(error, 'file_changed', 'file_unreadable', 'bad_record', 'not_found', 'index_damaged')) throw error
      report.faults.push(error.message)
    }
  }
  return report
}

async function* pickFiles(
  place: Place,
  indexed: Indexed,
  samples: number,
  avoid: ReadonlySet<string>,
): AsyncGenerator<Sample> {
  const candidates = indexed.segments.flatMap(({ segment, files, removed }) => {
    let next = 0
    return files
      .map((file) => {
        next += file.zones
        return { segment, file, first: next - file.zones }
      })
      .filter(({ file }, i) => file.zones > 0 && !removed.has(i) && !avoid.has(file.path))
  })
  const count = Math.min(samples, candidates.length)
  for (let i = 0; i < count; i++) {
    const { segment, file, first } = candidates[Math.floor(((i + 0.5) * candidates.length) / count)]
    const entry = segment.sections.find((section) => section.kind === 'layout')
    if (!entry) throw damaged('a segment has no layout')
    const layout = openLayout(openSection(entry, segment.zones, directFetcher(place.index)))
    const zones = await layout.zones(
      Array.from({ length: Math.min(file.zones, SCANNED_ZONES) }, (_, zone) => first + zone),
    )
    yield { path: file.path, zones, whole: zones.length === file.zones }
  }
}

/** Each file takes the next columns in turn. */
function statsSubjects(columns: readonly Field[], turn: number): { kind: IndexKind; expression: string }[] {
  const flat = columns.filter((field) => !isNested(field.type))
  const length = Math.min(STATS_COLUMNS, flat.length)
  return Array.from({ length }, (_, i) => ({
    kind: 'stats',
    expression: sqlName(flat[(turn * length + i) % flat.length].name),
  }))
}

/** A condition that this kind of index serves, made from a value that is in the data. */
function conditionOn(kind: IndexKind, expression: string, value: Value, type: DataType): string | undefined {
  if (kind === 'text') {
    const word = /[\p{L}\p{N}]+/u.exec(toText(value, type))?.[0]
    return word && `search(${expression}, '"${word}"')`
  }
  if (type.kind === 'map') {
    const [key, item] = (value as Value[][])[0] ?? [null, null]
    if (item === null || isNested(type.key)) return undefined
    return conditionOn(kind, `${expression}[${sqlString(toText(key, type.key))}]`, item, type.value)
  }
  if (isNested(type)) return undefined
  return `(${expression}) ${kind === 'stats' ? '>=' : '='} ${sqlString(toText(value, type))}`
}

function* runsOf(zones: readonly Zone[]): Generator<Zone[]> {
  let run: Zone[] = []
  for (const zone of zones) {
    if (run.length === ZONES_AT_ONCE || (run.length > 0 && run[0].group !== zone.group)) {
      yield run
      run = []
    }
    run.push(zone)
  }
  yield run
}
