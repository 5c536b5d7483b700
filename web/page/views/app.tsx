import { useSignal } from '@preact/signals'
import type { JSX } from 'preact'
import { useEffect } from 'preact/hooks'
import { lake, lakeRef, listed, openFailure, reopen } from '../state/lake.ts'
import { Columns } from './columns.tsx'
import { FailureNotice } from './failure.tsx'
import { Header } from './header.tsx'
import { LakeChooser } from './lake-chooser.tsx'
import { Results } from './results.tsx'
import { SearchBar } from './search-bar.tsx'
import { SqlBox } from './sql-box.tsx'

export function App(): JSX.Element {
  return (
    <>
      <Header />
      <Body />
    </>
  )
}

function Body(): JSX.Element {
  const { url } = lakeRef.value
  const failure = openFailure.value
  if (url ? !failure : !listed.value) return <Workbench />
  return (
    <main class="welcome">
      {failure ? (
        <FailureNotice failure={failure} retry={reopen} />
      ) : (
        <div class="intro">
          <h2>Query a lake in your browser</h2>
          <p>
            A lake is a folder of Parquet, CSV or JSON files on any static host, with an index made by{' '}
            <code>lakeseek index</code>. This page fetches only the bytes that can hold an answer.
          </p>
        </div>
      )}
      <LakeChooser />
    </main>
  )
}

const NARROW = matchMedia('(max-width: 800px)')

/** A narrow screen has room for the results or the columns, not for both. */
function Workbench(): JSX.Element {
  const narrow = useSignal(NARROW.matches)
  const onColumns = useSignal(false)
  useEffect(() => {
    const follow = (): void => {
      narrow.value = NARROW.matches
    }
    NARROW.addEventListener('change', follow)
    return () => NARROW.removeEventListener('change', follow)
  }, [narrow])
  const open = lake.value
  const swapped = narrow.value && onColumns.value
  const tab = (name: string, columns: boolean): JSX.Element => (
    <button
      type="button"
      aria-pressed={swapped === columns}
      onClick={() => {
        onColumns.value = columns
      }}
    >
      {name}
    </button>
  )
  return (
    <main class="workbench">
      <section class="question" aria-label="Query">
        <SearchBar />
        <SqlBox />
        {narrow.value && (
          <div class="tabs">
            {tab('Rows', false)}
            {tab('Columns and facets', true)}
          </div>
        )}
      </section>
      {!swapped && <Results />}
      {(swapped || !narrow.value) && (
        <section class="columns" aria-label="Columns">
          {open && <Columns key={open.ref.url} lake={open} />}
        </section>
      )}
    </main>
  )
}
