import type { ReadOptions } from '../../format/root.ts'
import type { DataFile } from '../file-indexer.ts'
import { extensionOf, type Opening } from '../text/detect.ts'
import { unreadable } from '../text/input.ts'
import { recordSteps } from '../text/options.ts'
import { runsOf } from '../text/runs.ts'
import { type Cutter, Fault } from '../text/syntax.ts'
import { documentCutter } from './document.ts'
import type { JsonShape } from './format.ts'
import type { JsonRow } from './record.ts'

/** Keys under which APIs put their records, so that an empty array there is an empty page and not a value. */
const USUAL_KEYS = ['data', 'rows', 'items', 'results', 'records', 'features', 'docs', 'value', 'hits']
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
