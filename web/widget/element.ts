import type { Lake, Result } from '../../reader/api.ts'
import { foldName } from '../../reader/columns/types.ts'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import { costLine, counted } from '../browse/amounts.ts'
import { takesParam } from '../browse/clauses.ts'
import { toggled } from '../browse/compose.ts'
import { type Filter, searchHint } from '../browse/conditions.ts'
import { markersFor } from '../browse/marks.ts'
import { countValues, findRows, lakeAt, lakeFields, type Question } from './ask.ts'
import { make } from './dom.ts'
import { emit } from './events.ts'
import { buildFrame, type Frame } from './frame.ts'
import { facetView, rowsView, type Shown } from './results.ts'
import { ATTRIBUTES, settingsOf } from './settings.ts'

type State = 'idle' | 'loading' | 'results' | 'empty' | 'error'

/** On a server there is no HTMLElement to extend, and no element is ever made. */
const Base = globalThis.HTMLElement ?? (Object as unknown as typeof HTMLElement)

/** `<lake-seek>`: a search box over a lake. */
export class LakeSeekElement extends Base {
  static readonly observedAttributes = ATTRIBUTES

  readonly #frame: Frame
  readonly #templates = new MutationObserver(() => this.#drawRows())
  #filters: Filter[] = []
  #pages = 1
  /** The text for which the user has asked to search more than ids. */
  #widened?: string
  #lake?: Lake
  #result?: Result
  #shown?: Shown
  #timer?: ReturnType<typeof setTimeout>
  #running?: AbortController

  constructor() {
    super()
    this.#frame = buildFrame(this.attachShadow({ mode: 'open' }), (index) => {
      if (this.#result) emit(this, 'lakeseek-select', { row: this.#result.rows[index], index })
    })
    const { input, more, wider } = this.#frame
    input.addEventListener('input', () => this.#restart(true))
    input.addEventListener('keydown', ({ key, isComposing }) => key === 'Enter' && !isComposing && this.#restart())
    more.addEventListener('click', () => this.#restart(false, this.#pages + 1))
    wider.addEventListener('click', () => {
      this.#widened = this.value
      this.#restart()
      input.focus()
    })
  }

  /** The text in the box. Setting it searches. */
  get value(): string {
    return this.#frame.input.value
  }

  set value(text: string) {
    this.#frame.input.value = text
    this.#restart()
  }

  /** The result on show. */
  get result(): Result | undefined {
    return this.#result
  }

  connectedCallback(): void {
    // A value that was set before the element was defined hides the accessor.
    if (Object.hasOwn(this, 'value')) {
      const { value } = this
      Reflect.deleteProperty(this, 'value')
      this.value = value
    }
    this.#templates.observe(this, { childList: true })
    this.#restart()
  }

  disconnectedCallback(): void {
    this.#templates.disconnect()
    this.#stop()
  }

  attributeChangedCallback(name: string, old: string | null, text: string | null): void {
    if (old === text) return
    if (name === 'value') this.#frame.input.value = text ?? ''
    if (name === 'src' || name === 'facets') this.#filters = []
    this.#restart()
  }

  #stop(): void {
    clearTimeout(this.#timer)
    this.#running?.abort()
  }

  /** Even an immediate run waits for a timer, so that attributes which change together cost one query. */
  #restart(typing = false, pages = 1): void {
    this.#stop()
    if (!this.isConnected) return
    this.#pages = pages
    const { box, input } = this.#frame
    const sql = this.getAttribute('sql')?.trim()
    box.hidden = !!sql && !takesParam(sql, 'q')
    input.setAttribute('aria-label', this.getAttribute('label') || 'Search')
    input.placeholder = this.getAttribute('placeholder') ?? (input.placeholder || 'Search')
    const running = new AbortController()
    this.#running = running
    const fail = (error: unknown): void => {
      if (!running.signal.aborted) this.#fail(error)
    }
    try {
      const settings = settingsOf(this)
      const selection = { search: this.value, filters: this.#filters }
      const everywhere = this.#widened === this.value
      const question = { ...settings, limit: settings.limit * pages, selection, everywhere, signal: running.signal }
      this.#timer = setTimeout(() => this.#run(question).catch(fail), typing ? settings.debounce : 0)
    } catch (error) {
      this.#timer = setTimeout(fail, 0, error)
    }
  }

  async #run(question: Question): Promise<void> {
    const { signal, selection, sql } = question
    const { box, input, facets } = this.#frame
    const browsing = !sql && selection.filters.length > 0
    const asks = box.hidden || browsing || selection.search.trim().length >= question.minLength
    this.#enter(asks ? 'loading' : 'idle')
    const lake = await lakeAt(question)
    const hint = sql ? 'Search' : searchHint(await lakeFields(lake))
    signal.throwIfAborted()
    input.placeholder = this.getAttribute('placeholder') ?? hint
    if (lake !== this.#lake) {
      this.#lake = lake
      emit(this, 'lakeseek-ready', { info: lake.info })
    }
    const answer = asks ? await findRows(lake, question) : undefined
    const markers = answer && (await markersFor(answer.statement, selection.search, answer.result.columns, lake.info))
    signal.throwIfAborted()
    if (answer && markers) {
      const { result } = answer
      const columns = sql && question.columns.length > 0 ? pickColumns(result, question.columns) : result.columns
      this.#shown = {
        rows: result.rows,
        columns,
        markers: new Map(result.columns.map(({ name }, i) => [name, markers[i]])),
      }
      this.#enter(result.rows.length > 0 ? 'results' : 'empty', result)
      this.#frame.wider.hidden = !answer.idsOnly
      emit(this, 'lakeseek-results', { value: selection.search, result })
    } else if (asks) this.#enter('empty')

    // Before a search, the facets of a plain search box count the whole lake.
    const counted = answer ? answer.selection : sql ? undefined : { ...selection, search: '' }
    const counts =
      counted && question.facets.length > 0
        ? await countValues(lake, { ...question, selection: counted, everywhere: !answer?.idsOnly })
        : []
    signal.throwIfAborted()
    const views = counts.map((facet) => facetView(facet, this.#filters, (filter) => this.#toggle(filter)))
    // A button that is replaced while it is being pressed loses the click.
    if (views.length === facets.children.length && views.every((view, i) => view.isEqualNode(facets.children[i])))
      return
    const focused = (this.shadowRoot?.activeElement as HTMLElement | null)?.dataset.key
    facets.replaceChildren(...views)
    if (focused) [...facets.querySelectorAll('button')].find(({ dataset }) => dataset.key === focused)?.focus()
  }

  #toggle(filter: Filter): void {
    this.#filters = toggled(this.#filters, filter)
    this.#restart()
  }

  #fail(cause: unknown): void {
    const error = cause instanceof LakeseekError ? cause : new LakeseekError('internal', messageOf(cause), { cause })
    this.#enter('error')
    this.#frame.message.textContent = error.message.replace('`maxBytes`', 'max-bytes')
    emit(this, 'lakeseek-error', { value: this.value, error })
  }

