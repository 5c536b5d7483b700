import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { type BuildEnvironmentOptions, build, defineConfig, type InlineConfig } from 'vite'
import { sharedAssets, wasmImports } from './scripts/assets.ts'
import { notices } from './scripts/notices.ts'

const dist = resolve('dist')
const site = resolve('dist/site')
const assets = resolve('dist/site/assets')
const packages = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies)
const bundled = notices()

const isIn = (names: string[], id: string): boolean =>
  !id.includes('?') && names.some((name) => id === name || id.startsWith(`${name}/`))

const shared = { configFile: false, publicDir: false, logLevel: 'warn' } as const
const output = { target: 'es2022', emptyOutDir: false, reportCompressedSize: false, chunkSizeWarningLimit: 1000 }

/** All that an entry imports at once goes into one chunk, which compresses better and is one round trip. */
const ONE_CORE = { groups: [{ name: 'core', tags: ['$initial' as const] }] }

/** Readable modules in one flat folder, which import the packages in `imported` by name and hold any other. */
function modules(outDir: string, input: Record<string, string>, imported = packages): BuildEnvironmentOptions {
  return {
    ...output,
    outDir,
    minify: false,
    lib: { entry: input, formats: ['es'] },
    rolldownOptions: {
      external: (id) => id.startsWith('node:') || isIn(imported, id),
      makeAbsoluteExternalsRelative: false,
      // Some modules are loaded lazily for the browser's sake alone.
      checks: { ineffectiveDynamicImport: false, bundlerTimings: false },
      output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
    },
  }
}

const browserEntries = { lakeseek: 'web/open.ts', widget: 'web/widget/index.ts' }

const node = modules(dist, {
  cli: 'indexer/cli/main.ts',
  thread: 'indexer/build/running/thread.ts',
  rewriter: 'indexer/optimize/thread.ts',
  lakeseek: 'indexer/open.ts',
  indexer: 'indexer/index.ts',
  worker: 'indexer/serve/endpoint.ts',
  vite: 'indexer/vite/plugin.ts',
})

const workerd: InlineConfig = {
  plugins: [wasmImports()],
  build: modules(resolve(dist, 'workerd'), { lakeseek: 'workers/open.ts', worker: 'workers/index.ts' }),
}

const forBundlers: InlineConfig = {
  plugins: [sharedAssets(assets, resolve(dist, 'browser'))],
  // A development server cannot serve CommonJS dependencies as they are. Arrow's tables must be the user's own class.
  build: modules(resolve(dist, 'browser'), browserEntries, ['apache-arrow']),
}

/** One script that needs no bundler. Each is built alone, since a shared chunk would cost its users a round trip. */
const standalone = (name: string, entry: string): InlineConfig => ({
  plugins: [sharedAssets(assets, site)],
  define: { 'process.env.NODE_ENV': '"production"' },
  build: {
    ...output,
    outDir: site,
    lib: { entry: { [name]: entry }, formats: ['es'] },
    rolldownOptions: {
      output: {
        minify: true,
        comments: false,
        entryFileNames: '[name].js',
        chunkFileNames: 'assets/[name]-[hash].js',
        codeSplitting: ONE_CORE,
      },
    },
  },
})

const page: InlineConfig = {
  root: resolve('web/page'),
  base: './',
  plugins: [sharedAssets(assets, site)],
  worker: {
    format: 'es',
    plugins: () => [sharedAssets(assets, site), bundled.plugin()],
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
  build: {
    ...output,
    outDir: site,
    modulePreload: { polyfill: false },
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
}

export default defineConfig({
  publicDir: false,
  logLevel: 'warn',
  environments: { ssr: { build: node } },
  builder: {
    async buildApp(builder) {
      rmSync(dist, { recursive: true, force: true })
      await builder.build(builder.environments.ssr)
      chmodSync('dist/cli.js', 0o755)
      const scripts = Object.entries(browserEntries).map(([name, entry]) => standalone(name, entry))
      for (const config of [workerd, forBundlers, ...scripts, page])
        await build({ ...shared, ...config, plugins: [config.plugins, bundled.plugin()] })
      writeFileSync(resolve(assets, 'licenses.txt'), bundled.text())
    },
  },
})
