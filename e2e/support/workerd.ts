import { execFile } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { Miniflare } from 'miniflare'

const PACKAGE = fileURLToPath(new URL('../..', import.meta.url))
const COMPATIBILITY_DATE = '2026-04-01'

/** Runs `wrangler deploy --dry-run`, which contacts nobody, with its settings and logs kept in `outDir`'s folder. */
export function dryRun(config: string, outDir: string) {
  const home = `${outDir}-home`
  const env = {
    ...process.env,
    XDG_CONFIG_HOME: home,
    WRANGLER_LOG_PATH: home,
    WRANGLER_SEND_METRICS: 'false',
    WRANGLER_HIDE_BANNER: 'true',
  }
  const wrangler = join(PACKAGE, 'node_modules/wrangler/wrangler-dist/cli.js')
  const args = [wrangler, 'deploy', '--dry-run', '--config', config, '--outdir', outDir]
  return promisify(execFile)(process.execPath, args, { env })
}

/** Bundles a Worker's source in the empty `folder` as a user would: by wrangler, with the built package installed. */
export async function bundleWorker(source: string, folder: string): Promise<string> {
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(PACKAGE, join(folder, 'node_modules/lakeseek'), 'junction')
  writeFileSync(join(folder, 'worker.js'), source)
  const config = { name: 'test', main: 'worker.js', compatibility_date: COMPATIBILITY_DATE }
  writeFileSync(join(folder, 'wrangler.json'), JSON.stringify(config))
  await dryRun(join(folder, 'wrangler.json'), join(folder, 'out'))
  return join(folder, 'out')
}

/** Runs a bundle in real workerd, with an R2 bucket bound as LAKE. `options` go to Miniflare. */
export async function startWorker(bundle: string, options = {}) {
  const names = readdirSync(bundle)
  const modules = [
    ...names.filter((name) => name.endsWith('.js')).map((name) => ({ type: 'ESModule', path: join(bundle, name) })),
    ...names
      .filter((name) => name.endsWith('.wasm'))
      .map((name) => ({ type: 'CompiledWasm', path: join(bundle, name) })),
  ]
  const miniflare = new Miniflare({
    modules,
    modulesRoot: bundle,
    compatibilityDate: COMPATIBILITY_DATE,
    r2Buckets: ['LAKE'],
    host: '127.0.0.1',
    cf: false,
    ...options,
  })
  return {
    /** Ends in a slash. */
    url: (await miniflare.ready).href,
    miniflare,
    /** Copies a folder into the bucket, under `prefix`. */
    async upload(folder: string, prefix = '') {
      const bucket = await miniflare.getR2Bucket('LAKE')
      for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
        const file = join(folder, path)
        if (statSync(file).isFile())
          await bucket.put(prefix + path.replaceAll(sep, '/'), new Uint8Array(readFileSync(file)))
      }
    },
    close: () => miniflare.dispose(),
  }
}
