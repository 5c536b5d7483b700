import { asyncBufferFromUrl, parquetMetadataAsync, parquetRead, parquetReadObjects, parquetSchema } from 'hyparquet'
import { snappyUncompressor } from 'hysnappy'

const FILES_AT_ONCE = 12

/** For each kind of condition, the filter by which hyparquet passes over row groups, and the test of one value. */
const CONDITIONS = {
  in(values) {
    const set = new Set(values)
    const [only] = values
    return values.length === 1
      ? [{ $eq: only }, (value) => value === only]
      : [{ $in: values }, (value) => set.has(value)]
  },
  times(values) {
    const set = new Set(values)
    return [{ $in: values.map((ms) => new Date(ms)) }, (value) => set.has(value?.getTime())]
  },
  between: ([low, high]) => [
    { $gte: new Date(low), $lt: new Date(high) },
    (value) => value !== null && value.getTime() >= low && value.getTime() < high,
  ],
  sku: (sku) => [undefined, (items) => items?.some((item) => item.sku === sku)],
  contains: (text) => [undefined, (value) => value?.includes(text)],
  remainder(numbers) {
    const [divisor, rest] = numbers.map(BigInt)
    return [undefined, (value) => value !== null && value % divisor === rest]
  },
}

/** Reads the tested column first, making no row objects, and the other columns only of files with a hit. */
export async function start({ lake, files }) {
  const compressors = { SNAPPY: snappyUncompressor() }

  async function search({ path, size }, { column, condition: [kind, operand], select }) {
    const [filter, test] = CONDITIONS[kind](operand)
    const file = await asyncBufferFromUrl({ url: lake + path, byteLength: size, requestInit: { cache: 'no-store' } })
    const metadata = await parquetMetadataAsync(file, { initialFetchSize: 4096 })
    const hits = []
    await parquetRead({
      file,
      metadata,
      compressors,
      columns: [column],
      filter: filter && { [column]: filter },
      rowFormat: 'object',
      useBloomFilters: true,
      usePageIndex: true,
      onChunk({ columnData, rowStart }) {
        for (let i = 0; i < columnData.length; i++) if (test(columnData[i])) hits.push([rowStart + i, columnData[i]])
      },
    })
    if (select === 'count' || hits.length === 0) return hits
    hits.sort(([a], [b]) => a - b)
    const names = select ?? parquetSchema(metadata).children.map(({ element }) => element.name)
    const span = { rowStart: hits[0][0], rowEnd: hits.at(-1)[0] + 1, useOffsetIndex: true }
    const columns = names.filter((name) => name !== column)
    const rows = await parquetReadObjects({ file, metadata, compressors, columns, ...span })
    return hits.map(([row, value]) => names.map((name) => (name === column ? value : rows[row - span.rowStart][name])))
  }

  return async ({ hyparquet: query }) => {
    const waiting = files.filter(({ path }) => path.startsWith(query.folder ?? ''))
    const found = []
    const work = async () => {
      while (waiting.length > 0) found.push(await search(waiting.shift(), query))
    }
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, work))
    return query.select === 'count' ? [[found.reduce((sum, hits) => sum + hits.length, 0)]] : found.flat()
  }
}
