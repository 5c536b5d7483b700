/** The least distance from one cell to the next, and the widest that a cell gets, in pixels. */
const PITCH = 5
const MAX_CELL_WIDTH = 28

export interface LakeMap {
  /** SVG paths. */
  read: string
  skipped: string
  /** More than one where the files outnumber the room. Such a cell is read if any of its files is. */
  filesInCell: number
  /** The place of the first file in the cell at a point. */
  fileAt(x: number, y: number): number
}

/** Lays files out in path order, down and then across, so that left to right is first to last. */
export function mapOf(files: number, read: readonly number[], width: number, height: number): LakeMap {
  const across = Math.max(1, Math.floor(width / PITCH))
  const down = Math.max(1, Math.min(Math.ceil(files / across), Math.floor(height / PITCH)))
  const filesInCell = Math.max(1, Math.ceil(files / (across * down)))
  const cells = Math.ceil(files / filesInCell)
  const [w, h] = [Math.min(width / Math.ceil(cells / down), MAX_CELL_WIDTH), height / down]
  const gap = w > 9 ? 2 : 1
  const lit = new Set(read.map((place) => Math.floor(place / filesInCell)))
  const paths = { read: '', skipped: '' }
  for (let cell = 0; cell < cells; cell++) {
    const [column, row] = [Math.floor(cell / down), cell % down]
    // On whole pixels, or the gaps would blur.
    const [x, y] = [Math.round(column * w), Math.round(row * h)]
    const [right, bottom] = [Math.round((column + 1) * w) - gap, Math.round((row + 1) * h) - 1]
    paths[lit.has(cell) ? 'read' : 'skipped'] += `M${x} ${y}H${right}V${bottom}H${x}Z`
  }
  return {
    ...paths,
    filesInCell,
    fileAt: (x, y) => (Math.floor(x / w) * down + Math.min(Math.floor(y / h), down - 1)) * filesInCell,
  }
}
