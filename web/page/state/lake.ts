import { computed, effect, signal } from '@preact/signals'
import { inWorker } from '../engine/client.ts'
import type { Described } from '../engine/operations.ts'
import type { Failure, LakeRef } from '../engine/protocol.ts'
import { NO_QUESTION, parseView, printView, type View } from './address.ts'

/** An entry of lakes.json. */
export interface Listed {
  name: string
  url: string
  description?: string
  data?: string
  sql?: string
}

export type OpenLake = Described & { ref: LakeRef }

export const view = signal<View>(parseView(location.search))
/** Undefined until lakes.json has been tried. */
export const listed = signal<Listed[] | undefined>(undefined)
export const lake = signal<OpenLake | undefined>(undefined)
export const openFailure = signal<Failure | undefined>(undefined)
const openings = signal(0)

/** An address that cannot be parsed goes on as it is, for the reader to refuse. */
function absolute(address: string): string {
  try {
    return new URL(address, document.baseURI).href
  } catch {
    return address
  }
}

export const lakeRef = computed((): LakeRef => {
  const { lake: url, data } = view.value
  return { url: url && absolute(url), data: data && absolute(data) }
})
const lakeKey = computed(() => JSON.stringify(lakeRef.value))

/** The open lake as lakes.json has it, or else named after its address. */
export const label = computed((): Listed => {
  const { url } = lakeRef.value
  const names = url.replace(/[?#].*/s, '').split('/')
  const name = names.findLast((part) => !/^(|lakeseek|index\.json)$/.test(part)) ?? ''
  return listed.value?.find((each) => absolute(each.url) === url) ?? { name: name.replaceAll('%20', ' '), url }
})

/** Shows another view. With `replace`, the back button passes over the present one. */
export function go(change: Partial<View>, replace = false): void {
  const next = { ...view.peek(), ...change }
  const same = printView(next) === printView(view.peek())
  try {
    history[replace || same ? 'replaceState' : 'pushState'](null, '', printView(next))
  } catch {
    // Browsers cap how long an address may be and how often it may change. The query runs all the same.
  }
  view.value = next
}

export const openAt = ({ url, data, sql }: Omit<Listed, 'name'>): void => go({ ...NO_QUESTION, lake: url, data, sql })

export function reopen(): void {
  openings.value++
}

async function readListed(): Promise<Listed[]> {
  try {
    const { lakes } = await (await fetch('lakes.json', { cache: 'no-cache' })).json()
    const text = (value: unknown): string | undefined => (typeof value === 'string' && value) || undefined
    return lakes.flatMap((entry: Record<string, unknown> | null) => {
      const url = text(entry?.url)
      if (!entry || !url) return []
      return {
        url,
        name: text(entry.name) ?? url,
        description: text(entry.description),
        data: text(entry.data),
        sql: text(entry.sql),
      }
    })
  } catch {
    // The page works without the list.
    return []
  }
}

/** Keeps `lake` the one that the address names, which by default is the first in lakes.json. */
export function followAddress(): void {
  addEventListener('popstate', () => {
    view.value = parseView(location.search)
  })
  readListed().then((lakes) => {
    const [first] = lakes
    const asked = view.peek()
    if (first && !asked.lake) {
      const untouched = printView(asked) === '?'
      go({ lake: first.url, data: asked.data ?? first.data, sql: untouched ? first.sql : asked.sql }, true)
    }
    listed.value = lakes
  })
  effect(() => {
    document.title = label.value.name ? `${label.value.name} · lakeseek` : 'lakeseek'
  })
  effect(() => {
    const ref: LakeRef = JSON.parse(lakeKey.value)
    void openings.value
    const controller = new AbortController()
    lake.value = undefined
    openFailure.value = undefined
    if (ref.url) {
      inWorker(ref, 'describe', null, controller.signal).then(
        (described) => {
          lake.value = { ...described, ref }
        },
        (failure) => {
          openFailure.value = failure
        },
      )
    }
    return () => controller.abort()
  })
}
