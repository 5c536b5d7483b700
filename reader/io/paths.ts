import { LakeseekError } from '../errors.ts'

/** Paths come from the index, which is untrusted. Windows and some hosts take a backslash for a slash. */
export function checkPath(path: string): void {
  if (/(^|[/\\])\.\.?([/\\]|$)|^([/\\]|$)|\0|\p{Cs}/u.test(path)) {
    throw new LakeseekError(
      'forbidden_location',
      `The index names ${JSON.stringify(path)}, which is not a path inside the lake. Rebuild the index.`,
      { file: path },
    )
  }
}

/** A file in `folder`, whose path ends in a slash. The folder's query string, often a signature, is kept. */
export function urlOf(folder: URL, path: string): URL {
  checkPath(path)
  const url = new URL(folder)
  // `=` stays, so that other programs still see partition folders in the address.
  url.pathname += encodeURIComponent(path).replace(/%2F|%3D/g, decodeURIComponent)
  return url
}

/** An address without the parts that may be credentials. */
export const shown = (url: URL): string => url.origin + url.pathname
