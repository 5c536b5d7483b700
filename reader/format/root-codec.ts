import { fromUtf8, toUtf8 } from '../columns/utf8.ts'
import { damaged, LakeseekError } from '../errors.ts'
import { contentHash, hash64 } from './hash.ts'
import { FORMAT_VERSION, type Root } from './root.ts'
import { checkRoot } from './root-check.ts'

/** Over the JSON without white space, so a formatter or a line-end conversion does no harm. */
const checksumOf = (members: object): string => contentHash(hash64(toUtf8(JSON.stringify(members))))

export function encodeRoot(root: Root): Uint8Array {
  return toUtf8(`${JSON.stringify({ ...root, checksum: checksumOf(root) })}\n`)
}

export function decodeRoot(bytes: Uint8Array): Root {
  const { checksum, ...root } = parse(bytes)
  if (typeof root.format !== 'number') throw damaged('its root is not a lakeseek root')
  // Before the checksum, which a later format may compute otherwise.
  if (root.format > FORMAT_VERSION) {
    throw new LakeseekError(
      'format_too_new',
      `The index is in format ${root.format}, which is newer than this lakeseek reads (format ${FORMAT_VERSION}). Upgrade lakeseek.`,
    )
  }
  checkRoot(root)
  if (checksum !== checksumOf(root)) throw damaged('its root does not match its checksum')
  return root
}

function parse(bytes: Uint8Array): Record<string, unknown> {
  try {
    return { ...JSON.parse(fromUtf8(bytes).trim()) }
  } catch {
    throw damaged('its root is not JSON')
  }
}
