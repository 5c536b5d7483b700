import type { ReadOptions } from '../../format/root.ts'
import type { DataFile } from '../file-indexer.ts'
import { extensionOf, type Opening } from '../text/detect.ts'
import { unreadable } from '../text/input.ts'
import { recordSteps } from '../text/options.ts'
import { runsOf } from '../text/runs.ts'
import { type Cutter, Fault, MAX_COLUMNS, MAX_RECORD_BYTES, ZONE_BYTES } from '../text/syntax.ts'
import { documentCutter } from './document.ts'
import type { JsonShape } from './format.ts'
import type { JsonRow } from './record.ts'

/** Keys under which APIs put their records, so that an empty array there is an empty page and not a value. */
const USUAL_KEYS = ['data', 'rows', 'items', 'results', 'records', 'features', 'docs', 'value', 'hits']
/** The usual keys, less the one that orders and baskets have too. */
const WRAPPER_KEYS = USUAL_KEYS.filter((key) => key !== 'items')
/** Keys that only a page of results has. */
const PAGING_KEY =
  /^(page|next|prev)|offset|cursor|has_?more|per_?page|^limit$|^(total|num)_?(rows|count|results|items|pages|found)$/i
/** Keys that describe a reply or an export, and not a thing. */
const ENVELOPE_KEY =
  /total|count|size|status|success|^ok$|error|message|meta|version|^(type|kind|object|code|took|etag|source)$|generated|exported|request|query|schema|link/i
/** Keys that name the thing that the object describes. */
const ID_KEY =
  /^(?!request|trace|job|query|correlation|export|batch|dataset|run)(_?(id|ID|Id|uuid|guid)|.+(_id|_ID|[a-z]I[dD]))$/
/** An object with more arrays than this is a record in its own right. */
const MAX_CANDIDATES = 20

export function pathText(path: readonly string[]): string {
  return path.map((key) => (/^[^."$[]+$/.test(key) ? key : `"${key}"`)).join('.')
}

/** Finds where a file's records are: one after another, in a top-level array, or in an array inside a wrapping object. */
export async function locateRecords(
  file: DataFile,
  { frame, head }: Opening,
  { recordPath }: ReadOptions,
): Promise<{ path: JsonShape['path']; warning?: string }> {
  const lines = /^(nd|ld)json|jsonl$/.test(extensionOf(file))
  if (recordPath !== undefined) {
    const steps = recordSteps(recordPath) as string[]
    // `$[*]` is the top-level array's items, and `$` the top-level values themselves.
    return { path: steps.length === 0 && !recordPath.endsWith(']') ? null : steps }
  }
  if (/^\s*\[/.test(head)) {
    // Lines that are arrays of plain values are records; arrays of objects, one after another, are pages of them.
    return { path: !/^\s*\[\s*[{\]]/.test(head) && /^\s*\[.*\]\s*[\r\n]\s*\[/.test(head) ? null : [] }
  }
  if (!/^\s*\{/.test(head) || (lines && /^\s*\{.*\}[ \t]*([\r\n]|$)/.test(head))) return { path: null }

  const full = new Map<string, string[]>()
  const empty = new Map<string, string[]>()
  /** Whether each member's value is plain. */
  const members = new Map<string, boolean>()
  let documents = 0
  let broken = false
  const outline = documentCutter({
    path: 'unknown',
    newline: frame.newline,
    thorough: false,
    onArray(path, first) {
      const found =
        first === '{' ? full : first === ']' && USUAL_KEYS.includes(path[path.length - 1]) ? empty : undefined
      if (found && found.size <= MAX_CANDIDATES) found.set(pathText(path), path)
    },
    onMember(key, first) {
      if (members.size < MAX_COLUMNS) members.set(key, first !== '{' && first !== '[')
    },
    onDocument: () => ++documents > 1,
  })
  // An empty record stands for "seen enough". Faults are left for the survey, which reports them in their place.
  const cut: Cutter<JsonRow> = (text, last, limit) => {
    const { records, next } = outline(text, last, limit)
    broken = records.some((record) => record instanceof Fault && record.fatal)
    if (broken || documents > 1) return { records: [{ value: null, spelled: [] }], starts: [0], ends: [0], next }
    return { records: [], starts: [], ends: [], next }
  }
  for await (const _ of runsOf(file, { frame, cut, convert: () => [] })) break

  const candidates = full.size > 0 ? full : empty
  if (documents > 1 || candidates.size === 0 || candidates.size > MAX_CANDIDATES) return { path: null }
  if (broken && /^\s*\{.*[\r\n]+\{/.test(head)) return { path: null }
  const names = [...candidates.keys()]
  const signs = recordSigns(file, head, lines, members, [...candidates.values()])
  if (signs === 'sure') return { path: null }
  if (signs === 'likely') {
    return {
      path: null,
      warning: `its one object was read as one row. Confirm it with --record-path '$', or take the records from an array with --record-path ${names[0]}.`,
    }
  }
  if (full.size > 1) {
    throw unreadable(
      file,
      `is one object with several arrays of records: ${names.join(', ')}. Choose one with --record-path ${names[0]}, or read the object as one row with --record-path '$'.`,
    )
  }
  return {
    path: candidates.get(names[0]) as string[],
    warning: `the records were taken from the array at ${names[0]}, and the rest of the object passed over. Confirm it with --record-path ${names[0]}, or read the object as one row with --record-path '$'.`,
  }
}

/**
 * Whether a lone object is a record that has a list in it, such as an order with its items, and not a wrapper. Only
 * the file itself has a say, so that it reads the same whatever else is in the lake.
 */
function recordSigns(
  file: DataFile,
  head: string,
  lines: boolean,
  members: ReadonlyMap<string, boolean>,
  arrays: readonly string[][],
): 'sure' | 'likely' | undefined {
  const plain = [...members].flatMap(([key, isPlain]) => (isPlain ? key : []))
  const oneLine = !/[\r\n]\s*\S/.test(head.trimStart())
  const isPart = /(^|\/)part-(r-)?\d{5}[^/]*$/.test(file.path)
  if (oneLine && (lines || isPart) && file.size <= MAX_RECORD_BYTES) return 'sure'
  if (file.size > ZONE_BYTES || plain.some((key) => PAGING_KEY.test(key))) return undefined
  const isLine = oneLine && /[\r\n]\s*$/.test(head)
  const hasId = plain.some((key) => ID_KEY.test(key))
  if (arrays.some((path) => WRAPPER_KEYS.includes(path[path.length - 1]))) return hasId && isLine ? 'likely' : undefined
  if (hasId) return 'sure'
  return isLine && plain.length > 1 && !plain.some((key) => ENVELOPE_KEY.test(key)) ? 'likely' : undefined
}
