import { existsSync } from 'node:fs'
import { copyFile, mkdir, readdir, stat, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { LakeseekError, messageOf } from '../../reader/errors.ts'

export const LAKES_FILE = 'lakes.json'

/** A lake that the page offers. */
export interface Example {
  name: string
  /** Absolute, or relative to the page. */
  url: string
  description?: string
  /** Where its data is, if the index is kept apart. */
  data?: string
  /** The query that the page starts with. */
  sql?: string
}

export interface SiteOptions {
  /** The lake that the page opens. */
  lake?: string
  examples?: readonly Example[]
}

/** The built page, widget and reader, which come with the package. */
export function siteFolder(): string {
  return join(dirname(createRequire(import.meta.url).resolve('lakeseek/package.json')), 'dist/site')
}

export const lakesJson = (lakes: readonly Example[]): string => `${JSON.stringify({ lakes }, null, 2)}\n`

/** A name for a lake from its address: its last folder or file that is not part of the index. */
export function nameOf(address: string): string {
  const names = address.replace(/^(https?:[^?#]*).*/s, '$1').split(/[/\\]/)
  return names.findLast((name) => !/^(|\.\.?|lakeseek|index\.json)$/.test(name)) ?? 'lake'
}

/** Copies the site into `outDir`. Other files there stay, and so does a `lakes.json` if no lake is given. */
export async function writeSite(
  outDir: string,
  { lake, examples = [] }: SiteOptions = {},
): Promise<{ files: number; bytes: number }> {
  const source = siteFolder()
  if (!existsSync(source))
    throw new LakeseekError('not_found', `Expected the built site at ${source}. Run \`npm run build\`.`)
  if (lake !== undefined && /^(?!https?:)[a-z][\w+.-]+:|^https?:\/\/[^/]*@/i.test(lake)) {
    throw new LakeseekError(
      'invalid_argument',
      'Expected the lake as an http(s) address without a password, or as a path relative to the page. Everyone who opens the page can read it.',
    )
  }
  const written = { files: 0, bytes: 0 }
  try {
    for (const path of await readdir(source, { recursive: true })) {
      const stats = await stat(join(source, path))
      if (!stats.isFile() || path === LAKES_FILE) continue
      await mkdir(dirname(join(outDir, path)), { recursive: true })
      await copyFile(join(source, path), join(outDir, path))
      written.files++
      written.bytes += stats.size
    }
    const lakes = [...(lake === undefined ? [] : [{ name: nameOf(lake), url: lake }]), ...examples]
    if (lakes.length > 0 || !existsSync(join(outDir, LAKES_FILE))) {
      await writeFile(join(outDir, LAKES_FILE), lakesJson(lakes))
      written.files++
      written.bytes += Buffer.byteLength(lakesJson(lakes))
    }
  } catch (cause) {
    throw new LakeseekError('store', `The site could not be written to ${outDir}: ${messageOf(cause)}`, {
      file: outDir,
      cause,
    })
  }
  return written
}
