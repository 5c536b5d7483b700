import { expect, test } from 'vitest'
import { enteredFolders, isDataFolder, selectDataFiles } from './discover.ts'

test('data files are picked in path order, and the rest passed over in silence', () => {
  const data = [
    '000000_0',
    'B.CSV',
    '_k=1/a.parquet',
    'a.ndjson.gz',
    'index.json',
    'metadata/a.csv',
    'stops.txt',
    '＄.tsv',
    '😀.json',
  ]
  const rest = [
    ...[
      '_SUCCESS',
      '.a.parquet.crc',
      '_temporary/0/a.parquet',
      '.git/a.json',
      '~$a.csv',
      'a.csv.tmp',
      'logo.png',
      'main.js',
    ],
    ...['lakeseek/index.json', 'sub/lakeseek/versions/1.json', 'x.csv.lakeseek/index.json', 'node_modules/x/a.csv'],
    ...[
      'package.json',
      'tsconfig.base.json',
      'lakeseek.config.json',
      'README.md',
      'README.txt',
      'LICENSE',
      'sub/NOTICE',
    ],
    ...['apart/index.json', 'apart/versions/1.json', 'apart/segments/a.bin'],
  ]
  expect(selectDataFiles([...rest, ...data.toReversed()])).toEqual({ paths: data, warnings: [] })
})

test('table logs and formats that are not read draw a warning', () => {
  const listing = [
    't/_delta_log/0.json',
    't/a.parquet',
    'metadata/v1.metadata.json',
    'metadata/snap.avro',
    'a.orc',
    'b.csv.zst',
  ]
  expect(selectDataFiles(listing)).toEqual({
    paths: ['t/a.parquet'],
    warnings: [/Delta.*as they lie/, /Iceberg/, /a.orc and 1 more/].map((form) => expect.stringMatching(form)),
  })
  expect(selectDataFiles(['a.orc'], { exclude: ['*.orc'] }).warnings).toEqual([])
})

test.each([
  [{ include: ['*.csv'] }, ['2024/a.csv', 'a.csv', 'old/2024/b.csv']],
  [{ include: ['2024/**'] }, ['2024/a.csv', '2024/b.json']],
  [{ include: ['./a.csv'] }, ['a.csv']],
  [{ include: ['*.log'] }, ['2024/c.log']],
  [{ exclude: ['2024'] }, ['a.csv']],
  [{ include: ['**/*.{csv,json}'], exclude: ['old/', 'a.*'] }, ['2024/b.json']],
])('globs %j', (selection, paths) => {
  expect(
    selectDataFiles(['a.csv', '2024/a.csv', '2024/b.json', '2024/c.log', 'old/2024/b.csv'], selection).paths,
  ).toEqual(paths)
})

test('a listing enters data folders, and table logs', () => {
  const folders = ['', 'a/k=1', 't/_delta_log', 'lakeseek', 'a/.git', 'node_modules/', '_tmp/a', '_delta_log/sidecars']
  expect(folders.filter(isDataFolder)).toEqual(['', 'a/k=1', 't/_delta_log'])
})

test('rotated files go with the file that they were, and brackets may be part of a name', () => {
  const logs = ['app.log', 'app.log.1', 'app.log.2.gz']
  expect(selectDataFiles([...logs, 'e.json.2024-01-01'])).toEqual({
    paths: ['e.json.2024-01-01'],
    warnings: [expect.stringMatching(/app.log and 2 more.*--include '\*.log\*'/)],
  })
  expect(selectDataFiles(logs, { include: ['*.log*'] })).toEqual({ paths: logs, warnings: [] })
  expect(selectDataFiles(['a.csv', 'npm-debug.log']).warnings).toEqual([])
  expect(selectDataFiles(['a.csv', 'a (2).csv'], { exclude: ['a (2).csv'] }).paths).toEqual(['a.csv'])
})

test('enters no folder that is excluded whole, and every folder that can hold a selected file', () => {
  const folders = ['a', 'a/old', 'old', 'raw', 'raw/x', 'b', 'b/c', 'b/c/d', '_delta_log']
  const exclude = ['old', 'raw/**', 'b/*/*.csv', '_*']
  expect(folders.filter(enteredFolders({ exclude }))).toEqual(['a', 'b', 'b/c', 'b/c/d', '_delta_log'])
  const { paths } = selectDataFiles(
    folders.map((folder) => `${folder}/x.json`),
    { exclude },
  )
  expect(paths).toEqual(['a/x.json', 'b/c/d/x.json', 'b/c/x.json', 'b/x.json'])
})
