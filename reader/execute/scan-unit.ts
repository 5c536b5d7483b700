import { take } from '../columns/rearrange.ts'
import { DOUBLE, type Field } from '../columns/types.ts'
import type { Batch, Vector } from '../columns/vector.ts'
import type { Piece } from '../files/file-format.ts'
import { loadFormat } from '../files/formats.ts'
import { type LayoutFile, MAX_ZONE_ROWS, type Zone } from '../format/layout.ts'
import { lastAtMost } from '../format/layout-codec.ts'
import type { QueryContext } from '../plan/context.ts'
import { type Pick, sameGroup } from '../plan/picks.ts'
import type { ScanRequest, Strategy } from '../plan/scan-request.ts'
import { compileFilter } from '../sql/evaluate.ts'
import { fetchPieces, pieceName, planRead, type ZoneRead } from './read-zones.ts'
import { batchOf, columnIn } from './rows.ts'

/** A row's place in the lake: its lake-wide zone number times `MAX_ZONE_ROWS`, plus its row in the zone. */
export const PLACE: Field = { name: '\0place', type: DOUBLE }

export interface RunningUnit {
  batch: Promise<Batch>
  /** The most that it fetches. */
  bytes: number
  /** Lets go of the pieces that only earlier units used. */
  release(): void
}

/** The other columns are fetched with the tested ones when they come to no more than this. */
const SMALL_BYTES = 32 << 10

/** Gives the function that starts to read some zones of one group. */
export async function unitReader(
  request: ScanRequest,
  strategy: Strategy,
  context: QueryContext,
): Promise<(picks: readonly Pick[]) => Promise<RunningUnit>> {
  const { root, platform } = context
  const passing = request.where && (await compileFilter(request.where))
  let shelf: Shelf | undefined
  let units = 0

  return async (picks) => {
    const [{ zone }] = picks
    const format = await loadFormat(zone.group.file.format)
    const unit = units++
    const held = shelf && sameGroup(shelf.zone, zone) ? shelf : { zone, pieces: new Map() }
    shelf = held
    const test = picks.every((pick) => pick.whole) ? undefined : passing
    const plan = (some: readonly Pick[], columns: readonly Field[], bulk = strategy.bulk): ZoneRead =>
      planRead(format, { zones: some.map((pick) => pick.zone), columns, bulk, platform }, root)
    const obtain = (pieces: readonly Piece[]): Promise<Uint8Array[]> => {
      if (pieces.length > 0)
        context.noteRead(
          zone.group.file.path,
          picks.map((pick) => pick.number),
        )
      return fromShelf(held, unit, zone.group.file, pieces, context)
    }
    const first = plan(picks, test ? strategy.tested : request.columns)
    const second = plan(picks, test ? strategy.rest : [])

    const read = async (): Promise<Batch> => {
      const together = strategy.together || sizeOf(second.pieces) <= SMALL_BYTES
      const along = together ? second.pieces : []
      // The test is made while the other columns are still on their way.
      const [testing, coming] = [obtain(first.pieces), obtain(along)]
      coming.catch(() => undefined)
      const bytes = await testing
      const hinted = hintedRows(picks)
      const length = hinted?.length ?? picks.reduce((sum, pick) => sum + pick.zone.rows, 0)
      const vectors = await first.decode(bytes, hinted)
      if (!test) return withPlaces(batchOf(request.columns, vectors, length), picks, hinted)
      const tested = batchOf(strategy.tested, vectors, length)
      const passed = test(tested)
      const find = finder([...first.pieces, ...along], [...bytes, ...(await coming)])
      if (passed.length === 0) return { length: 0, columns: new Map() }
      const rows = hinted ? passed.map((i) => hinted[i]) : passed
      const hit = narrow(picks, rows)
      const others =
        hit.picks.length === picks.length
          ? second
          : plan(hit.picks, strategy.rest, strategy.bulk === 'always' && 'always')
      const found = others.pieces.map(find)
      const fetched = await obtain(others.pieces.filter((_, i) => !found[i]))
      let next = 0
      const rest = await others.decode(
        found.map((own) => own ?? fetched[next++]),
        hit.rows,
      )
      const columns = request.columns.map(
        (field) => rest[strategy.rest.indexOf(field)] ?? take(columnIn(tested, field.name), passed),
      )
      return withPlaces(batchOf(request.columns, columns, rows.length), picks, rows)
    }
    const withPlaces = (batch: Batch, all: readonly Pick[], rows: Uint32Array | undefined): Batch =>
      request.places
        ? { ...batch, columns: new Map([...batch.columns, [PLACE.name, placesOf(all, rows, batch.length)]]) }
        : batch

    const batch = read()
    // A unit that was read ahead may fail after the scan has ended.
    batch.catch(() => undefined)
    return {
      batch,
      bytes: sizeOf(first.pieces) + sizeOf(second.pieces),
      release() {
        for (const [name, piece] of held.pieces) if (piece.unit < unit) held.pieces.delete(name)
      },
    }
  }
}

