// Runs under the Node 22 of this folder. It prints its endpoint, and stops when its standard input closes.
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

const { bucket, ...s3Credentials } = JSON.parse(process.argv[2])
const server = new Miniflare(
  convertV4MiniflareOptions({
    host: '127.0.0.1',
    port: 0,
    cf: false,
    modules: true,
    script: 'export default { fetch: () => new Response(null, { status: 404 }) }',
    compatibilityDate: '2026-01-01',
    r2Buckets: { BUCKET: { id: bucket, s3Credentials } },
  }),
)
console.log(new URL('/cdn-cgi/local/r2/s3', await server.ready).href)
process.stdin.on('end', () => server.dispose()).resume()
