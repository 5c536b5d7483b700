import type { LakeInfo, Result, Row } from '../../reader/api.ts'
import type { LakeseekError } from '../../reader/errors.ts'

/** Each event's `detail`. They bubble, also out of shadow roots. */
export interface LakeSeekEvents {
  'lakeseek-ready': { info: LakeInfo }
  'lakeseek-results': { value: string; result: Result }
  'lakeseek-select': { row: Row; index: number }
  'lakeseek-error': { value: string; error: LakeseekError }
}

type Dispatched = { [Name in keyof LakeSeekEvents]: CustomEvent<LakeSeekEvents[Name]> }

declare global {
  interface GlobalEventHandlersEventMap extends Dispatched {}
}

export function emit<Name extends keyof LakeSeekEvents>(
  target: EventTarget,
  name: Name,
  detail: LakeSeekEvents[Name],
): void {
  target.dispatchEvent(new CustomEvent(name, { detail, bubbles: true, composed: true }))
}
