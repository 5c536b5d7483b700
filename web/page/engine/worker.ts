// The page's Web Worker. Its code is loaded from here, so that no lazy chunk has to import a worker's entry, which a
// browser might run a second time.
import { NOT_LOADED, type Reply, type Request } from './protocol.ts'

const loading = import('./serve.ts')

addEventListener('message', ({ data: request }: MessageEvent<Request>) =>
  loading.then(
    ({ serve }) => serve(request),
    () => postMessage({ id: request.id, failure: NOT_LOADED } satisfies Reply),
  ),
)
