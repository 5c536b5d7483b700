import { tableFromIPC } from 'apache-arrow'
import { fromArrow } from './import.ts'

/** The columns of an Arrow IPC file or stream. It stands apart so that only such bytes load apache-arrow. */
export function fromArrowIpc(bytes: Uint8Array): ReturnType<typeof fromArrow> {
  return fromArrow(tableFromIPC(bytes))
}
