import { make } from './dom.ts'
import { styleSheet } from './styles.ts'

/** The parts of a widget that are always there. */
export interface Frame {
  box: HTMLElement
  input: HTMLInputElement
  facets: HTMLElement
  results: HTMLElement
  loading: HTMLElement
  empty: HTMLElement
  error: HTMLElement
  /** Holds the error's message, which a page's own `slot="error"` replaces. */
  message: HTMLElement
  warnings: HTMLElement
  status: HTMLElement
  more: HTMLElement
  wider: HTMLElement
}

export function buildFrame(root: ShadowRoot, select: (index: number) => void): Frame {
  const input = make('input', {
    part: 'input',
    type: 'search',
    autocomplete: 'off',
    autocapitalize: 'off',
    spellcheck: 'false',
    maxlength: '1000',
  })
  const message = make('slot', { name: 'error' })
  const frame = {
    input,
    message,
    box: make('div', { part: 'box' }, input),
    facets: make('div', { part: 'facets' }),
    results: make('div', { part: 'results', role: 'group', 'aria-label': 'Results', tabindex: '0', hidden: '' }),
    loading: make('div', { part: 'loading', hidden: '' }, make('slot', { name: 'loading' }, 'Loading…')),
    empty: make('div', { part: 'empty', hidden: '' }, make('slot', { name: 'empty' }, 'Nothing matches.')),
    error: make('div', { part: 'error', role: 'alert', hidden: '' }, message),
    warnings: make('div'),
    status: make('span', { part: 'status', role: 'status' }),
    more: make('button', { part: 'more', type: 'button', hidden: '' }, 'Show more'),
    wider: make('button', { part: 'more', type: 'button', hidden: '' }, 'Search all columns'),
  }
  const { box, facets, results, loading, empty, error, warnings, status, more, wider } = frame
  root.adoptedStyleSheets = [styleSheet()]
  root.append(
    box,
    facets,
    results,
    loading,
    empty,
    error,
    warnings,
    make('div', { part: 'footer' }, status, wider, more),
  )

  const rows = (): HTMLElement[] => [
    ...results.querySelectorAll<HTMLElement>(':scope > ol > li, :scope > table > tbody > tr'),
  ]
  const indexOf = ({ target }: Event): number => rows().findIndex((row) => row.contains(target as Node))
  results.addEventListener('click', (event) => indexOf(event) >= 0 && select(indexOf(event)))
  const navigate = (event: KeyboardEvent): void => {
    const index = indexOf(event)
    if (event.isComposing) return
    if (event.key === 'Enter' && event.target === rows()[index])
      (rows()[index].querySelector('a') ?? rows()[index]).click()
    if (event.key === 'Escape') input.focus()
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (!step || results.hidden) return
    event.preventDefault()
    ;(index + step < 0 ? input : rows()[index + step])?.focus()
  }
  input.addEventListener('keydown', navigate)
  results.addEventListener('keydown', navigate)
  return frame
}
