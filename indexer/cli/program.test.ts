import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { tempFolder } from '../../e2e/support/temp.ts'
import { byteSize } from './flag.ts'
import { COMMANDS } from './program.ts'
import { paramsOf } from './reading.ts'
import { settingsOf } from './settings.ts'
import { tableText } from './table.ts'

afterEach(() => vi.unstubAllEnvs())

function parse(spec, args) {
  const command = new Command(spec.name).exitOverride().option('--config <file>')
  for (const [name] of spec.operands) command.argument(name)
  for (const flag of spec.flags) command.addOption(flag)
  return command.parse(args, { from: 'user' })
}

describe.each(COMMANDS.map((spec) => [spec.name, spec]))('%s', (name, spec) => {
  test('has each of its flags in docs/cli.md, in its own section or a shared one that it links to', () => {
    const sections = readFileSync(new URL('../../docs/cli.md', import.meta.url), 'utf8').split(/^#{2,3} /m)
    const titled = (anchor) =>
      sections.find((text) => text.split('\n')[0].toLowerCase().replaceAll(' ', '-') === anchor) ?? ''
    const linked = (text) => [...text.matchAll(/\]\(#([\w-]+-flags)\)/g)].map(([, anchor]) => titled(anchor))
    const first = [titled(name), ...linked(titled(name))]
    const text = [...first, ...first.flatMap(linked)].join('\n')
    expect(text).toContain(`lakeseek ${name}`)
    expect(spec.flags.map((flag) => flag.long).filter((flag) => !new RegExp(`${flag}(?![\\w-])`).test(text))).toEqual(
      [],
    )
  })

  test('has examples that parse', () => {
    expect(spec.examples.length).toBeGreaterThan(0)
    for (const example of spec.examples) {
      const [first, ...args] = example.match(/"[^"]*"|'[^']*'|\S+/g)
      expect([first, parse(spec, args).name()]).toEqual([name, name])
    }
  })
})

describe('settings', () => {
  function settings(name, args, config, file = 'lakeseek.config.json') {
    const path = join(tempFolder(), file)
    writeFileSync(path, typeof config === 'string' ? config : JSON.stringify(config))
    const spec = COMMANDS.find((spec) => spec.name === name)
    return settingsOf(parse(spec, [...spec.operands.map(() => 'x'), '--config', path, ...args]), spec, COMMANDS)
  }

  test("come from flags, then variables, then the command's section, then the top level", async () => {
    vi.stubEnv('LAKESEEK_THREADS', '2')
    vi.stubEnv('LAKESEEK_KEY', '["a", "substr(b, 1, 2)"]')
    vi.stubEnv('LAKESEEK_STRICT', '0')
    const config = {
      threads: 4,
      key: 'c',
      strict: true,
      mode: 'error',
      quote: "'",
      index: { threads: 3, mode: 'ignore' },
    }
    expect(await settings('index', ['--threads', '1'], config)).toEqual({
      threads: 1,
      key: ['a', 'substr(b, 1, 2)'],
      strict: false,
      mode: 'ignore',
      quote: "'",
    })
  })

  test('are read as flags are, with paths relative to their file', async () => {
    vi.stubEnv('LAKESEEK_NO_CACHE', '1')
    expect(await settings('query', [], { maxBytes: '2K', indexDir: 'idx', headers: { 'X-Key': 'a:b' } })).toMatchObject(
      {
        cache: false,
        maxBytes: 2048,
        indexDir: expect.stringMatching(/lakeseek-test-\w+.idx$/),
        headers: { 'X-Key': 'a:b' },
      },
    )
  })

  test("keep a CSV file's header apart from HTTP's", async () => {
    expect(await settings('index', ['--no-header', '--header', 'A: b'], {})).toMatchObject({
      header: false,
      headers: { A: 'b' },
    })
    expect((await settings('index', ['--has-header'], {})).header).toBe(true)
    expect((await settings('index', [], {})).header).toBeUndefined()
  })

  test('may come from TypeScript, with a credential provider', async () => {
    const source = `const id: string = 'K'\nexport default { region: 'auto', credentials: async () => ({ accessKeyId: id }) }`
    const { region, credentials } = await settings('history', [], source, 'lakeseek.config.ts')
    expect([region, await credentials()]).toEqual(['auto', { accessKeyId: 'K' }])
  })

  test.each([
    [{ thraeds: 2 }, 'Did you mean "threads"?'],
    [{ index: { format: 'csv' } }, 'unknown setting "format"'],
    [{ threads: 'many' }, 'Expected a whole number'],
    [{ strict: 'maybe' }, 'Expected true or false'],
    [{ mode: 'merge' }, 'update, overwrite'],
    [{ key: [{}] }, 'Expected text or a list'],
    [{ credentials: 'secret' }, 'accessKeyId'],
    ['[]', 'expected an object'],
    ['{"credentials": secret}', /not valid JSON[^"]*$/],
  ])('refuse %j', async (config, message) => {
    await expect(settings('index', [], config)).rejects.toThrow(message)
  })
})

test('sizes are in powers of 1024', () => {
  expect(['5000', '800K', '1.5m', '100MB', '2GiB'].map(byteSize)).toEqual([
    5000,
    819_200,
    1_572_864,
    104_857_600,
    2 ** 31,
  ])
  for (const text of ['', '-1', '1X', 'M']) expect(() => byteSize(text)).toThrow('Expected a size')
})

test('the SQL decides whether a parameter is name=value', () => {
  expect(paramsOf("SELECT a::TEXT, ':x' FROM lake WHERE b = ?", ['k=v'])).toEqual(['k=v'])
  expect(paramsOf('SELECT * FROM lake WHERE b = $1', ['k=v'])).toEqual(['k=v'])
  expect(paramsOf("SELECT '?' FROM lake WHERE b=:k", ['k=v=w'])).toEqual({ k: 'v=w' })
  expect(() => paramsOf('SELECT :k', ['v'])).toThrow('name=value')
})

describe('a table', () => {
  async function table(columns, rows, screen) {
    let text = ''
    for await (const chunk of tableText(columns, [rows], screen)) text += chunk
    return text.trimEnd().split('\n')
  }
  const columns = [
    { name: 'n', type: 'BIGINT' },
    { name: 's\x07', type: 'VARCHAR' },
  ]

  test('aligns wide letters and spells out control characters', async () => {
    const rows = [
      { n: 100, 's\x07': '\x1b[2J\n\x9b\u202e' },
      { n: null, 's\x07': null },
    ]
    expect(await table(columns, rows)).toEqual([
      '   n  s\\u0007',
      `────  ${'─'.repeat(23)}`,
      ' 100  \\u001b[2J\\n\\u009b\\u202e',
      'NULL  NULL',
    ])
    expect(await table(columns.toReversed(), [{ n: 1, 's\x07': '日本語' }])).toEqual([
      's\\u0007  n',
      '───────  ─',
      '日本語   1',
    ])
  })

  test('cuts long text only to fit a screen, and shows that it did', async () => {
    const rows = [{ n: 1, 's\x07': 'x'.repeat(500) }]
    expect((await table(columns, rows))[2]).toBe(`1  ${'x'.repeat(500)}`)
    expect((await table(columns, rows, 60))[2]).toBe(`1  ${'x'.repeat(56)}…`)
  })
})
