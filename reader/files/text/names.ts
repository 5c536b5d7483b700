import { foldName } from '../../columns/types.ts'

/** Names that differ even without regard to case, made as DuckDB makes them: `column2` for none, `a_1` for a second `a`. */
export function distinctNames(names: readonly string[]): string[] {
  const given = new Set(names.map(foldName))
  const taken = new Set<string>()
  const repeats = new Map<string, number>()
  return names.map((original, i) => {
    const base = original || `column${String(i).padStart(String(names.length - 1).length, '0')}`
    let name = base
    while (taken.has(foldName(name)) || (name !== original && given.has(foldName(name)))) {
      repeats.set(base, (repeats.get(base) ?? 0) + 1)
      name = `${base}_${repeats.get(base)}`
    }
    taken.add(foldName(name))
    return name
  })
}
