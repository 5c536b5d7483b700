import type { ComponentChildren, JSX, RefObject } from 'preact'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Icon, type IconName } from './icons.tsx'

interface PopoverProps {
  label: string
  icon?: IconName
  /** Drawn only while it is open. */
  children(close: () => void): ComponentChildren
}

/** A button that opens a panel beneath it. Escape, or a click or focus elsewhere, closes it. */
export function Popover({ label, icon, children }: PopoverProps): JSX.Element {
  const [open, setOpen] = useState(false)
  const box = useRef<HTMLDivElement>(null)
  const button = useRef<HTMLButtonElement>(null)
  useLayoutEffect(() => {
    if (!open) return
    const controller = new AbortController()
    const { signal } = controller
    const leave = ({ target }: Event): void => {
      if (!box.current?.contains(target as Node)) setOpen(false)
    }
    for (const type of ['pointerdown', 'focusin']) addEventListener(type, leave, { signal })
    box.current?.addEventListener('keydown', (event) => stepFocus(event, '.menu button', 'ArrowUp', 'ArrowDown'), {
      signal,
    })
    addEventListener(
      'keydown',
      ({ key }) => {
        if (key !== 'Escape') return
        setOpen(false)
        button.current?.focus()
      },
      { signal },
    )
    box.current?.querySelector<HTMLElement>('.panel :is(select, button)')?.focus()
    return () => controller.abort()
  }, [open])
  const close = (): void => {
    setOpen(false)
    button.current?.focus()
  }
  return (
    <div class="popover" ref={box}>
      <button type="button" class="button" ref={button} aria-expanded={open} onClick={() => setOpen(!open)}>
        {icon && <Icon name={icon} />}
        {label}
        {!icon && <Icon name="down" />}
      </button>
      {open && <div class="panel">{children(close)}</div>}
    </div>
  )
}

/** Moves the focus among what `selector` finds in the element that handles the key. */
export function stepFocus(event: KeyboardEvent, selector: string, back: string, forward: string): void {
  const items = [...(event.currentTarget as Element).querySelectorAll<HTMLElement>(selector)]
  if (items.length === 0 || (event.key !== back && event.key !== forward)) return
  event.preventDefault()
  items[items.indexOf(event.target as HTMLElement) + (event.key === back ? -1 : 1)]?.focus()
}

export function CopyButton({
  label,
  icon,
  text,
}: {
  label: string
  icon: IconName
  text(): string
}): JSX.Element | null {
  const [copied, setCopied] = useState(false)
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), 1500) : undefined
    return () => clearTimeout(timer)
  }, [copied])
  // Only secure pages have a clipboard.
  if (!navigator.clipboard) return null
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text()).then(
      () => setCopied(true),
      () => {},
    )
  return (
    <button
      type="button"
      class="button quiet square"
      title={label}
      aria-label={copied ? 'Copied' : label}
      onClick={copy}
    >
      <Icon name={copied ? 'check' : icon} />
    </button>
  )
}

export function useSize(element: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 })
  useLayoutEffect(() => {
    const target = element.current as HTMLElement
    const measure = (): void => setSize({ width: target.clientWidth, height: target.clientHeight })
    const observer = new ResizeObserver(measure)
    observer.observe(target)
    measure()
    return () => observer.disconnect()
  }, [element])
  return size
}
