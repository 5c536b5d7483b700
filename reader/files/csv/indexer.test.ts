import { describe, expect, test } from 'vitest'
import { memoryFile, readTexts, walkFile } from '../../../e2e/support/text-file.ts'
import { surveyFile } from '../survey.ts'

const read = (content, options = {}, name = 'a.csv') => readTexts({ [name]: content }, options)
const column = (cells, options = {}, delimiter = ',') =>
  read(`k${delimiter}v\n${cells.map((cell) => `x${delimiter}"${cell}"\n`).join('')}`, options)

const CLEAN = 'id,name,price,day\n1,José,1234.5,2024-01-02\n2,"Ann, €",2.25,2024-03-25\n'
const SCHEMA = 'id BIGINT, name VARCHAR, price DOUBLE, day DATE'
const ROWS = [
  [1, 'José', 1234.5, '2024-01-02'],
  [2, 'Ann, €', 2.25, '2024-03-25'],
]
const utf16 = (text) => Buffer.from(text, 'utf16le')
const dated = (first, second) => CLEAN.replace('2024-01-02', first).replace('2024-03-25', second)

describe('a table as people save it', () => {
  test.each([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', utf16(`\ufeff${CLEAN}`)],
    ['UTF-16, big-endian', utf16(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16 with no mark', utf16(CLEAN)],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
    ['mixed line ends', CLEAN.replace('\n', '\r\n')],
    ['no last line end', CLEAN.trimEnd()],
    ['blank lines', `\n${CLEAN.replaceAll('\n', '\n\n  \n')}\x1a`],
    ['spaces round names', CLEAN.replace('id,name,price,day', ' id ,name , price,day ')],
    ['a space after each comma', CLEAN.replace(/,(?! )/g, ', ')],
    ['a space after each comma but those before quotes', CLEAN.replace(/,(?![ "])/g, ', ')],
    ['tabs', CLEAN.replace(/,(?! )/g, '\t')],
    ['bars', CLEAN.replace(/,(?! )/g, '|')],
    ['decimal commas', 'id;name;price;day\n1;José;1.234,5;02.01.2024\n2;Ann, €;2,25;25.03.2024\n'],
    ['thousands commas', CLEAN.replace('1234.5', '"1,234.5"')],
    ["Excel's sep line", `sep=;\n${CLEAN.replace(/,(?! )/g, ';')}`],
    ['a comma after every line', CLEAN.replaceAll('\n', ',\n')],
    ['a comma after the header', CLEAN.replace('\n', ',\n')],
    ['a comma after the rows', CLEAN.replace(/(\d)\n/g, '$1,\n')],
    ['month first', dated('1/2/2024', '3/25/2024')],
    ['year first', dated('2024/01/02', '2024/03/25')],
    ['month names', dated('2 Jan 2024', '25 March 2024')],
    ['month names first', dated('"Jan 2, 2024"', '"Mar 25, 2024"')],
  ])('%s reads the same, with no warning', async (_, content) => {
    expect(await read(content)).toMatchObject({ schema: SCHEMA, rows: ROWS, warnings: '' })
  })

  test.each([
    ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'), /Windows-1252.*--encoding/],
    ['a title', `Sales report\n${CLEAN}`, /line 2.*Sales report.*--skip/],
    ['a padded title', `Sales,,,\n,,,\n${CLEAN}`, /line 3.*--skip/],
    ['export details', `Exported,2024-01-01\nBy,me\n\n${CLEAN}`, /line 4.*--skip/],
    ['padded export details', `Exported,2024-01-01,,\nBy,me,,\n,,,\n${CLEAN}`, /line 4.*--skip/],
    ['names of groups of columns', `Who,,What,\n${CLEAN}`, /line 2.*--skip/],
    ['comments', `# made by a, b\n# on Monday\n${CLEAN}`, /line 3.*--skip/],
    ['rows of bare commas', `${CLEAN},,,\n,,,\n`, /2 rows.*--null-text/],
  ])('%s reads the same, and says what was assumed', async (_, content, warning) => {
    expect(await read(content)).toMatchObject({ schema: SCHEMA, rows: ROWS, warnings: expect.stringMatching(warning) })
  })

  test('the content decides the format', async () => {
    for (const name of ['a.json', 'a.parquet', 'a.txt', '000000_0'])
      expect((await read(CLEAN, {}, name)).rows).toEqual(ROWS)
    expect((await read('PAR1,b\n1,2\n')).schema).toBe('PAR1 BIGINT, b BIGINT')
    expect((await read('[id],[n]\n1,2\n')).schema).toBe('[id] BIGINT, [n] BIGINT')
  })
})

describe('types', () => {
  test.each([
    [['1', ' -2 ', ''], 'BIGINT', [1, -2, null]],
    [['9007199254740993', '-9223372036854775808'], 'BIGINT', ['9007199254740993', '-9223372036854775808']],
    [['9223372036854775808', '1'], 'HUGEINT', ['9223372036854775808', 1]],
    [['1.50', '2', '1e-7', '1e5', 'NaN', '-inf', '.5'], 'DOUBLE', [1.5, 2, 1e-7, 1e5, 'NaN', '-Infinity', 0.5]],
    [['0.30000000000000004', '0.10000000000000001'], 'DOUBLE', [0.30000000000000004, 0.1]],
    [['12345678901234567.89', '1'], 'DECIMAL(19,2)', ['12345678901234567.89', '1.00']],
    [['9007199254740993', '0.5'], 'DECIMAL(17,1)', ['9007199254740993.0', '0.5']],
    [['TRUE', 'false'], 'BOOLEAN', [true, false]],
    [['2024-02-29', '0001-01-01'], 'DATE', ['2024-02-29', '0001-01-01']],
    [['2024-01-02', '9999-01-02 03:04:05.000001'], 'TIMESTAMP', ['2024-01-02T00:00:00', '9999-01-02T03:04:05.000001']],
    [['2024-01-02T03:04:05+05:30'], 'TIMESTAMP WITH TIME ZONE', ['2024-01-01T21:34:05Z']],
    [['1969-12-31T23:59:59.123456789'], 'TIMESTAMP_NS', ['1969-12-31T23:59:59.123456789']],
    [['1/31/2024 1:05 PM', '2/1/2024 12:00 AM'], 'TIMESTAMP', ['2024-01-31T13:05:00', '2024-02-01T00:00:00']],
    [['20:04:53.080758'], 'TIME', ['20:04:53.080758']],
    [['', ''], 'VARCHAR', [null, null]],
  ])('%j is %s', async (cells, type, values) => {
    const { schema, rows } = await column(cells)
    expect([schema, rows.map((row) => row[1])]).toEqual([`k VARCHAR, v ${type}`, values])
  })

  test.each([
    [['0870', '12']],
    [['0E0', '1.5']],
    [['12E3', '45']],
    [['+4420712345', '1']],
    [['NA', '1']],
    [['1e400', '1.5']],
    [['1'.repeat(39)]],
    [[`0.${'1'.repeat(40)}`]],
    [['2023-02-29']],
    [['1', 'true']],
    [['1', '2024-01-02']],
    [['192.168.100.200']],
    [['101,102,103']],
    [['555 123 456']],
    [[' a ', 'b\r']],
  ])('%j stays text', async (cells) => {
    for (const delimiter of ',;') expect((await column(cells, {}, delimiter)).rows.map((row) => row[1])).toEqual(cells)
  })

  test('the whole file decides', async () => {
    const { schema, rows } = await read(`a,b,c\n${'1,2,\n'.repeat(31_000)}1.5,007,2024-01-02\n`)
    expect(schema).toBe('a DOUBLE, b VARCHAR, c DATE')
    expect([rows[0], rows.at(-1)]).toEqual([
      [1, '2', null],
      [1.5, '007', '2024-01-02'],
    ])
  })

  test.each([
    [
      ['01/02/2024'],
      /--date-format '%d\/%m\/%Y' or --date-format '%m\/%d\/%Y'/,
      { dateFormat: '%d/%m/%Y' },
      '2024-02-01',
    ],
    [['31/01/24'], /--date-format '%d\/%m\/%y'/, { dateFormat: '%d/%m/%y' }, '2024-01-31'],
    [['1,234'], /--decimal/, { decimal: '.' }, 1234],
    [['1,5'], /--decimal/, { decimal: ',' }, 1.5],
    [['7', 'n/a'], /"n\/a".*--null-text/, { nullText: ['n/a'] }, 7],
  ])('%j stays text with a warning, and the option settles it', async (cells, warning, options, value) => {
    const unsettled = await column(cells)
    expect([unsettled.rows[0][1], unsettled.warnings]).toEqual([cells[0], expect.stringMatching(warning)])
    const settled = await column(cells, options)
    expect([settled.rows[0][1], settled.warnings]).toEqual([value, ''])
  })

  test('one column settles another', async () => {
    expect((await read('a,b\n01/02/2024,13/02/2024\n')).rows).toEqual([['2024-02-01', '2024-02-13']])
    expect((await read('a;b;c\n1.234;1,234;0,5\n')).rows).toEqual([[1234, 1.234, 0.5]])
  })

  test('a date format of digits takes only the columns that it fits throughout', async () => {
    const { schema } = await read('d,n\n20240102,20240102\n20241231,5\n', { dateFormat: '%Y%m%d' })
    expect(schema).toBe('d DATE, n BIGINT')
  })
})

describe('headers and rows', () => {
  test.each([
    ['1,x\n2,y\n', 'column0 BIGINT, column1 VARCHAR', 2],
    ['1,5;2,5\n3,5;4,5\n', 'column0 DOUBLE, column1 DOUBLE', 2],
    ['a,b\nx,y\n', 'a VARCHAR, b VARCHAR', 1],
    ['a,b\n', 'a VARCHAR, b VARCHAR', 0],
    ['country,2019,2020\nDE,1,2\n', 'country VARCHAR, 2019 BIGINT, 2020 BIGINT', 1],
    [',a,A,a_1,__proto__\n0,1,2,3,4\n', 'column0 BIGINT, a BIGINT, A_2 BIGINT, a_1 BIGINT, __proto__ BIGINT', 1],
    ['name,tags\nx,a;b;c\ny,d;e;f\n', 'name VARCHAR, tags VARCHAR', 2],
    ['tags\n1;2\n3;4\n', 'tags VARCHAR', 2],
    ['price\n1,5\n2,25\n', 'price DOUBLE', 2],
    ['n\n1\n\n2\n', 'n BIGINT', 3],
    ['a,b\n1,\n,\n,2\n', 'a BIGINT, b BIGINT', 3],
    ['', '', 0],
  ])('%j', async (content, schema, count) => {
    const found = await read(content)
    expect([found.schema, found.rows.length]).toEqual([schema, count])
  })

  test('options override each guess', async () => {
    const options = { skip: 2, delimiter: '~', quote: "'", header: false, nullText: ['\\N'] }
    const schema = { zip: 'INTEGER', note: 'VARCHAR', tags: 'INTEGER[]', cost: 'DECIMAL(5,2)' }
    const found = await read("x\ny\n007~'a~b'~[1, 2]~1.5\n\\N~~\\N~2\n", { ...options, schema })
    expect(found.schema).toBe('zip INTEGER, note VARCHAR, tags INTEGER[], cost DECIMAL(5,2)')
    expect(found.rows).toEqual([
      [7, 'a~b', [1, 2], '1.50'],
      [null, '', null, '2.00'],
    ])
    expect((await read('a\tb\n"x\ty"z\n', { quote: '', delimiter: '\\t' })).rows).toEqual([['"x', 'y"z']])
    expect((await read('x,,\na,b,c\n', { header: false })).rows).toHaveLength(2)
    expect((await read('1,2\n3,4\n', { header: true })).schema).toBe('1 BIGINT, 2 BIGINT')
    expect((await read('a,b\n1,2\n,\n', { nullText: [''] })).rows).toEqual([
      [1, 2],
      [null, null],
    ])
  })
})

describe('what databases and data frames write', () => {
  test('backslash escapes, wherever the first one is', async () => {
    const escaped = String.raw`1,"say \"hi\", ok"|2,"C:\\"|3,C:\\x|4,"a\tb""c"|5,"{\"a\":|\"\\\"\"}"|`.replaceAll(
      '|',
      '\n',
    )
    const { rows, warnings } = await read(`id,s\n${'0,x\n'.repeat(2100)}${escaped}`)
    expect([rows.slice(2100).map((row) => row[1]), warnings]).toEqual([
      ['say "hi", ok', 'C:\\', 'C:\\\\x', 'a\\tb"c', '{"a":\n"\\""}'],
      '',
    ])
    expect((await read('id,s\n1,"C:\\"\n2,"a\\\\b"\n')).rows.map((row) => row[1])).toEqual(['C:\\', 'a\\\\b'])
    await expect(read(`id,s\n${escaped}6\n`)).rejects.toThrow(/line 8: expected 2 fields/)
  })

  test('tabs with no quoting, but not a quoted file that is cut short', async () => {
    expect(await read('id\ttitle\n1\t"Weird" Al\n2\t"Heroes"\n', {}, 'a.tsv')).toMatchObject({
      rows: [
        [1, '"Weird" Al'],
        [2, '"Heroes"'],
      ],
      warnings: expect.stringContaining("--quote ''"),
    })
    await expect(read(`a\tb\n${'"x"\t"y"\n'.repeat(3)}"x"\t"y`, {}, 'a.tsv')).rejects.toThrow(/line 5/)
  })

  test.each([
    ['1\x01a\n2\x01b\n3\x01c\n4\x01d\n5\x01e\n', 'column0 BIGINT, column1 VARCHAR', 5],
    ['1\tx\t\\N\n2\ty\t5\n', 'column0 BIGINT, column1 VARCHAR, column2 VARCHAR', 2],
    [',0,1\n0,1.5,2\n1,2.5,3\n', 'column0 BIGINT, 0 DOUBLE, 1 BIGINT', 2],
    ['# made by a, b\nid,name\n1,a\n', 'id BIGINT, name VARCHAR', 1],
    ['a,b\n"1,234.5","1,500"\n', 'a DOUBLE, b BIGINT', 1],
  ])('%j', async (content, schema, count) => {
    const found = await read(content)
    expect([found.schema, found.rows.length]).toEqual([schema, count])
  })

  test.each([
    ['alice,london\nbob,paris\ncarol,london\n', {}, /"london".*--no-header/],
    ['a@example.com,A\nb@example.com,B\n', {}, /"a@example.com".*--no-header/],
    ['k,v\nx,$1.50\n', {}, /amounts such as "\$1.50"/],
    ['k,v\nx,y\n', { delimiter: ';' }, /one column.*splits at ","/],
  ])('%j draws a warning', async (content, options, warning) => {
    expect((await read(content, options)).warnings).toMatch(warning)
  })

  test('--encoding leaves the UTF-8 files of a lake alone', async () => {
    const files = { 'a.csv': Buffer.from('k,v\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n', 'latin1'), 'b.csv': 'k,v\n2,Привет\n' }
    const { rows, warnings } = await readTexts(files, { encoding: 'windows-1251' })
    expect([rows.map((row) => row[1]), warnings]).toEqual([
      ['Привет', 'Привет'],
      expect.stringMatching(/^b.csv.*UTF-8/),
    ])
  })
})

describe('bad records', () => {
  test.each([
    ['a,b\n1,"x\ny"\n\n3\n4,5\n', {}, /a.csv, line 5: expected 2 fields.*found 1/],
    ['a,b\n1,2,3\n4,5,6\n', {}, /line 2: expected 2 fields.*found 3/],
    ['a,b\n1,2\n3,"open\n4,5\n', {}, /line 3: expected a quoted field to end/],
    ['a,b\n1,2\n3,"x"y\n4,"z"\n', {}, /line 3: expected a quoted field to end/],
    ['a,"b\n1,2\n3,4\n', {}, /line 1: expected a quoted field to end/],
    ['a,"b"c"\n1,2\n3,4\n', {}, /line 1: expected a quoted field to end/],
    ['a,b\r1,2\r3\r', {}, /line 3/],
    ['a,b\n1,2\n1.5,2\n', { schema: { a: 'INTEGER' } }, /line 3: expected INTEGER in column "a", but found "1.5"/],
    ['a,b\n1,2\n300,2\n', { schema: { a: 'TINYINT' } }, /line 3: expected TINYINT/],
    [Buffer.concat([Buffer.from('a,b\né,1\n'), Buffer.from('é,2\n', 'latin1')]), {}, /line 3.*--encoding/],
    [`a,b\n${'1,2\n'.repeat(70_000)}3\n`, {}, /line 70002/],
  ])('case %# is reported with its line', async (content, options, message) => {
    await expect(read(content, options)).rejects.toMatchObject({
      code: 'bad_record',
      file: 'a.csv',
      message: expect.stringMatching(message),
    })
  })

  test('can be set aside, each reported once', async () => {
    const bad = []
    const file = memoryFile('a.csv', 'a,b\n1,x\n2\n3,"y"z\nfour,w\n5,"v"\n6,"open\n7,u\n', {
      onBadRecord: (record) => bad.push(record),
    })
    const survey = await surveyFile(file, { schema: { a: 'INTEGER' } })
    const { values } = await walkFile(file, survey, survey.fields)
    expect([survey.rows, values]).toEqual([
      3,
      [
        [1, 5, 7],
        ['x', 'v', 'u'],
      ],
    ])
    expect(bad.map(({ line, text }) => [line, text])).toEqual([
      [3, '2'],
      [4, '3,"y"z'],
      [5, 'four,w'],
      [7, '6,"open'],
    ])
  })
})
