import type { JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { counted, size } from '../../browse/amounts.ts'
import { label, lake, lakeRef } from '../state/lake.ts'
import { theme } from '../state/preferences.ts'
import { CopyButton } from './controls.tsx'
import { Icon } from './icons.tsx'
import { LakeChooser } from './lake-chooser.tsx'

const LOGO = new URL('../icon.svg', import.meta.url).href

/** Choosing what the system has anyway goes back to following it. */
function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light'
  const next = (theme.value === 'system' ? system : theme.value) === 'dark' ? 'light' : 'dark'
  theme.value = next === system ? 'system' : next
}

export function Header(): JSX.Element {
  const [choosing, setChoosing] = useState(false)
  const info = lake.value?.info
  return (
    <header class="top">
      <h1>
        <img src={LOGO} alt="" width="20" height="20" />
        <span>lakeseek</span>
      </h1>
      {lakeRef.value.url && (
        <button
          type="button"
          class="button quiet lake-name"
          aria-haspopup="dialog"
          title="Open another lake"
          onClick={() => setChoosing(true)}
        >
          <span>{label.value.name || 'Lake'}</span>
          <Icon name="down" />
        </button>
      )}
      <p class="totals">
        {info &&
          [
            counted(info.rows, 'row'),
            counted(info.files, 'file'),
            size(info.bytes),
            `index ${size(info.indexBytes)}`,
          ].join(' · ')}
      </p>
      <CopyButton label="Copy a link to this view" icon="link" text={() => location.href} />
      <button
        type="button"
        class="button quiet square"
        title="Light or dark"
        aria-label="Switch between light and dark"
        onClick={switchTheme}
      >
        <Icon name="theme" />
      </button>
      {choosing && <ChooserDialog onClose={() => setChoosing(false)} />}
    </header>
  )
}

function ChooserDialog({ onClose }: { onClose(): void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => {
    dialog.current?.setAttribute('closedby', 'any')
    dialog.current?.showModal()
  }, [])
  const close = (): void => dialog.current?.close()
  return (
    <dialog ref={dialog} aria-labelledby="chooser-title" onClose={onClose}>
      <div class="heading">
        <h2 id="chooser-title">Open a lake</h2>
        <button type="button" class="button quiet square" aria-label="Close" onClick={close}>
          <Icon name="close" />
        </button>
      </div>
      <LakeChooser onChosen={close} />
    </dialog>
  )
}
