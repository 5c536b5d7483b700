/** The terms of a list as a person types it. Commas in quotes or brackets part nothing. */
export function splitAtCommas(text: string): string[] {
  const terms = ['']
  let depth = 0
  for (const [token] of text.matchAll(/'[^']*'|"[^"]*"|./gs)) {
    if ('([{'.includes(token)) depth++
    if (')]}'.includes(token)) depth--
    if (token === ',' && depth === 0) terms.push('')
    else terms[terms.length - 1] += token
  }
  return terms.map((term) => term.trim())
}
