import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { seeded } from '../e2e/support/random.ts'
import { tempFolder } from '../e2e/support/temp.ts'
import { buildIndex } from '../indexer/build/build-index.ts'
import { platform } from '../indexer/platform.ts'
import { folderStore } from '../indexer/stores/folder.ts'
import { ARGUMENTS } from './arguments.ts'
import { handlerIn } from './handler.ts'
import { WORKER_LIMITS } from './options.ts'
import { ROUTES } from './routes.ts'
import { connectUpstream } from './upstream.ts'

const ROUNDS = 500 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const DEEP = `${'['.repeat(20_000)}${']'.repeat(20_000)}`
const TEXTS = [
  '',
  'id',
  'name',
  'one',
  '__proto__',
  'id = ?',
  'id = :a',
  "'",
  '"',
  '\0',
  '\ud800',
  '0',
  '3',
  '1e99',
  'csv',
  'arrow',
  'true',
  '[1]',
  '[[]]',
  '[{}]',
  '{"a":1}',
  '{"id":[1,"x"]}',
  '{"id":3}',
  '{"__proto__":[]}',
  'null',
  DEEP,
  `1-${'0'.repeat(12)}-${'0'.repeat(12)}`,
]
const SQL = [
  'SELECT * FROM lake',
  'SELECT * FROM lake WHERE id = ?',
  'SELECT :a',
  'SELECT ?',
  'SELECT * FROM lake LIMIT ?',
]
const VALUES = [null, true, -1, 1.5, 2, [], [null], [['id']], ['id', 'name'], {}, { id: [1] }, { a: { b: 1 } }]

test('any arguments get an answer or a 4xx in the one error shape', async () => {
  const folder = tempFolder()
  writeFileSync(join(folder, 'a.csv'), 'id,name\n1,one\n2,two\n')
  await buildIndex(folder, { key: 'id', text: 'name', threads: 1 })
  const setting = { platform: { ...platform, fullSql: undefined }, limits: WORKER_LIMITS, connect: connectUpstream }
  const handler = handlerIn(setting, { lake: folderStore(folder) })
  const random = seeded(1)
  const statuses = new Set()
  for (let round = 0; round < ROUNDS; round++) {
    const asJson = random.chance(0.5)
    const names = Array.from({ length: random.int(0, 3) }, () =>
      random.pick([...Object.keys(ARGUMENTS), 'params', 'param', ':a']),
    )
    const chosen = names.map((name) => [name, random.pick(asJson && random.chance(0.5) ? VALUES : TEXTS)])
    const args = { sql: random.pick(SQL), q: 'one', field: 'name', ...Object.fromEntries(chosen) }
    const url = `http://localhost${random.pick(Object.keys(ROUTES))}`
    const body = JSON.stringify(args).replace(JSON.stringify(DEEP), DEEP)
    const response = await handler.fetch(
      asJson ? new Request(url, { method: 'POST', body }) : new Request(`${url}?${new URLSearchParams(args)}`),
    )
    const label = `${url} ${JSON.stringify(args).slice(0, 300)}`
    statuses.add(response.status)
    expect([200, 400, 413], label).toContain(response.status)
    if (!response.ok)
      expect((await response.json()).error, label).toMatchObject({
        code: expect.any(String),
        message: expect.any(String),
      })
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400]))
})
