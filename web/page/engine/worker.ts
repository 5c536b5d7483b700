// The page's Web Worker. Safari runs a worker's entry again when a lazy chunk imports it, so the entry holds nothing
// that another chunk needs.
import { NOT_LOADED, type Reply, type Request } from './protocol.ts'

const loading = import('./serve.ts')

addEventListener('message', ({ data: request }: MessageEvent<Request>) =>
  loading.then(
    ({ serve }) => serve(request),
    () => postMessage({ id: request.id, failure: NOT_LOADED } satisfies Reply),
  ),
)
