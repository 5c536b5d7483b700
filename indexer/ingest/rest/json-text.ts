import type { Path } from './options.ts'

// Finds values in JSON that is known to be valid, and gives their own text: `JSON.parse` would round 64-bit integers.

function stringEnd(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let slashes = 0
    while (text[at - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return at + 1
  }
  return text.length
}

/** The texts between the commas and colons of an array or an object. */
function partsOf(text: string): string[] {
  const parts: string[] = []
  let [depth, start] = [0, 1]
  for (let at = 1; at < text.length; at++) {
    const char = text[at]
    if (char === '"') at = stringEnd(text, at) - 1
    else if (char === '{' || char === '[') depth++
    else if (depth > 0) depth -= Number(char === '}' || char === ']')
    else if (char === ',' || char === ':' || char === '}' || char === ']') {
      const part = text.slice(start, at).trim()
      if (part !== '') parts.push(part)
      start = at + 1
    }
  }
  return parts
}

export function itemsOf(text: string): string[] {
  return text[0] === '[' ? partsOf(text) : []
}

export function membersOf(text: string): Map<string, string> {
  const parts = text[0] === '{' ? partsOf(text) : []
  const members = new Map<string, string>()
  for (let i = 0; i < parts.length; i += 2) members.set(JSON.parse(parts[i]), parts[i + 1])
  return members
}

/** A value that is looked into several times. */
export class JsonText {
  readonly text: string
  private members?: Map<string, JsonText>

  constructor(text: string) {
    this.text = text
  }

  get children(): Map<string, JsonText> {
    this.members ??= new Map(Array.from(membersOf(this.text), ([key, text]) => [key, new JsonText(text)]))
    return this.members
  }

  /** A key with dots in it, such as `@odata.nextLink`, needs no quotes. */
  at(path: Path): JsonText | undefined {
    if (path.length === 0) return this
    return this.children.get(path[0])?.at(path.slice(1)) ?? this.children.get(path.join('.'))
  }

  /** A string's characters, or a number's or a boolean's text. Nothing for null, an array or an object. */
  get scalar(): string | undefined {
    if (this.text[0] === '"') return JSON.parse(this.text)
    return /^[[{n]/.test(this.text) ? undefined : this.text
  }
}

/** Nothing unless the text is one JSON value. */
export function parseJsonText(text: string): JsonText | undefined {
  try {
    JSON.parse(text)
    return new JsonText(text.trim())
  } catch {
    return undefined
  }
}
