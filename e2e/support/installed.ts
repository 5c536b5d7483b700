import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { tempFolder } from './temp.ts'

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url))
export const manifest = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'))

/** Gives what the program printed, and fails with all of it. */
export async function run(cwd: string, program: string, args: string[]): Promise<string> {
  const options = { cwd, maxBuffer: 1 << 26, shell: program === 'npm' && process.platform === 'win32' }
  try {
    return (await promisify(execFile)(program, args, options)).stdout
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`)
  }
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
}

/** Makes packages of the checkout visible from `folder`, and no others. */
export function linkPackages(folder: string, names: string[]) {
  for (const name of names) {
    const link = join(folder, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(name === manifest.name ? CHECKOUT : join(CHECKOUT, 'node_modules', name), link, 'junction')
  }
}

/** Packs a copy without scripts: some npms run `prepare` regardless, which would rebuild dist/ under other tests. */
async function pack(): Promise<string> {
  const copy = tempFolder()
  for (const name of readdirSync(CHECKOUT).filter((name) => !/^(\.git|\.cache|node_modules|e2e)$/.test(name)))
    cpSync(join(CHECKOUT, name), join(copy, name), { recursive: true })
  writeFiles(copy, { 'package.json': JSON.stringify({ ...manifest, scripts: {} }) })
  const [{ filename }] = JSON.parse(await run(copy, 'npm', ['pack', '--json', '--no-update-notifier']))
  return join(copy, filename)
}

/**
 * A user's project outside the checkout, with the packed package in it and its declared dependencies linked. With
 * LAKESEEK_INSTALL set to a tarball or a git URL, npm installs that instead.
 */
export async function installedProject(): Promise<string> {
  const project = tempFolder()
  writeFiles(project, { 'package.json': '{ "name": "app", "private": true, "type": "module" }' })
  if (process.env.LAKESEEK_INSTALL) {
    await run(project, 'npm', ['install', '--no-audit', '--no-fund', process.env.LAKESEEK_INSTALL])
    return project
  }
  await run(project, 'tar', ['-xzf', await pack()])
  mkdirSync(join(project, 'node_modules'))
  renameSync(join(project, 'package'), join(project, 'node_modules/lakeseek'))
  linkPackages(join(project, 'node_modules/lakeseek'), Object.keys(manifest.dependencies))
  return project
}
