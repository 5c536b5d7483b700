import type { JSX } from 'preact'
import { label, listed, openAt, reopen, view } from '../state/lake.ts'

export function LakeChooser({ onChosen }: { onChosen?(): void }): JSX.Element {
  const { lake, data } = view.value
  const choose: typeof openAt = (chosen) => {
    onChosen?.()
    if (chosen.url === lake && chosen.data === data) reopen()
    openAt(chosen)
  }
  const submit = (event: SubmitEvent): void => {
    event.preventDefault()
    const form = new FormData(event.target as HTMLFormElement)
    choose({ url: String(form.get('lake')).trim(), data: String(form.get('data')).trim() || undefined })
  }
  const own = listed.value?.includes(label.value) ? undefined : { lake, data }
  return (
    <div class="chooser">
      {!!listed.value?.length && (
        <ul aria-label="Examples">
          {listed.value.map((each) => (
            <li key={each.url}>
              <button type="button" aria-current={each === label.value} onClick={() => choose(each)}>
                <strong>{each.name}</strong>
                <span>{each.description ?? each.url}</span>
              </button>
            </li>
          ))}
        </ul>
      )}
      <form key={lake} onSubmit={submit}>
        <div class="line">
          <label>
            Lake address
            <input
              name="lake"
              required
              inputMode="url"
              autocapitalize="off"
              spellcheck={false}
              placeholder="https://example.com/events/"
              defaultValue={own?.lake}
            />
          </label>
          <button type="submit" class="button primary">
            Open
          </button>
        </div>
        <details open={!!own?.data}>
          <summary>The index is kept apart from the files</summary>
          <label>
            Where the files are
            <input name="data" inputMode="url" autocapitalize="off" spellcheck={false} defaultValue={own?.data} />
          </label>
        </details>
      </form>
    </div>
  )
}
