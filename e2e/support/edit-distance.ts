/** Characters added, dropped, changed or swapped with a neighbour, by the definition and with no shortcut. */
export function editDistance(a: string, b: string) {
  const [x, y] = [[...a], [...b]]
  const table = [Array.from({ length: y.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= x.length; i++) {
    table[i] = [i]
    for (let j = 1; j <= y.length; j++) {
      const swap = i > 1 && j > 1 && x[i - 1] === y[j - 2] && x[i - 2] === y[j - 1] ? table[i - 2][j - 2] + 1 : Infinity
      const change = table[i - 1][j - 1] + Number(x[i - 1] !== y[j - 1])
      table[i][j] = Math.min(table[i - 1][j] + 1, table[i][j - 1] + 1, change, swap)
    }
  }
  return table[x.length][y.length]
}
