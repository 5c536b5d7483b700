import { type Matcher, RE2JS } from 're2js'
import { BOOLEAN, type DataType, INTEGER, TEXT, type Value } from '../../columns/types.ts'
import { messageOf } from '../../errors.ts'
import { constantOf } from '../literal.ts'
import { Beyond, invalid } from '../sql-error.ts'
import { accepts, checkLength, type Family, lastOf, listOf, type Overload } from './signature.ts'

// DuckDB uses RE2, and so does this: JavaScript's own patterns differ in syntax and can take exponential time.

function compilePattern(pattern: string, options: string): RE2JS {
  const unknown = /[^cilmnpsg\s]/.exec(options)
  if (unknown)
    throw invalid(`Expected the options c, i, l, m, n, p, s or g for a regular expression, but found ${unknown[0]}.`)
  const flags = (/i[^c]*$/.test(options) ? RE2JS.CASE_INSENSITIVE : 0) | (/s[^mnp]*$/.test(options) ? RE2JS.DOTALL : 0)
  try {
    return RE2JS.compile(options.includes('l') ? RE2JS.quote(pattern) : pattern, flags)
  } catch (error) {
    throw invalid(`'${pattern}' is not a regular expression in RE2's syntax: ${messageOf(error)}.`)
  }
}

/** A function of a text, a pattern, perhaps one more argument, and then options. */
function withPattern(
  type: DataType,
  third: DataType | undefined,
  run: (pattern: RE2JS, text: string, third: never, options: string) => Value,
): Overload {
  const params = third ? [TEXT, TEXT, third, TEXT] : [TEXT, TEXT, TEXT]
  return (args) => {
    if (args[2]?.type.kind === 'list') throw new Beyond('named groups of a regular expression')
    if (!accepts(args, params, third === INTEGER ? 2 : 1)) return undefined
    const options = args.length === params.length ? constantOf(args.at(-1)) : ''
    if (typeof options !== 'string')
      throw invalid("Expected a regular expression's options as a constant, such as 'i'.")
    const compiled = lastOf((pattern) => compilePattern(pattern, options))
    compiled(String(constantOf(args[1]) ?? ''))
    return {
      params,
      type,
      run: (text: string, pattern: string, extra: never) => run(compiled(pattern), text, extra, options),
    }
  }
}

function* matchesIn(pattern: RE2JS, text: string): Iterable<Matcher> {
  const matcher = pattern.matcher(text)
  for (let at = 0; at <= text.length && matcher.find(at); ) {
    at = matcher.end() + (matcher.end() > matcher.start() ? 0 : (text.codePointAt(matcher.end()) ?? 0) > 0xffff ? 2 : 1)
    yield matcher
  }
}

function groupOf(matcher: Matcher, group: number): string | null {
  return group >= 0 && group <= matcher.groupCount() ? matcher.group(group) : null
}

function replace(pattern: RE2JS, text: string, replacement: string, options: string): string {
  // RE2 leaves the text alone where the replacement names a group that the pattern lacks.
  if ([...replacement.matchAll(/\\(.)/gs)].some(([, what]) => Number(what) > pattern.groupCount())) return text
  let result = ''
  let done = -1
  for (const matcher of matchesIn(pattern, text)) {
    if (matcher.end() === done) continue
    result += text.slice(Math.max(done, 0), matcher.start())
    result += replacement.replace(/\\([\d\\])/g, (_, what) =>
      what === '\\' ? what : (groupOf(matcher, Number(what)) ?? ''),
    )
    checkLength(result.length)
    done = matcher.end()
    if (!options.includes('g')) break
  }
  return result + text.slice(Math.max(done, 0))
}

function split(pattern: RE2JS, text: string): string[] {
  const parts: string[] = []
  let rest = text
  while (rest !== '') {
    const matcher = pattern.matcher(rest)
    if (!matcher.find()) break
    // An empty match at the start parts off one letter.
    const letter = String.fromCodePoint(rest.codePointAt(0) ?? 0).length
    if (matcher.end() === 0 && letter === rest.length) break
    parts.push(rest.slice(0, matcher.end() === 0 ? letter : matcher.start()))
    rest = rest.slice(matcher.end() || letter)
  }
  return [...parts, rest]
}

export const regexps: Family = {
  regexp_matches: withPattern(BOOLEAN, undefined, (pattern, text) => pattern.test(text)),
  regexp_full_match: withPattern(BOOLEAN, undefined, (pattern, text) => pattern.testExact(text)),
  regexp_extract: withPattern(TEXT, INTEGER, (pattern, text, group = 0 as never) => {
    const matcher = pattern.matcher(text)
    return (matcher.find() && groupOf(matcher, group)) || ''
  }),
  regexp_extract_all: withPattern(listOf(TEXT), INTEGER, (pattern, text, group = 0 as never) =>
    Array.from(matchesIn(pattern, text), (matcher) => groupOf(matcher, group)),
  ),
  regexp_replace: withPattern(TEXT, TEXT, replace),
  regexp_split_to_array: withPattern(listOf(TEXT), undefined, split),
}
