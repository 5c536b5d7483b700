import { type Cut, type Cutter, Fault } from '../text/syntax.ts'
import { type JsonRow, MAX_JSON_DEPTH, readRecord, type Scanned } from './record.ts'

/** An open array or object outside the records. */
interface Level {
  array: boolean
  expects: 'key' | 'colon' | 'value' | 'comma'
  /** In an object, the key whose value is being read. */
  key: string
  /** Members begun so far. */
  count: number
  holdsRecords: boolean
}

export interface DocumentOptions {
  /** The keys that lead to the array of records: none if the file is that array. Null if each top-level value is a record. */
  path: readonly string[] | null | 'unknown'
  newline: string
  thorough: boolean
  /** Told of each array that is reached through objects only, with its first character: `]` if it is empty. */
  onArray?(path: string[], first: string): void
  /** Told of each member of a top-level object, with its value's first character. */
  onMember?(key: string, first: string): void
  /** Told as each top-level value begins; returning true ends the reading. */
  onDocument?(): boolean
}

/** Where a record that has lost its way is taken to end: before the next line that opens one. */
function resumeAt(text: string, start: number, newline: string): number {
  for (let at = text.indexOf(newline, start); at >= 0; at = text.indexOf(newline, at + 1)) {
    if (text[at + 1] === '{' || text[at + 1] === '[') return at + 1
  }
  return -1
}

function skipSpace(text: string, from: number): number {
  let at = from
  // Joining files leaves byte-order marks between their values.
  for (let unit = text.charCodeAt(at); unit <= 0x20 || unit === 0xfeff; ) unit = text.charCodeAt(++at)
  return at
}

/**
 * Follows the structure round a file's records, a token at a time, and hands each record whole to `readRecord`. So only
 * a record has to fit in memory, however large the document. A cut never spans two arrays.
 */
export function documentCutter(options: DocumentOptions): Cutter<JsonRow> {
  const { path, newline, thorough } = options
  const levels: Level[] = []
  let ended = false

  return (text, last, limit) => {
    const cut: Cut<JsonRow> = { records: [], starts: [], ends: [], next: 0 }
    const keep = (row: JsonRow | Fault, start: number, end: number): void => {
      cut.records.push(row)
      cut.starts.push(start)
      cut.ends.push(end)
      cut.next = end
    }
    const fail = (at: number, expected: string): Cut<JsonRow> => {
      const found = at < text.length ? JSON.stringify(text[at]) : 'the end of the file'
      keep(new Fault(`expected ${expected}, but found ${found}. Mend the JSON`, true), at, text.length)
      return cut
    }
    while (cut.records.length < limit) {
      const at = ended ? text.length : skipSpace(text, cut.next)
      const level: Level | undefined = levels[levels.length - 1]
      cut.next = at
      if (at === text.length) return last && level && !ended ? fail(at, level.array ? '"]"' : '"}"') : cut
      const character = text[at]
      if (level?.array && level.count === 0 && levels.length > 1 && levels.every((l) => l === level || !l.array)) {
        options.onArray?.(
          levels.slice(0, -1).map(({ key }) => key),
          character,
        )
      }
      // A comma before the closing bracket, or after a top-level record, loses nothing and is let pass.
      if (
        level &&
        character === (level.array ? ']' : '}') &&
        (level.array || ['key', 'comma'].includes(level.expects))
      ) {
        levels.pop()
        cut.next++
        if (cut.records.length > 0) break
      } else if (level ? level.expects === 'comma' || level.expects === 'colon' : character === ',') {
        const mark = level?.expects === 'colon' ? ':' : ','
        if (character !== mark) return fail(at, mark === ':' ? '":"' : '"," or a closing bracket')
        if (level) level.expects = level.array || mark === ':' ? 'value' : 'key'
        cut.next++
      } else if (level?.expects === 'key') {
        const scanned = character === '"' ? readRecord(text, at, last, false) : { row: new Fault(''), end: at }
        if (!scanned) break
        if (scanned.row instanceof Fault) return fail(at, 'a key in double quotes')
        level.key = scanned.row.value as string
        level.expects = 'colon'
        cut.next = scanned.end
      } else {
        const isRecord = level ? level.holdsRecords : path === null
        const onPath =
          Array.isArray(path) && levels.length === path.length && levels.every((l, i) => !l.array && l.key === path[i])
        if (level && levels.length === 1 && !level.array) options.onMember?.(level.key, character)
        if (!level && options.onDocument?.()) ended = true
        else if (!isRecord && !level?.array && (character === '[' || (character === '{' && !onPath))) {
          if (levels.length >= MAX_JSON_DEPTH) return fail(at, `at most ${MAX_JSON_DEPTH} levels of nesting`)
          const array = character === '['
          levels.push({ array, expects: array ? 'value' : 'key', key: '', count: 0, holdsRecords: onPath })
          cut.next++
        } else {
          const scanned = readRecord(text, at, last, thorough && isRecord)
          const bounded = scanned && (level ? scanned : boundLine(scanned, text, at, last, newline))
          if (!bounded) break
          const { row, end } = bounded
          if (isRecord || row instanceof Fault) keep(row, at, end)
          else if (onPath && row.value !== null) return fail(at, 'an array of records')
          cut.next = end
        }
        if (level) {
          level.expects = 'comma'
          level.count++
        }
      }
    }
    return cut
  }
}

/** Between top-level values, line starts show where reading can go on after a fault. */
function boundLine(scanned: Scanned, text: string, start: number, last: boolean, newline: string): Scanned | undefined {
  if (!(scanned.row instanceof Fault)) return scanned
  const end = resumeAt(text, start, newline)
  if (end < 0 && !last)
    return text.length - start > 1 << 20 ? { row: new Fault(scanned.row.reason, true), end: text.length } : undefined
  return { row: new Fault(scanned.row.reason), end: end < 0 ? text.length : end }
}
