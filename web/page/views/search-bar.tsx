import { useSignal } from '@preact/signals'
import type { JSX } from 'preact'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { takesParam } from '../../browse/clauses.ts'
import { sameFilter } from '../../browse/compose.ts'
import { type Filter, OPERATORS, type Operator, searchHint } from '../../browse/conditions.ts'
import { type Field, isNumber, isScalar, isTime } from '../../browse/fields.ts'
import { NO_QUESTION } from '../state/address.ts'
import { go, lake, view } from '../state/lake.ts'
import { narrow, toggleFilter } from '../state/narrowing.ts'
import { Popover } from './controls.tsx'
import { Icon } from './icons.tsx'

const DEBOUNCE_MS = 300
const MAX_TYPED = 1000

const takesValue = (operator: Operator): boolean => operator !== 'null' && operator !== 'any'

export function SearchBar(): JSX.Element {
  const { filters, sql, search, sort } = view.value
  const fields = lake.value?.fields
  return (
    <>
      <div class="search-bar">
        <SearchBox hint={sql && takesParam(sql, 'q') ? 'The value of :q' : searchHint(fields ?? [])} />
        <Popover label="Filter" icon="filter">
          {(close) =>
            fields ? (
              <FilterForm fields={fields.filter(isScalar)} onDone={close} />
            ) : (
              <p class="hint">Opening the lake…</p>
            )
          }
        </Popover>
        {(sql || search || sort || filters.length > 0) && (
          <button type="button" class="button" onClick={() => go(NO_QUESTION)}>
            Reset
          </button>
        )}
      </div>
      {filters.length > 0 && (
        <ul class="chips" aria-label="Filters">
          {filters.map((filter) => (
            <Chip key={JSON.stringify(filter)} filter={filter} />
          ))}
        </ul>
      )}
    </>
  )
}

function SearchBox({ hint }: { hint: string }): JSX.Element {
  const text = useSignal('')
  const input = useRef<HTMLInputElement>(null)
  const timer = useRef<ReturnType<typeof setTimeout> | undefined>(undefined)
  /** The view that typing last made. One run of typing is one step of the back button. */
  const typedView = useRef<unknown>(undefined)
  // `useSignalEffect` would run a frame later, and undo what had been typed meanwhile.
  useLayoutEffect(
    () =>
      view.subscribe(({ search }) => {
        clearTimeout(timer.current)
        text.value = search
      }),
    [text],
  )
  useEffect(() => {
    const jump = (event: KeyboardEvent): void => {
      if (event.key !== '/' || event.ctrlKey || event.metaKey) return
      if ((event.target as Element).closest('input, textarea, select, [contenteditable], dialog')) return
      event.preventDefault()
      input.current?.select()
      input.current?.focus()
    }
    addEventListener('keydown', jump)
    return () => removeEventListener('keydown', jump)
  }, [])
  function commit(finished: boolean): void {
    const { sql, search } = view.peek()
    const replace = typedView.current === view.peek()
    if (text.peek() !== search) (sql && takesParam(sql, 'q') ? go : narrow)({ search: text.peek() }, replace)
    typedView.current = finished ? undefined : view.peek()
  }
  return (
    <search>
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder={hint}
        maxLength={MAX_TYPED}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text.value}
        onInput={({ currentTarget }) => {
          text.value = currentTarget.value
          clearTimeout(timer.current)
          timer.current = setTimeout(commit, DEBOUNCE_MS, false)
        }}
        onKeyDown={({ key, isComposing }) => key === 'Enter' && !isComposing && commit(true)}
      />
      {!text.value && <kbd title="Press / to search">/</kbd>}
    </search>
  )
}

function Chip({ filter }: { filter: Filter }): JSX.Element {
  const { field, operator, value } = filter
  const shown = takesValue(operator) ? value || '""' : ''
  return (
    <li>
      <span>
        {field} <i>{OPERATORS[operator]}</i> <b>{shown}</b>
      </span>
      <button
        type="button"
        aria-label={`Remove the filter ${field} ${OPERATORS[operator]} ${shown}`}
        onClick={() => toggleFilter(filter)}
      >
        <Icon name="close" />
      </button>
    </li>
  )
}

function operatorsFor(field: Field): Operator[] {
  if (field.kind === 'text') return ['is', 'not', 'contains', 'starts', 'null', 'any']
  if (field.kind === 'json') return ['contains', 'null', 'any']
  return isNumber(field) || isTime(field)
    ? ['is', 'not', 'gt', 'ge', 'lt', 'le', 'null', 'any']
    : ['is', 'not', 'null', 'any']
}

const SAMPLES: Partial<Record<Field['kind'], string>> = {
  date: 'YYYY-MM-DD',
  timestamp: 'YYYY-MM-DD HH:MM',
  time: 'HH:MM:SS',
  boolean: 'true or false',
}

function FilterForm({ fields, onDone }: { fields: Field[]; onDone(): void }): JSX.Element {
  const [place, setPlace] = useState(0)
  const [wanted, setOperator] = useState<Operator>('is')
  const field = fields[place]
  const operators = operatorsFor(field)
  const operator = operators.includes(wanted) ? wanted : operators[0]
  const submit = (event: SubmitEvent): void => {
    event.preventDefault()
    const typed = String(new FormData(event.target as HTMLFormElement).get('value') ?? '')
    const filter = { field: field.name, operator, value: field.kind === 'text' ? typed : typed.trim() }
    onDone()
    if (!view.peek().filters.some((each) => sameFilter(each, filter))) toggleFilter(filter)
  }
  return (
    <form class="filter-form" onSubmit={submit}>
      <label for="filter-field">Column</label>
      <select id="filter-field" onChange={({ currentTarget }) => setPlace(currentTarget.selectedIndex)}>
        {fields.map(({ name, expression }) => (
          <option key={expression}>{name}</option>
        ))}
      </select>
      <label for="filter-operator">Condition</label>
      <select
        id="filter-operator"
        value={operator}
        onChange={({ currentTarget }) => setOperator(currentTarget.value as Operator)}
      >
        {operators.map((each) => (
          <option key={each} value={each}>
            {OPERATORS[each]}
          </option>
        ))}
      </select>
      <label for="filter-value">Value</label>
      <input
        id="filter-value"
        name="value"
        autocomplete="off"
        autocapitalize="off"
        disabled={!takesValue(operator)}
        required={field.kind !== 'text'}
        placeholder={SAMPLES[field.kind]}
      />
      <button type="submit" class="button primary">
        Add filter
      </button>
    </form>
  )
}
