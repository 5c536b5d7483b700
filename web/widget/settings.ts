import { LakeseekError } from '../../reader/errors.ts'

/** The numeric attributes, each with its default and its least value. */
const NUMBERS = { limit: [20, 1], debounce: [200, 0], 'min-length': [1, 0], 'max-bytes': [64 << 20, 0] } as const

export const ATTRIBUTES = [
  'src',
  'data',
  'sql',
  'value',
  'columns',
  'facets',
  'label',
  'placeholder',
  ...Object.keys(NUMBERS),
]

/** What a widget's attributes ask for. */
export interface Settings {
  src: string
  data?: string
  sql?: string
  columns: string[]
  facets: string[]
  limit: number
  debounce: number
  minLength: number
  maxBytes: number
}

export function settingsOf(element: Element): Settings {
  const text = (name: string): string | undefined => element.getAttribute(name)?.trim() || undefined
  const list = (name: string): string[] =>
    text(name)
      ?.split(/\s*,\s*/)
      .filter(Boolean) ?? []
  const number = (name: keyof typeof NUMBERS): number => {
    const [usual, least] = NUMBERS[name]
    const value = Number(text(name) ?? usual)
    if (Number.isInteger(value) && value >= least) return value
    throw new LakeseekError(
      'invalid_argument',
      `Expected ${name} to be a whole number from ${least}, but found "${text(name)}".`,
    )
  }
  return {
    src: text('src') ?? '',
    data: text('data'),
    sql: text('sql'),
    columns: list('columns'),
    facets: list('facets'),
    limit: number('limit'),
    debounce: number('debounce'),
    minLength: number('min-length'),
    maxBytes: number('max-bytes'),
  }
}
