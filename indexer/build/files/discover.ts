import picomatch from 'picomatch'
import { compareText } from '../../../reader/columns/utf8.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { INDEX_FOLDER, ROOT_FILE } from '../../../reader/format/root.ts'

export interface Selection {
  include?: readonly string[]
  exclude?: readonly string[]
}

const DATA_EXTENSION = /\.(parquet|parq|pq|csv|tsv|tab|psv|json|ndjson|jsonl|ldjson|geojson)$/i
/** Names that say nothing of the content: Hive's `000000_0`, Spark's `part-0.c000`, a spreadsheet's `export.txt`. */
const OPEN_EXTENSION = /^[^.]*$|\.(txt|dat|data|c?\d+)$/i
/** Rotation and downloads put a number or a date after the extension. */
const ROTATION = /[.-]\d[\d_.T-]*$/
const UNSUPPORTED_EXTENSION =
  /\.(orc|avro|arrow|feather|xlsx?|ods|(csv|tsv|json|ndjson|jsonl)\.(zip|zstd?|bz2|xz|lz4|br))$/i
const PROJECT_JSON =
  /^(package(-lock)?|npm-shrinkwrap|[jt]sconfig(\..+)?|.+\.config|biome|deno|composer|wrangler|vercel|firebase|renovate|turbo|datapackage|dataset_infos?)\.json$/i
const PROJECT_TEXT =
  /^(readme|licen[cs]e|copying|notice|authors|changelog|changes|contributing|codeowners|notes?|todo|version|cname|makefile|dockerfile|procfile|gemfile|requirements|robots|llms|(md5|sha\d+)sums)([-_.].*)?$/i

