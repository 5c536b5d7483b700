import { createHash } from 'node:crypto'
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { basename, dirname, extname, join, posix, relative, resolve, sep } from 'node:path'
import { gzipSync } from 'node:zlib'
import type { Plugin } from 'vite'

/** Hosts cap files at this size. */
const MAX_FILE_BYTES = 25 << 20
const VIRTUAL = '\0lakeseek-asset:'

/**
 * Ships what browser code imports from a package with `?url` once, in `folder`, for every bundle to share. The import
 * becomes `new URL('./…', import.meta.url)`, which works without a bundler and which users' bundlers understand.
 */
export function sharedAssets(folder: string, outDir: string): Plugin {
  return {
    name: 'lakeseek:shared-assets',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^[@\w].*\?url\b/ },
      handler: (id) => `${VIRTUAL}${id.replace(/\?.*/, '')}.js`,
    },
    load: {
      filter: { id: /lakeseek-asset:/ },
      handler(id) {
        const name = ship(resolve('node_modules', id.slice(VIRTUAL.length, -'.js'.length)), folder)
        return `export default /* @__PURE__ */ __lakeseekAsset("${name}")`
      },
    },
    transform: {
      filter: { id: /parquet_wasm\.js$|zstddec\.mjs$/ },
      handler: (code) =>
        code
          // The glue's default address is never used, and would make a second copy of the module.
          .replace("new URL('parquet_wasm_bg.wasm', import.meta.url)", 'undefined')
          // A strict Content Security Policy refuses to fetch a `data:` address, and reports the attempt.
          .replace(
            /fetch\(`data:application\/wasm;base64,\$\{wasm\}`\)/,
            'Promise.resolve(new Response(Uint8Array.from(atob(wasm), (char) => char.charCodeAt(0))))',
          ),
    },
    renderChunk(code, { fileName }) {
      const path = relative(dirname(join(outDir, fileName)), folder).replaceAll(sep, '/')
      return code.replace(/(?:\/\* @__PURE__ \*\/ )?__lakeseekAsset\(["'`](.+?)["'`]\)/g, (_, name) => {
        const address = posix.join(path, name)
        return `new URL("${address.startsWith('../') ? '' : './'}${address}", import.meta.url).href`
      })
    },
  }
}

function ship(file: string, folder: string): string {
  const bytes = readFileSync(file)
  const hash = createHash('sha1').update(bytes).digest('hex').slice(0, 8)
  const name = `${basename(file, extname(file))}-${hash}${extname(file)}`
  mkdirSync(folder, { recursive: true })
  if (bytes.length <= MAX_FILE_BYTES) {
    // The source map is not shipped.
    writeFileSync(
      join(folder, name),
      name.endsWith('.js') ? String(bytes).replace(/\/\/# sourceMappingURL=.*/, '') : bytes,
    )
    return name
  }
  // Compressing takes longer than the rest of the build.
  const kept = resolve('node_modules/.cache/lakeseek', `${name}.gz`)
  if (!existsSync(kept)) {
    mkdirSync(dirname(kept), { recursive: true })
    writeFileSync(`${kept}.${process.pid}`, gzipSync(bytes))
    renameSync(`${kept}.${process.pid}`, kept)
  }
  copyFileSync(kept, join(folder, `${name}.gz`))
  return `${name}.gz`
}

/** A Worker cannot compile bytes, so our own `.wasm` files stay imports, and are copied beside the bundle. */
export function wasmImports(): Plugin {
  return {
    name: 'lakeseek:wasm-imports',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^\..*\.wasm$/ },
      handler(id, importer = '') {
        this.emitFile({ type: 'asset', fileName: basename(id), source: readFileSync(resolve(dirname(importer), id)) })
        return { id: `./${basename(id)}`, external: true }
      },
    },
  }
}
