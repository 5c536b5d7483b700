import { basename, extname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import type { Connect, Plugin, ResolvedConfig } from 'vite'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import type { BuildOptions, BuildSummary, Watcher } from '../build/api.ts'
import { buildIndex } from '../build/build-index.ts'
import { watchIndex } from '../build/watch.ts'
import { sendLakeFile } from '../serve/lake-files.ts'
import { isServable, localFile, pathOf } from '../serve/send-file.ts'
import { openPlace, type Place } from '../stores/place.ts'
import { publishLake } from './publish.ts'

export interface PluginOptions
  extends Omit<BuildOptions, 'data' | 'urls' | 'dryRun' | 'signal' | 'add' | 'removeFiles'> {
  /** A local folder or file, relative to Vite's root. */
  lake: string
  /** Where the lake is served, under `base`. By default, its own name, or its place in the public folder. */
  path?: string
}

/** Indexes a lake and serves it with the site: in development as it changes, and in a build as static files. */
export function lakeseek(options: PluginOptions): Plugin
export function lakeseek(lake: string, options?: Omit<PluginOptions, 'lake'>): Plugin
export function lakeseek(first: string | PluginOptions, second?: Omit<PluginOptions, 'lake'>): Plugin {
  const { lake, path, ...flags } = typeof first === 'string' ? { ...second, lake: first } : { ...first }
  if (typeof lake !== 'string' || /^[a-z][\w+.-]+:\/\//i.test(lake)) {
    throw new LakeseekError('invalid_argument', "Expected a local folder or file, as in lakeseek({ lake: 'data' }).")
  }
  let config: ResolvedConfig
  let source: string
  let options: BuildOptions
  let place: Place
  let route: string
  // A restart can make the new server, with this same plugin, before it closes the old one.
  const watchers = new Map<ResolvedConfig, Watcher>()

  function report({ outcome, totals, skipped, warnings }: BuildSummary): void {
    if (outcome === 'committed')
      config.logger.info(`lakeseek: indexed ${lake} (${totals.files} files, ${totals.rows} rows)`)
    for (const { path: file, reason } of skipped) config.logger.warn(`lakeseek: ${file} is left out: ${reason}`)
    for (const warning of warnings) config.logger.warn(`lakeseek: ${warning}`)
  }

  /** Comes before Vite's own middleware, which would answer a missing file with the home page. */
  const serveFiles: Connect.NextHandleFunction = (request, response, next) => {
    const prefix = `${decodeURIComponent(new URL(config.base, 'http://localhost').pathname)}${route}`
    const asked = pathOf(request)
    const file = asked?.startsWith(prefix) ? asked.slice(prefix.length) : undefined
    // The app may have pages under the same path, and may import a file of the lake as a module.
    const isApp = /[?&](import|raw|url)\b/.test(request.url ?? '') || request.headers.accept?.startsWith('text/html')
    if (!file || isApp || request.headers['sec-fetch-dest'] === 'script') return next()
    const send = (): Promise<void> => sendLakeFile(place, file, request, response, {})
    if (route !== '' || /^lakeseek\//.test(file)) return void send().catch(next)
    localFile(place.data.address, file)
      .then((found) => (found ? send() : next()))
      .catch(next)
  }

  return {
    name: 'lakeseek',
    // Left as it is installed, the reader finds its WebAssembly beside itself.
    config: () => ({ optimizeDeps: { exclude: ['lakeseek'] }, worker: { format: 'es' } }),
    async configResolved(resolved) {
      config = resolved
      source = resolve(config.root, lake)
      options = { ...flags, indexDir: flags.indexDir && resolve(config.root, flags.indexDir) }
      place = await openPlace(source, options)
      route = routeOf(path ?? defaultPath(source, place, config))
    },
    async configureServer(server) {
      server.middlewares.use(serveFiles)
      let first = true
      const watcher = await watchIndex(source, {
        ...options,
        onBuild(summary) {
          report(summary)
          if (!first) server.ws.send({ type: 'full-reload' })
          first = false
        },
        onError: (error) => config.logger.error(`lakeseek: ${messageOf(error)}`),
      })
      watchers.set(server.config, watcher)
    },
    // Vite's own preview would decode a .gz file on the way.
    async configurePreviewServer(server) {
      place = await openPlace(resolve(config.root, config.build.outDir, route), {}, { create: true })
      server.middlewares.use(serveFiles)
    },
    async buildStart() {
      if (config.command === 'build' && this.environment.config.consumer === 'client')
        report(await buildIndex(source, options))
    },
    async writeBundle({ dir }) {
      if (this.environment.config.consumer !== 'client') return
      await publishLake(place, join(dir ?? resolve(config.root, config.build.outDir), route))
    },
    async closeBundle() {
      const closing = this.environment.getTopLevelConfig()
      await watchers.get(closing)?.close()
      watchers.delete(closing)
    },
  }
}

function defaultPath(source: string, { description }: Place, { publicDir }: ResolvedConfig): string {
  const inPublic = relative(publicDir, source)
  const path =
    publicDir && !inPublic.startsWith('..') && !isAbsolute(inPublic) ? inPublic.replaceAll(sep, '/') : basename(source)
  // A single file gets a folder of its own, so that every lake is opened in the same way.
  return description.file ? path.slice(0, path.length - extname(path).length) : path
}

/** Without a leading slash, and with a closing one unless it is empty. */
function routeOf(path: string): string {
  const bare = path.replace(/^\/+|\/+$/g, '')
  if (bare === '') return ''
  if (!isServable(bare))
    throw new LakeseekError('invalid_argument', `Expected \`path\` to be a folder under base, but found "${path}".`)
  return `${bare}/`
}

export default lakeseek
