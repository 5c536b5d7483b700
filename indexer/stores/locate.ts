import { basename, dirname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { LakeseekError } from '../../reader/errors.ts'
import { withoutSecrets } from './access.ts'

/** One spelling for each place: an absolute path, `s3://bucket/key` or a URL, without secrets or a closing slash. */
export function normalAddress(given: string): string {
  if (typeof given !== 'string') {
    throw new LakeseekError('invalid_argument', `Expected a path or an address as text, but found ${typeof given}.`)
  }
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(given)?.[1].toLowerCase()
  const invalid = (advice: string) =>
    new LakeseekError(
      'invalid_argument',
      `Expected a folder, a file, or an s3:// or http(s):// address, but found ${JSON.stringify(withoutSecrets(given))}.${advice}`,
    )
  if (given === '' || given.includes('\0')) throw invalid('')
  if (scheme === undefined) return resolve(given)
  if (scheme === 's3' || scheme === 's3a') {
    const rest = given.slice(scheme.length + 3).replace(/\/+$/, '')
    if (/^[^/]*@/.test(rest))
      throw invalid(' Give credentials in the environment or the config file, not in the address.')
    if (!/^[\w.-]+(\/|$)/.test(rest)) throw invalid(' An S3 address starts with a bucket: s3://bucket/folder.')
    return `s3://${rest}`
  }
  if (!['http', 'https', 'file'].includes(scheme)) throw invalid(` ${scheme}:// stores are not supported.`)
  if (!URL.canParse(given)) throw invalid('')
  if (scheme === 'file') return resolve(fileURLToPath(given))
  return withoutSecrets(new URL(given).href).replace(/\/+$/, '')
}

export function kindOf(address: string): 'folder' | 's3' | 'http' {
  if (address.startsWith('s3://')) return 's3'
  return /^https?:\/\//.test(address) ? 'http' : 'folder'
}

/** The folder that holds `address`, and its name there. A bucket or a host lies in no folder. */
export function splitAddress(address: string): { parent: string; name: string } | undefined {
  if (kindOf(address) === 'folder') return { parent: dirname(address), name: basename(address) }
  const [, parent, name] = /^(\w+:\/\/.+)\/([^/]+)$/s.exec(address) ?? []
  if (parent === undefined) return undefined
  return { parent, name: kindOf(address) === 'http' ? decodeName(name) : name }
}

export function joinAddress(folder: string, name: string): string {
  if (kindOf(folder) === 'folder') return resolve(folder, name)
  return `${folder}/${kindOf(folder) === 'http' ? encodeURIComponent(name) : name}`
}

/** A `%` that starts no escape is kept, as browsers keep it. */
export function decodeName(name: string): string {
  try {
    return decodeURIComponent(name)
  } catch {
    return name
  }
}