/** The folders in which table formats keep their logs. */
const TABLE_LOGS: [name: string, path: RegExp][] = [
  ['Delta Lake', /(^|\/)_delta_log\//],
  ['Hudi', /(^|\/)\.hoodie\//],
  ['Iceberg', /(^|\/)metadata\/[^/]*\.metadata\.json(\.gz)?$/],
]

function isPassedOver(folder: string): boolean {
  // Spark's rule: `_name=value` is a partition, not a hidden folder.
  if (folder.startsWith('.') || (folder.startsWith('_') && !folder.includes('='))) return true
  return folder === 'node_modules' || folder === INDEX_FOLDER || folder.endsWith(`.${INDEX_FOLDER}`)
}

/**
 * Whether a listing should enter this folder, given relative to the lake. A table format's log folder is entered
 * though it holds no data, so that `selectDataFiles` sees it and can warn.
 */
export function isDataFolder(path: string): boolean {
  const folders = path.split('/').filter((folder) => folder !== '')
  if (['_delta_log', '.hoodie'].includes(folders[folders.length - 1])) folders.pop()
  return !folders.some(isPassedOver)
}

/** The folders that a listing enters. An excluded one may be huge, or closed to this user. */
export function enteredFolders({ exclude = [] }: Selection = {}): (path: string) => boolean {
  const excluded = matcher(exclude, true)
  return (path) => isDataFolder(path) && (!excluded(path) || path.split('/').some(isPassedOver))
}

/** Picks the data files, in path order, from a listing. The warnings are about what may be data and was not picked. */
export function selectDataFiles(
  listing: readonly string[],
  { include = [], exclude = [] }: Selection = {},
): { paths: string[]; warnings: string[] } {
  const included = include.length > 0 ? matcher(include, true) : () => true
  const excluded = matcher(exclude, true)
  // A glob that spells out how names end vouches for them; `2024/**` only narrows.
  const vouched = matcher(
    include.filter((glob) => !/[*/]$/.test(glob)),
    false,
  )
  const reserved = reservedFolders(listing)
  const paths: string[] = []
  const unsupported: string[] = []
  const logs: string[] = []
  const wantsLogs = include.some((glob) => /\.log\*$/i.test(glob))
  for (const path of listing) {
    const folders = path.split('/')
    const name = folders.pop() as string
    if (/^([._]|~\$)/.test(name) || folders.some(isPassedOver) || reserved.has(folders.join('/'))) continue
    if (!included(path) || excluded(path)) continue
    const unpacked = name.replace(/\.gz(ip)?$/i, '')
    if (vouched(path)) paths.push(path)
    else if (/\.log$/i.test(unpacked.replace(ROTATION, ''))) (wantsLogs ? paths : logs).push(path)
    else if (isDataName(unpacked)) paths.push(path)
    else if (UNSUPPORTED_EXTENSION.test(name)) unsupported.push(path)
  }
  const warnings = TABLE_LOGS.filter(([, log]) => listing.some((path) => log.test(path))).map(
    ([name]) =>
      `The lake holds the log of a table in ${name} format, which is not followed: files are read as they lie, so rows that the table has deleted or replaced may appear.`,
  )
  if (unsupported.length > 0) {
    const others = unsupported.length > 1 ? ` and ${unsupported.length - 1} more` : ''
    warnings.push(
      `Left out ${unsupported.sort(compareText)[0]}${others}: only Parquet, and plain or gzipped CSV and JSON, are read. Convert such files, or name them with --exclude.`,
    )
  }
  // A stray log beside the data is no news; a folder of logs, rotated or not, is what the user came to index.
  if (logs.length > 0 && (paths.length === 0 || logs.length > 2)) {
    const others = logs.length > 1 ? ` and ${logs.length - 1} more` : ''
    warnings.push(
      `Left out ${logs.sort(compareText)[0]}${others}. To read logs that are JSON or CSV, pass --include '*.log*'; if they are not data, name them with --exclude.`,
    )
  }
  return { paths: paths.sort(compareText), warnings }
}

function isDataName(name: string): boolean {
  if (DATA_EXTENSION.test(name) || DATA_EXTENSION.test(name.replace(ROTATION, ''))) return !PROJECT_JSON.test(name)
  return OPEN_EXTENSION.test(name) && !PROJECT_TEXT.test(name)
}

/** Iceberg's metadata, and indexes that `--index-dir` put inside the lake under another name. */
function reservedFolders(listing: readonly string[]): Set<string> {
  const reserved = new Set<string>()
  for (const path of listing) {
    const iceberg = /^((?:.*\/)?metadata)\/[^/]*\.metadata\.json(\.gz)?$/.exec(path)
    if (iceberg) reserved.add(iceberg[1])
  }
  const roots = new Set(listing.filter((path) => path.endsWith(`/${ROOT_FILE}`)))
  const indexes = new Set<string>()
  for (const path of listing) {
    const folder = /^(.+)\/versions\/\d+\.json$/.exec(path)?.[1]
    if (folder && roots.has(`${folder}/${ROOT_FILE}`)) indexes.add(folder)
  }
  for (const index of indexes) {
    for (const path of listing) if (path.startsWith(`${index}/`)) reserved.add(path.slice(0, path.lastIndexOf('/')))
  }
  return reserved
}

/** As in .gitignore, a glob with no slash matches at any depth, and one that matches a folder covers what is in it. */
function matcher(globs: readonly string[], coversFolders: boolean): (path: string) => boolean {
  const patterns = globs.flatMap((glob) => {
    const bare = glob.replace(/^\.?\/|\/$/g, '')
    if (bare === '' || bare.startsWith('!')) {
      throw new LakeseekError(
        'invalid_argument',
        `Expected a glob such as "2024/**" or "*.csv", but found "${glob}". To leave files out, use --exclude.`,
      )
    }
    // Brackets are also just part of a name, as in `sales (2).csv`.
    return [bare, bare.replace(/(?<!\\)[()[\]{}]/g, '\\$&')].flatMap((spelling) => {
      const anchored = glob.slice(0, -1).includes('/') ? spelling : `**/${spelling}`
      return coversFolders ? [anchored, `${anchored}/**`] : [anchored]
    })
  })
  const matches = picomatch(patterns, { dot: true, windows: false })
  return (path) => matches(path)
}
