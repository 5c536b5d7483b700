import { useComputed, useSignal, useSignalEffect } from '@preact/signals'
import type { JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { takesParam } from '../../browse/clauses.ts'
import type { Editor } from '../editor/editor.ts'
import { NO_QUESTION } from '../state/address.ts'
import { go, view } from '../state/lake.ts'
import { activity, shown, sqlOfView } from '../state/run.ts'
import { useBackground } from '../state/use-background.ts'
import { Popover } from './controls.tsx'
import { Icon } from './icons.tsx'

const SHORTCUT = /Mac|iP/.test(navigator.platform) ? '⌘ Enter' : 'Ctrl+Enter'

function run(sql: string): void {
  const now = view.peek()
  // SQL that the search box and the filters made stays theirs until it is edited.
  if (sql === sqlOfView.peek()) go({ sort: now.sql ? undefined : now.sort })
  else go({ ...NO_QUESTION, sql: sql.trim() ? sql : undefined, search: takesParam(sql, 'q') ? now.search : '' })
}

/** A plain textarea, which gives way to the editor once the first rows are in and the editor's code has arrived. */
export function SqlBox(): JSX.Element {
  const draft = useSignal('')
  const editor = useSignal<Editor | undefined>(undefined)
  const home = useRef<HTMLDivElement>(null)
  const plain = useRef<HTMLTextAreaElement>(null)
  const [touched, setTouched] = useState(false)
  const answered = useComputed(() => !!shown.value || (!!activity.value && activity.value.phase !== 'running')).value
  const wanted = answered || touched || !!editor.value

  const filled = useRef('')
  const opening = useRef(true)
  useSignalEffect(() => {
    const sql = sqlOfView.value
    // What was typed while the lake was opening is not overwritten when it has opened.
    const typedEarly = opening.current && draft.peek() !== filled.current
    if (!typedEarly) draft.value = filled.current = sql ?? ''
    opening.current = sql === undefined
  })
  useSignalEffect(() => editor.value?.setText(draft.value))
  useSignalEffect(() => {
    const now = activity.value
    if (now?.phase === 'failed' && view.peek().sql === draft.peek()) editor.value?.showFault(now.failure)
  })
  useEffect(() => {
    if (!wanted) return
    let left = false
    const onChange = (text: string): void => {
      draft.value = text
    }
    import('../editor/editor.ts').then(
      ({ startEditor }) => {
        if (!left && home.current && plain.current)
          editor.value = startEditor(home.current, plain.current, { onChange, onRun: run })
      },
      // The textarea will do.
      () => {},
    )
    return () => {
      left = true
      editor.peek()?.destroy()
    }
  }, [wanted, draft, editor])

  return (
    <div class="sql-box">
      <div class={view.value.sql ? 'sql-text' : 'sql-text composed'}>
        <div ref={home} />
        {!editor.value && (
          <textarea
            ref={plain}
            aria-label="SQL"
            rows={Math.min(Math.max(draft.value.split('\n').length, 3), 10)}
            spellcheck={false}
            autocapitalize="off"
            value={draft.value}
            onFocus={() => setTouched(true)}
            onInput={({ currentTarget }) => {
              draft.value = currentTarget.value
            }}
            onKeyDown={({ key, ctrlKey, metaKey }) => key === 'Enter' && (ctrlKey || metaKey) && run(draft.value)}
          />
        )}
      </div>
      <div class="sql-actions">
        <button type="button" class="button primary" title={SHORTCUT} onClick={() => run(draft.value)}>
          <Icon name="play" />
          Run
        </button>
        <Popover label="Examples">{(close) => <Examples onChosen={close} />}</Popover>
      </div>
    </div>
  )
}

function Examples({ onChosen }: { onChosen(): void }): JSX.Element {
  const { output, failure } = useBackground('examples', null)
  if (!output) return <p class="hint">{failure?.message ?? 'Looking at the lake…'}</p>
  return (
    <ul class="menu examples">
      {output.map(({ title, sql }) => (
        <li key={title}>
          <button
            type="button"
            onClick={() => {
              onChosen()
              go({ ...NO_QUESTION, sql })
            }}
          >
            {title}
            <code>{sql}</code>
          </button>
        </li>
      ))}
    </ul>
  )
}
