/** DuckDB-Wasm, instantiated in a thread of its own and not yet opened. One query uses it at a time. */
export interface FullSqlEngine {
  /** Sends one request of DuckDB's worker protocol. It rejects with DuckDB's error, or if the thread has ended. */
  ask<Type extends keyof Requests>(type: Type, data: Requests[Type][0]): Promise<Requests[Type][1]>
  /** Whether the thread keeps the process alive. It does at first; an idle engine must not. */
  hold(held: boolean): void
  /** Ends the thread at once, in the middle of a query or not. */
  stop(): void
}

/**
 * What each request takes and gives, at the pinned version. The package's own client is not used: it brings a second
 * copy of Arrow, and in Node it mistakes any thread but the main one for its worker.
 */
interface Requests {
  INSTANTIATE: [[wasmAddress: string, threads: null], unknown]
  /** Replaces the database with an empty one. */
  OPEN: [object, unknown]
  CONNECT: [null, number]
  DISCONNECT: [connection: number, unknown]
  /** Gives an Arrow IPC file. */
  RUN_QUERY: [[connection: number, sql: string], Uint8Array]
  INSERT_ARROW_FROM_IPC_STREAM: [[connection: number, stream: Uint8Array, { name: string; create: boolean }], unknown]
}

export interface Reply {
  requestId: number
  type: string
  data: unknown
}

/** Pairs requests with replies. The runtime passes on its thread's messages to `receive`, and its end to `fail`. */
export function requestsOver(post: (message: object) => void) {
  const pending = new Map<number, { resolve(data: never): void; reject(error: unknown): void }>()
  let nextId = 0
  let failure: Error | undefined
  const ask: FullSqlEngine['ask'] = (type, data) =>
    new Promise((resolve, reject) => {
      if (failure) throw failure
      pending.set(nextId, { resolve, reject })
      post({ messageId: nextId++, type, data })
    })
  return {
    ask,
    receive({ requestId, type, data }: Reply): void {
      if (type === 'LOG' || type.includes('PROGRESS')) return
      if (type === 'ERROR') pending.get(requestId)?.reject(new Error((data as Error).message))
      else pending.get(requestId)?.resolve(data as never)
      pending.delete(requestId)
    },
    fail(error: Error): void {
      failure ??= error
      for (const { reject } of pending.values()) reject(failure)
      pending.clear()
    },
  }
}