  /** While loading, the last rows stay where they are, so the page does not jump at every letter. */
  #enter(state: State, result?: Result): void {
    const { results, loading, empty, error, warnings, status, more, wider } = this.#frame
    this.setAttribute('state', state)
    results.setAttribute('aria-busy', String(state === 'loading'))
    loading.hidden = state !== 'loading' || !results.hidden
    empty.hidden = state !== 'empty'
    error.hidden = state !== 'error'
    if (state === 'loading') return
    this.#result = result
    if (state !== 'results') this.#shown = undefined
    wider.hidden = true
    more.hidden = !result?.truncated
    status.textContent = result
      ? `${result.truncated ? 'First ' : ''}${counted(result.rows.length, 'result')} · ${costLine(result.stats)}`
      : ''
    // The status says that it is cut off.
    const said = result?.warnings.filter((warning) => !warning.startsWith('The result is cut off')) ?? []
    warnings.replaceChildren(...said.map((warning) => make('p', { part: 'warning' }, warning)))
    this.#drawRows()
    if (this.#pages === 1) results.scrollTop = 0
  }

  #drawRows(): void {
    const { results } = this.#frame
    results.hidden = !this.#shown
    results.replaceChildren(...(this.#shown ? [rowsView(this.#shown, this.querySelector(':scope > template'))] : []))
  }
}

function pickColumns({ columns }: Result, names: readonly string[]): Result['columns'] {
  return names.map((name) => {
    const column = columns.find((each) => foldName(each.name) === foldName(name))
    if (column) return column
    const known = columns.map((each) => each.name).join(', ')
    throw new LakeseekError('unknown_column', `The attribute columns names "${name}", but the query gives ${known}.`)
  })
}
