import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { LakeseekError, messageOf } from '../../reader/errors.ts'

const NAMES = ['lakeseek.config.json', 'lakeseek.config.ts']

export interface ConfigFile {
  path: string
  members: Record<string, unknown>
}

/** The named file, or the one in the working folder. A lake's own is never looked for, since a `.ts` file is run. */
export async function loadConfig(given: string | undefined): Promise<ConfigFile | undefined> {
  const found = given === undefined ? NAMES.filter((name) => existsSync(name)) : [given]
  if (found.length === 0) return undefined
  if (found.length > 1) {
    const message = `Expected one config file, but found ${found.join(' and ')}. Remove one, or name it with --config.`
    throw new LakeseekError('invalid_argument', message)
  }
  const path = resolve(found[0])
  const fail = (reason: string) =>
    new LakeseekError('invalid_argument', `Could not read ${path}: ${reason}`, { file: path })
  if (!existsSync(path)) throw fail('there is no such file.')
  let members: unknown
  try {
    members = path.endsWith('.json') ? parseJson(readFileSync(path, 'utf8')) : await importModule(path)
  } catch (error) {
    throw fail(messageOf(error).split('\n')[0])
  }
  if (!isRecord(members)) throw fail('expected an object of settings, in a .ts file as the default export.')
  return { path, members }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''))
  } catch (error) {
    // The parser's own message quotes the text, which may hold a key.
    const position = /position (\d+)/.exec(messageOf(error))?.[1]
    const line = position === undefined ? '' : ` at line ${text.slice(0, Number(position)).split('\n').length}`
    throw new Error(`it is not valid JSON${line}.`)
  }
}

/** Node 20 cannot run TypeScript by itself. Nothing is cached on disk, for the same reason as above. */
async function importModule(path: string): Promise<unknown> {
  const { createJiti } = await import('jiti')
  return createJiti(path, { fsCache: false }).import(path, { default: true })
}
