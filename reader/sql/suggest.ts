/** The name most like `wanted`, if one is close enough to be a slip. */
export function nearestName(wanted: string, names: Iterable<string>): string | undefined {
  const target = wanted.toLowerCase().slice(0, 200)
  let best: string | undefined
  let least = Math.max(1, Math.floor(target.length / 3)) + 1
  for (const name of names) {
    const candidate = name.toLowerCase().slice(0, 200)
    const within =
      Math.min(target.length, candidate.length) > 1 && (candidate.includes(target) || target.includes(candidate))
    // A part of a name counts for less than any slip of the fingers.
    const part = within
      ? Math.max(1, Math.floor(target.length / 3)) + 1 - 1 / (2 + Math.abs(candidate.length - target.length))
      : Infinity
    const distance = Math.min(editDistance(target, candidate), part)
    if (distance < least) [best, least] = [name, distance]
  }
  return best
}

/** The end of a message about an unknown name: the nearest, or else what there is. */
export function suggestion(wanted: string, names: readonly string[]): string {
  const nearest = nearestName(wanted, names)
  if (nearest !== undefined) return `Did you mean "${nearest}"?`
  if (names.length === 0) return 'There are none to choose from.'
  return `Choose from ${names.slice(0, 20).join(', ')}${names.length > 20 ? ` and ${names.length - 20} more` : ''}.`
}

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]))
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1)
    }
    rows.push(row)
  }
  return rows[a.length][b.length]
}