/** Pieces that a group's units share, such as a dictionary or a large page, each with the last unit that used it. */
interface Shelf {
  zone: Zone
  pieces: Map<string, { bytes: Promise<Uint8Array>; unit: number }>
}

function fromShelf(
  shelf: Shelf,
  unit: number,
  file: LayoutFile,
  pieces: readonly Piece[],
  context: QueryContext,
): Promise<Uint8Array[]> {
  const missing = new Map(
    pieces.filter((piece) => !shelf.pieces.has(pieceName(piece))).map((piece) => [pieceName(piece), piece]),
  )
  const fetched = fetchPieces(file, [...missing.values()], context.fetcher)
  for (const [i, name] of [...missing.keys()].entries()) {
    // A view of its own, so that what a format keeps by this array goes with the scan and not with the cache.
    shelf.pieces.set(name, { bytes: fetched.then((all) => all[i].subarray()), unit })
  }
  return Promise.all(
    pieces.map((piece) => {
      const entry = shelf.pieces.get(pieceName(piece)) as { bytes: Promise<Uint8Array>; unit: number }
      entry.unit = Math.max(entry.unit, unit)
      return entry.bytes
    }),
  )
}

/** Gives a piece's bytes if it is one of `pieces` or lies inside one, as a zone's do in a whole group's. */
function finder(pieces: readonly Piece[], bytes: readonly Uint8Array[]): (piece: Piece) => Uint8Array | undefined {
  const at = new Map(pieces.map(({ offset }, i) => [offset, bytes[i]]))
  const offsets = [...at.keys()].sort((a, b) => a - b)
  return ({ offset, length }) => {
    const outer = offsets[lastAtMost(offsets, offset)]
    const whole = at.get(outer)
    const start = offset - outer
    if (!whole || start < 0 || start + length > whole.length) return undefined
    return length === whole.length ? whole : whole.subarray(start, start + length)
  }
}

export const sizeOf = (pieces: readonly Piece[]): number => pieces.reduce((sum, piece) => sum + piece.length, 0)

/** The rows that the indexes left in, as places in the zones' run of rows; nothing if they left in all. */
function hintedRows(picks: readonly Pick[]): Uint32Array | undefined {
  if (!picks.some((pick) => pick.rows)) return undefined
  const hinted = new Uint32Array(picks.reduce((sum, pick) => sum + (pick.rows?.length ?? pick.zone.rows), 0))
  let [at, start] = [0, 0]
  for (const { rows, zone } of picks) {
    for (let i = 0; i < (rows?.length ?? zone.rows); i++) hinted[at++] = start + Math.min(rows?.[i] ?? i, zone.rows - 1)
    start += zone.rows
  }
  return hinted
}

/** Drops the zones that hold none of `rows`, and numbers the rows within those that are left. */
function narrow(picks: readonly Pick[], rows: Uint32Array): { picks: Pick[]; rows: Uint32Array } {
  const kept: Pick[] = []
  const renumbered = new Uint32Array(rows.length)
  let [at, end, dropped] = [0, 0, 0]
  for (const pick of picks) {
    end += pick.zone.rows
    if (rows[at] < end) kept.push(pick)
    else dropped += pick.zone.rows
    for (; rows[at] < end; at++) renumbered[at] = rows[at] - dropped
  }
  return { picks: kept, rows: renumbered }
}

function placesOf(picks: readonly Pick[], rows: Uint32Array | undefined, length: number): Vector {
  const values = new Float64Array(length)
  let [at, start] = [0, 0]
  for (const { number, zone } of picks) {
    for (; at < length && (rows?.[at] ?? at) < start + zone.rows; at++)
      values[at] = number * MAX_ZONE_ROWS + (rows?.[at] ?? at) - start
    start += zone.rows
  }
  return { form: 'numbers', type: DOUBLE, length, values }
}
