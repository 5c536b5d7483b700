export interface ByteRange {
  offset: number
  length: number
}

export interface SourceReadOptions {
  signal?: AbortSignal
  /** The file's size when it was indexed, where known. */
  size?: number
}

/** A folder of files, wherever it is. Implement this to read a lake from anywhere. */
export interface Source {
  /**
   * Exactly the bytes of `range`, or the whole file without one. `path` is relative, with `/` between folders and
   * nothing escaped. A missing file is a `not_found` error.
   */
  read(path: string, range?: ByteRange, options?: SourceReadOptions): Promise<Uint8Array>
}
