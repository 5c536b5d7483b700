import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete'
import { syntaxTree } from '@codemirror/language'
import { foldName } from '../../../reader/columns/types.ts'
import { cellText } from '../../browse/cell-text.ts'
import { inWorker } from '../engine/client.ts'
import { lake, type OpenLake } from '../state/lake.ts'

const words = (text: string): string[] => text.trim().split(/\s+/)

export const KEYWORDS = words(`
  SELECT DISTINCT FROM WHERE GROUP BY HAVING ORDER ASC DESC NULLS LIMIT OFFSET AS AND OR NOT IN BETWEEN IS NULL LIKE ILIKE
  ESCAPE CASE WHEN THEN ELSE END CAST TRY_CAST TRUE FALSE INTERVAL ALL EXCLUDE FILTER WITH JOIN LEFT ON USING UNION OVER
  PARTITION QUALIFY`)

const FUNCTIONS = words(`
  count sum avg min max search score snippet unnest coalesce nullif lower upper length substr trim replace concat contains
  starts_with ends_with split_part regexp_matches regexp_extract round abs floor ceil greatest least date_trunc date_part
  date_diff strftime year month day hour now list_contains json_extract_string median row_number`)

const VOCABULARY: Completion[] = [
  ...KEYWORDS.map((label) => ({ label, boost: -2 })),
  ...FUNCTIONS.map((label) => ({ label, detail: 'function', boost: -1 })),
]

/** The most that completing a value may fetch. */
const VALUE_BYTES = 1 << 20
/** A field, a comparison, and a string that has been opened. */
const OPEN_STRING = /((?:[\w.[\]]|"[^"]*")+)\s*(?:=|!=|<>|\bIN\s*\((?:\s*'[^']*'\s*,)*)\s*'([^']*)$/i

async function completeValue(
  { ref, fields }: OpenLake,
  context: CompletionContext,
  subject: string,
  prefix: string,
): Promise<CompletionResult | null> {
  const field = fields.find(({ expression }) => foldName(expression) === foldName(subject))
  if (field?.kind !== 'text' || !(field.partition || field.indexes.includes('values'))) return null
  const controller = new AbortController()
  context.addEventListener('abort', () => controller.abort(), { onDocChange: true })
  const request = { field: field.expression, prefix, limit: 20, where: '', params: {}, allowed: VALUE_BYTES }
  const facet = await inWorker(ref, 'countFacet', request, controller.signal).catch(() => undefined)
  if (!facet || !('values' in facet)) return null
  const options = facet.values.map(({ value, count }) => ({
    label: cellText(value),
    apply: cellText(value).replaceAll("'", "''"),
    detail: count.toLocaleString('en'),
  }))
  return { from: context.pos - prefix.length, options, filter: false }
}

/** The lake's columns and paths, SQL's words and, inside quotes, the values that an index holds. */
export function complete(context: CompletionContext): CompletionResult | Promise<CompletionResult | null> | null {
  const open = lake.peek()
  if (!open) return null
  const { state, pos } = context
  const string = OPEN_STRING.exec(state.sliceDoc(Math.max(0, pos - 500), pos))
  if (string) return completeValue(open, context, string[1], string[2])
  const word = context.matchBefore(/"[^"]*|[\p{L}_][\p{L}\w.[\]]*/u)
  const node = syntaxTree(state).resolveInner(pos, -1)
  if (/String|Comment/.test(node.name) || !(word || context.explicit)) return null
  const quoted = node.name === 'QuotedIdentifier'
  const names = open.fields.map(({ expression, kind }) => ({ label: expression, detail: kind, boost: 1 }))
  const tables = ['lake', ...(open.info.latest ? ['latest'] : [])].map((label) => ({ label, detail: 'table' }))
  const from = quoted ? node.from : (context.matchBefore(/[\p{L}\w.[\]]+/u)?.from ?? pos)
  return { from, to: quoted ? node.to : pos, options: [...names, ...tables, ...VOCABULARY] }
}
