import { md5, sha1 } from '@noble/hashes/legacy.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { BLOB, TEXT } from '../../columns/types.ts'
import { toUtf8 } from '../../columns/utf8.ts'
import { toHex } from '../../columns/write-text.ts'
import { type Family, fixed, type Overload } from './signature.ts'

function digest(hash: (bytes: Uint8Array) => Uint8Array): Overload[] {
  return [
    fixed([TEXT], TEXT, (text: string) => toHex(hash(toUtf8(text)))),
    fixed([BLOB], TEXT, (bytes: Uint8Array) => toHex(hash(bytes))),
  ]
}

export const digests: Family = { md5: digest(md5), sha1: digest(sha1), sha256: digest(sha256) }
