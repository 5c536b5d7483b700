import type { LayoutFault } from '../optimize/advice.ts'
import { bytes, count } from './amounts.ts'

export type Advice = LayoutFault & { message: string; command: string }

/** A word that a POSIX shell takes as it stands. */
const word = (text: string): string => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`)

/** Puts a fault into words. `lake` is how to name it on a command line, without secrets. */
export function adviceFor(fault: LayoutFault, lake: string, indexDir?: string): Advice {
  const isRemote = /^https?:/.test(lake)
  const named = isRemote ? 'LAKE' : word(lake) + (indexDir === undefined ? '' : ` --index-dir ${word(indexDir)}`)
  const copy = isRemote
    ? 'COPY'
    : word(`${lake.replace(/(\.(csv|tsv|(nd)?jsonl?|parquet)(\.gz)?|\/+)$/i, '')}-optimized`)
  const command =
    fault.kind === 'small-partitions'
      ? `lakeseek ingest ${isRemote ? named : word(lake)} ${copy}`
      : `lakeseek optimize ${named}${fault.inPlace ? '' : ` --out ${copy}`}`
  return { ...fault, message: messageOf(fault), command }
}

function messageOf(fault: LayoutFault): string {
  switch (fault.kind) {
    case 'large-pages':
      return `Large pages make lookups slow: a whole row costs about ${bytes(fault.fetched)} of data, where small pages would take about ${bytes(fault.needed)}. The most is lost in ${fault.columns.join(', ')}.`
    case 'small-files':
      return `Small files make scans slow: ${count(fault.files, 'file')} average ${bytes(Math.round(fault.size / fault.files))}, and each costs a request of its own.`
    case 'small-partitions':
      return `Small partitions make scans slow: ${count(fault.partitions, 'partition')} average ${bytes(Math.round(fault.size / fault.partitions))}. Keep their values in a column, in fewer files.`
    case 'gzipped-text':
      return `Gzip makes lookups slow: any row of ${count(fault.files, 'text file')} costs its whole file, ${bytes(Math.round(fault.size / fault.files))} on average.`
    case 'text':
      return `Text makes scans slow: a query of one column fetches all the columns of ${count(fault.files, 'CSV or JSON file')}, ${bytes(fault.size)}.`
  }
}
