// The `lakeseek/widget` entry. Importing it defines <lake-seek>, wherever there is a DOM to define it in.
import { LakeSeekElement } from './element.ts'

export type { LakeSeekEvents } from './events.ts'
export { LakeSeekElement }

declare global {
  interface HTMLElementTagNameMap {
    'lake-seek': LakeSeekElement
  }
}

if (globalThis.customElements && !customElements.get('lake-seek')) customElements.define('lake-seek', LakeSeekElement)
