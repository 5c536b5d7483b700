import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { counted } from '../../browse/amounts.ts'
import { type Field, isNumber, isScalar, isTime } from '../../browse/fields.ts'
import { label, type OpenLake, view } from '../state/lake.ts'
import { FacetPanel } from './facet.tsx'
import { Icon } from './icons.tsx'

/** How many facets are open at first, and how many columns are listed before the list gets a search box. */
const OPEN_AT_FIRST = 5
const FEW_COLUMNS = 25
const MAX_LISTED = 300

const INDEX_HINTS = {
  key: 'Key index: finds a value in one read',
  bloom: 'Bloom filter: rules out the zones that lack a value',
  values: 'Values index: filters, counts and completes values',
  text: 'Text index: ranked search by word',
  stats: 'Minimum and maximum of each zone',
  partition: 'From the names of folders',
}

const isCountable = (field: Field): boolean => isScalar(field) && field.kind !== 'json' && field.kind !== 'blob'
const isCheapToCount = (field: Field): boolean =>
  isCountable(field) && (field.partition || field.indexes.includes('values'))

export function Columns({ lake }: { lake: OpenLake }): JSX.Element {
  const [sought, setSought] = useState('')
  const { info, fields } = lake
  const columns = info.columns.filter(({ name, source }) => name !== 'filename' || source !== 'virtual')
  const found = columns.filter(({ name }) => name.toLowerCase().includes(sought.toLowerCase()))
  const opened = view.value.sql ? [] : fields.filter(isCheapToCount).slice(0, OPEN_AT_FIRST)
  const { description } = label.value
  return (
    <>
      <h2>
        Columns <span>{columns.length}</span>
      </h2>
      {columns.length > FEW_COLUMNS && (
        <input
          type="search"
          aria-label="Find a column"
          placeholder="Find a column"
          onInput={({ currentTarget }) => setSought(currentTarget.value)}
        />
      )}
      <ul>
        {found.slice(0, MAX_LISTED).flatMap(({ name, type }) => {
          const [own, ...parts] = fields.filter(({ column }) => column === name)
          if (!own) return []
          // A list of plain values is shown as one thing, and a struct with the paths that have an index.
          const elements = own.kind === 'list' && isScalar(parts[0]) ? parts[0] : undefined
          const head = elements ? { ...elements, indexes: [...own.indexes, ...elements.indexes] } : own
          const paths = parts.filter((part) => part !== elements && part.indexes.length > 0)
          const entry = (field: Field, title: string, spelt: string, inner: boolean): JSX.Element => (
            <Entry
              key={field.expression}
              {...{ lake, field, title, inner }}
              type={spelt}
              openAtFirst={opened.some(({ expression }) => expression === field.expression)}
            />
          )
          return [entry(head, name, type, false), ...paths.map((path) => entry(path, path.name, '', true))]
        })}
      </ul>
      {found.length > MAX_LISTED && <p class="hint">and {counted(found.length - MAX_LISTED, 'more column')}</p>}
      <div class="about">
        {description && <p>{description}</p>}
        <p>
          Index version {info.version}, made {String(info.created).slice(0, 10)}. Every column has stats for ranges and
          sorting.
        </p>
      </div>
    </>
  )
}

interface EntryProps {
  lake: OpenLake
  field: Field
  title: string
  type: string
  inner: boolean
  openAtFirst: boolean
}

function Entry({ lake, field, title, type, inner, openAtFirst }: EntryProps): JSX.Element {
  const [chosen, setChosen] = useState<boolean | undefined>(undefined)
  const open = chosen ?? openAtFirst
  const kinds = [...(field.partition ? ['partition' as const] : []), ...field.indexes]
  const ranged = isTime(field) || (isNumber(field) && !isCheapToCount(field))
  return (
    <li class={inner ? 'inner' : undefined}>
      <button
        type="button"
        class="entry"
        aria-expanded={open}
        title={`${title} ${type}`}
        onClick={() => setChosen(!open)}
      >
        <Icon name="right" />
        <span class="name">{title}</span>{' '}
        {kinds.map((kind) => (
          <span key={kind} class={`badge ${Object.hasOwn(INDEX_HINTS, kind) ? kind : ''}`} title={INDEX_HINTS[kind]}>
            {kind}
          </span>
        ))}{' '}
        <span class="type">{shortType(type)}</span>
      </button>
      {open &&
        (isCountable(field) ? (
          <FacetPanel
            lake={lake}
            field={field}
            kind={ranged && !field.exploded ? 'histogram' : 'values'}
            wanted={!!chosen}
          />
        ) : (
          <p class="facet hint">
            <code>{type || field.kind}</code>
          </p>
        ))}
    </li>
  )
}

export const shortType = (type: string): string =>
  type.replace(/^(STRUCT|MAP|ENUM)\(.*\)/s, '$1').replace(' WITH TIME ZONE', 'TZ')
