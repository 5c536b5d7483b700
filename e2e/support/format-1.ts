import { fileURLToPath } from 'node:url'

/** The committed lake in format 1. Nothing may write to it. */
export const FORMAT_1 = fileURLToPath(new URL('../fixtures/format-1/lake', import.meta.url))

const where = (condition: string, columns = 'id') => `SELECT ${columns} FROM lake WHERE ${condition}`

/** Queries that between them read every section: the SQL, its rows, and when cold its most requests and its data files. */
export const FORMAT_1_QUERIES: Record<string, [sql: string, rows: unknown[][], requests: number, files: number]> = {
  'a key, inside Parquet pages': [
    where("id = 'n-4500' OR id = 'n-3000'", 'ts, price, tags, owner, attrs, items, pad[301:], region'),
    [
      [
        '2024-01-03T02:00:00',
        '0.00',
        ['t4', 'all'],
        { name: 'Owner 3', level: 0 },
        { os: 'linux' },
        [
          { sku: 'sku-3000', qty: 1 },
          { sku: 'common', qty: 6 },
        ],
        '300',
        'north',
      ],
    ],
    9,
    1,
  ],
  'stored columns': [where("id = 'n-9'", 'n, tags'), [[81, ['t2', 'all']]], 3, 0],
  'a spill': [where("id = 'often'", 'count(n), sum(n)::INT'), [[136, -9316]], 3, 0],
  'a zone list': [where("id = 'often'", 'count(coalesce(price, n))'), [[136]], 8, 1],
  'a removed file': [where("id = 'gone' OR search(note, 'dried')"), [], 8, 0],
  CSV: [where("id = 's-1'", 'ts, note'), [['2024-02-01T10:00:00', 'two\nlines; one "lake"']], 8, 1],
  'gzipped CSV': [
    where("id IN ('z-1', 'z-2')", 'n, note'),
    [
      [21, 'packed'],
      [null, null],
    ],
    8,
    1,
  ],
  JSON: [where("id = 'j-1'", 'n, owner'), [['9007199254740993', { name: 'Zoë', level: null }]], 8, 1],
  'the rarer types, and their stats': [
    where(
      "rare.flag AND rare.tiny < 0 AND rare.huge > 1 AND rare.ratio < 0 AND rare.nan > 1 AND rare.day < '1970-01-01' AND rare.clock > '23:00:00' AND rare.fine > '2024-01-01' AND rare.zoned = '2024-01-01 00:00:00Z' AND rare.bytes < 'a' AND rare.uuid = '00112233-4455-6677-8899-aabbccddeeff'",
      'rare.huge, rare.fine, rare.bytes',
    ),
    [['18446744073709551615', '2024-01-01T00:00:00.000000001', 'AP8=']],
    8,
    1,
  ],
  'totals from stats': [
    "SELECT count(*), count(ts), sum(price), min(n), max(ts) FROM lake WHERE region <> 'west'",
    [[4643, 4502, '55687.50', -136, '2024-03-01T00:00:00']],
    4,
    0,
  ],
  'the top by stats': ['SELECT id FROM lake ORDER BY ts DESC LIMIT 2', [['n-7'], ['s-1']], 8, 1],
  'a bloom filter': [where('n = 9006001'), [['n-3001']], 9, 1],
  'a bloom filter of elements': [where("items[].sku = 'sku-2500'"), [['n-2500']], 5, 1],
  'values of elements': [where("tags[] = 'json'"), [['j-1']], 6, 1],
  'values of a map': [where("attrs['os'] = 'mac'", 'count(*)'), [[100]], 1, 0],
  'values of an expression': [
    "SELECT family, count(*) FROM lake WHERE family < 'w' GROUP BY 1 ORDER BY 1",
    [
      ['j', 1],
      ['n', 4501],
      ['o', 136],
      ['s', 1],
      ['t', 1],
    ],
    6,
    0,
  ],
  'the default tokenizer': [where("search(note, 'cafe 750 OR 東京')"), [['n-750'], ['j-1']], 10, 2],
  'a ranking': [
    `${where("search(note, 'lake')")} ORDER BY score() DESC LIMIT 3`,
    [['n-4000'], ['n-4250'], ['n-2000']],
    9,
    1,
  ],
  'the whitespace tokenizer': [where("search(code, 'E-250 OR e-500')"), [['n-250']], 5, 1],
  'the raw tokenizer': [where(`search(owner.name, '"Owner 4"')`, 'count(*)'), [[500]], 3, 0],
  'the ngram tokenizer': [where("url LIKE '%rt/325%'"), [['n-3250']], 6, 1],
  'a fuzzy word, beside n-grams': [where("search(*, 'packt~2 OR art~1 AND 3250')"), [['n-3250'], ['z-1']], 14, 2],
  latest: ["SELECT n, note FROM latest WHERE id = 'n-7'", [[12, 'newer']], 10, 2],
  'files that were written and replaced': [
    where("region = 'west'", 'id, n'),
    [
      ['w-31', 31],
      ['w-32', 32],
    ],
    8,
    1,
  ],
}
