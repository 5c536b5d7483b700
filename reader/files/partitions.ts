import { castValue } from '../columns/cast.ts'
import { type Field, foldName, TEXT, type Value } from '../columns/types.ts'

/** A `%` that starts no valid escape stands for itself, and so does `+`. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    } catch {
      return escapes
    }
  })
}

/** The `name=value` folders of a file's path, outermost first. */
export function partitionsOf(path: string): [name: string, text: string | null][] {
  const found: [string, string | null][] = []
  for (const folder of path.split('/').slice(0, -1)) {
    const at = folder.indexOf('=')
    if (at < 1) continue
    const text = folder.slice(at + 1)
    const isNull = text === '__HIVE_DEFAULT_PARTITION__' || foldName(text) === 'null'
    found.push([unescaped(folder.slice(0, at)), isNull ? null : unescaped(text)])
  }
  return found
}

/** The value that the outermost folder of this name gives to a file's rows; NULL if the path has none. */
export function partitionValue(path: string, field: Field): Value {
  const name = foldName(field.name)
  const text = partitionsOf(path).find(([key]) => foldName(key) === name)?.[1] ?? null
  return text === null ? null : castValue(text, TEXT, field.type)
}
