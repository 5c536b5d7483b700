import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { SQLDialect } from '@codemirror/lang-sql'
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import { type Diagnostic, linter, setDiagnostics } from '@codemirror/lint'
import { EditorView, keymap, placeholder, tooltips } from '@codemirror/view'
import { tags } from '@lezer/highlight'
import { tokensIn } from '../../browse/clauses.ts'
import { inWorker } from '../engine/client.ts'
import type { Failure } from '../engine/protocol.ts'
import { lake } from '../state/lake.ts'
import { complete, KEYWORDS } from './completion.ts'

export interface Editor {
  setText(text: string): void
  showFault(failure: Failure): void
  destroy(): void
}

interface Handlers {
  onChange(text: string): void
  onRun(text: string): void
}

const dialect = SQLDialect.define({
  keywords: KEYWORDS.join(' ').toLowerCase(),
  types: '',
  doubleDollarQuotedStrings: true,
})

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.null, tags.bool], color: 'var(--keyword)' },
  { tag: tags.string, color: 'var(--string)' },
  { tag: tags.special(tags.string), color: 'inherit' },
  { tag: tags.number, color: 'var(--number)' },
  { tag: tags.comment, color: 'var(--muted)' },
])

/** Underlines the token at a fault's position, or the last one where the text ends too soon. */
function diagnosticsOf(sql: string, failure: Failure | null): Diagnostic[] {
  // A position in a search is one in its string, not in the SQL.
  if (failure?.position === undefined || failure.code === 'search_syntax') return []
  const at = Math.min(failure.position, sql.length)
  const token = tokensIn(sql).findLast((each) => each.kind !== 'end' && each.at <= at)
  const message = failure.message.replace(/\nAt line .*/s, '')
  return [{ from: token?.at ?? at, to: token?.end ?? sql.length, severity: 'error', message }]
}

async function check({ state }: EditorView): Promise<Diagnostic[]> {
  const [open, sql] = [lake.peek(), state.doc.toString()]
  if (!open || !sql.trim()) return []
  return diagnosticsOf(sql, await inWorker(open.ref, 'check', sql, new AbortController().signal).catch(() => null))
}

/** Takes over the textarea's text, selection and focus. */
export function startEditor(parent: HTMLElement, from: HTMLTextAreaElement, { onChange, onRun }: Handlers): Editor {
  const runKey = ({ state }: EditorView): boolean => {
    onRun(state.doc.toString())
    return true
  }
  let setting = false
  const view = new EditorView({
    parent,
    doc: from.value,
    selection: { anchor: from.selectionStart, head: from.selectionEnd },
    extensions: [
      // Tab moves the focus as everywhere else, unless there is a completion to take.
      keymap.of([
        { key: 'Mod-Enter', run: runKey },
        { key: 'Ctrl-Enter', run: runKey },
        { key: 'Tab', run: acceptCompletion },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
      ]),
      history(),
      dialect.language,
      syntaxHighlighting(colours),
      bracketMatching(),
      closeBrackets(),
      autocompletion({ override: [complete], icons: false }),
      linter(check, { delay: 500 }),
      tooltips({ position: 'fixed' }),
      placeholder('SELECT * FROM lake'),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'SQL', tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && !setting && onChange(state.doc.toString())),
    ],
  })
  if (document.activeElement === from) view.focus()
  return {
    setText(text) {
      if (view.state.toText(text).eq(view.state.doc)) return
      setting = true
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text } }, setDiagnostics(view.state, []))
      setting = false
    },
    showFault: (failure) =>
      view.dispatch(setDiagnostics(view.state, diagnosticsOf(view.state.doc.toString(), failure))),
    destroy: () => view.destroy(),
  }
}
