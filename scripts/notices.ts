import { readdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Plugin } from 'vite'

const LICENSE_FILE = /^(licen[cs]e|notice|copying)/i
const RULE = '='.repeat(80)

/** What a package's own files leave unsaid. */
const ADDED: Record<string, () => string> = {
  '@duckdb/duckdb-wasm': () =>
    `${mitLicense('Copyright 2021 DuckDB WASM Contributors')}

The WebAssembly module is the package's own build of DuckDB, under the same license, copyright Stichting DuckDB
Foundation. The libraries in it have their licenses at https://github.com/duckdb/duckdb/tree/main/third_party.`,
  'parquet-wasm': () =>
    "The WebAssembly module is the package's own build. It holds Apache Arrow for Rust, copyright The Apache Software\nFoundation, under the Apache License 2.0 above, and other crates, which the package's Cargo.lock lists.",
}

const UNICODE = `Unicode Character Database

The tokenizers' tables are derived from it. Copyright Unicode, Inc., under the Unicode License v3:
https://www.unicode.org/license.txt`

function mitLicense(copyright: string): string {
  return readFileSync('LICENSE', 'utf8')
    .trim()
    .replace(/^Copyright.*/m, copyright)
}

/**
 * Minifying drops the credits that bundled code's licenses ask for. `plugin` notes what goes into each bundle, and
 * `text` gives the notices of them all.
 */
export function notices(): { plugin(): Plugin; text(): string } {
  /** By a package's folder: the comments of its bundled modules that credit others. */
  const packages = new Map<string, Set<string>>()
  const note = (id: string): void => {
    const file = id.replace(/^\0lakeseek-asset:/, `${resolve('node_modules')}/`).replaceAll('\\', '/')
    const [folder] = /^[^\0].*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(file) ?? []
    if (!folder) return
    const credits = packages.get(folder) ?? new Set()
    packages.set(folder, credits)
    const [opening] = (file === id && /^\s*\/\*[\s\S]*?\*\//.exec(readFileSync(file.replace(/\?.*/, ''), 'utf8'))) || []
    if (opening && /copyright/i.test(opening)) credits.add(opening.trim())
  }
  return {
    plugin: () => ({
      name: 'lakeseek:notices',
      renderChunk(_, { moduleIds }) {
        for (const id of moduleIds) note(id)
      },
    }),
    text() {
      const others = new Set([...packages].map(([folder, credits]) => noticeOf(folder, [...credits].sort())).sort())
      const ours = `lakeseek\n\n${readFileSync('LICENSE', 'utf8').trim()}\n\nIts scripts and assets also hold what follows.`
      return `${[ours, ...others, UNICODE].join(`\n\n${RULE}\n`)}\n`
    },
  }
}

function noticeOf(folder: string, credits: string[]): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const files = readdirSync(folder).filter((file) => LICENSE_FILE.test(file))
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim())
  if (ADDED[name]) texts.push(ADDED[name]())
  if (texts.length === 0) throw new Error(`${name} is bundled, but has no license file. Add its terms in notices.ts.`)
  return [`${name} ${version} (${license})`, ...texts, ...credits].join('\n\n')
}
