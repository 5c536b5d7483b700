import { type Signal, signal } from '@preact/signals'

export const ASK_ABOVE_CHOICES = [1 << 20, 10 << 20, 50 << 20, 250 << 20, 1 << 30]
const DEFAULT_ASK_ABOVE = 50 << 20

/** One of `choices`, remembered by this browser where storage is allowed. */
function remembered<T>(name: string, choices: readonly T[], usual: T): Signal<T> {
  const key = `lakeseek.${name}`
  const choice = signal(usual)
  try {
    choice.value = choices.find((each) => String(each) === localStorage.getItem(key)) ?? usual
    choice.subscribe((value) =>
      value === usual ? localStorage.removeItem(key) : localStorage.setItem(key, String(value)),
    )
  } catch {
    // The choice then lasts as long as the tab.
  }
  return choice
}

/** A query that would fetch more bytes than this asks first. */
export const askAbove = remembered('askAbove', ASK_ABOVE_CHOICES, DEFAULT_ASK_ABOVE)

export const theme = remembered<'system' | 'light' | 'dark'>('theme', ['light', 'dark'], 'system')

theme.subscribe((value) => {
  document.documentElement.dataset.theme = value
})
