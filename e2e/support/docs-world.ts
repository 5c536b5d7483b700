// All that the manual's examples name, made up of synthetic data and servers on loopback.
import { once } from 'node:events'
import { chmodSync, cpSync, readdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { delimiter, join } from 'node:path'
import { buildIndex, serveLake } from '../../indexer/index.ts'
import { openPlace } from '../../indexer/stores/place.ts'
import { SITE } from './browser.ts'
import { openDuckDB, sqlText } from './duckdb.ts'
import { startHost } from './host.ts'
import { CHECKOUT, linkPackages, manifest, writeFiles } from './installed.ts'
import { neededProgram } from './programs.ts'
import { startRedis } from './redis.ts'
import { startS3 } from './s3.ts'
import { tempFolder } from './temp.ts'

const EVENTS = `SELECT 'e-' || i AS event_id, i % 40 AS user_id, TIMESTAMP '2026-01-01' + to_minutes(i * 10) AS ts,
  ['NO', 'NL', 'c1'][i % 3 + 1] AS country, (i * 1.25)::DECIMAL(12, 2) AS amount, ['t' || i % 10] AS tags,
  [{ sku: 'sku-' || i % 7, qty: 1 + i % 5 }] AS items, 'parcel ' || i || ' is late' AS message FROM range(600) AS r(i)`

async function writeTemplate(folder: string) {
  writeFiles(folder, {
    'events/.keep': '',
    'films/films.ndjson': '{"title":"Alien visitors","extract":"Trouble on a space station","year":1984}\n',
    'logs/2024/a.csv': 'line\n1\n',
    'logs/b.log': '{"line":2}\n',
    'data/rows.csv': 'id,name\n42,answer\n',
    'orders.csv': 'order_id,country,ts\n1,NO,2026-01-01 10:00:00\n2,NL,2026-01-01 09:00:00\n',
    'clicks.csv':
      'ts,kind,payload\n2026-01-01 10:00:00,view,"{""user"":{""id"":7},""detail"":{""page"":""/"",""tags"":[""a""]}}"\n',
    'files.txt': 'part-0.parquet\npart-1.parquet\n',
  })
  const db = await openDuckDB()
  for (const part of [0, 1]) {
    const path = sqlText(join(folder, `events/part-${part}.parquet`))
    await db.run(`COPY (${EVENTS} WHERE i // 300 = ${part}) TO ${path}`)
  }
  db.closeSync()
  cpSync(join(folder, 'events'), join(folder, 'archive'), { recursive: true })
  await buildIndex(join(folder, 'events'), { key: 'event_id', values: 'country', text: 'message' })
  await buildIndex(join(folder, 'data'), { key: 'id' })
}

/** The REST sources, each with one record. */
async function startApi() {
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost')
    const isFirst = !searchParams.get('updated_since') && !Number(searchParams.get('skip'))
    const records = isFirst ? [{ id: 1, updated_at: '2026-01-01T00:00:00Z' }] : []
    response.setHeader('content-type', 'application/json')
    response.end(JSON.stringify(pathname === '/tickets' ? records : { rows: records.map((doc) => ({ doc })) }))
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close() }
}

export async function startWorld() {
  const [template, bin] = [tempFolder(), tempFolder()]
  const events = join(template, 'events')
  await writeTemplate(template)
  const redisServer = neededProgram('redis-server')
  const [api, host, endpoint, s3, redis] = await Promise.all([
    startApi(),
    startHost({ '/': SITE, '/events/': events, '/data/': join(template, 'data') }),
    serveLake(events, { port: 0 }),
    startS3(),
    redisServer && startRedis(redisServer, 'password'),
  ])
  const bucket = (await openPlace(`s3://${s3.bucket}/events`, s3.access)).data
  for (const name of readdirSync(events).filter((name) => name.endsWith('.parquet')))
    await bucket.write(name, readFileSync(join(events, name)))
  const cli = join(CHECKOUT, manifest.bin.lakeseek)
  writeFiles(bin, {
    lakeseek: `#!/bin/sh\nexec "${process.execPath}" "${cli}" "$@"\n`,
    'r2.json': JSON.stringify(s3.access.credentials),
  })
  chmodSync(join(bin, 'lakeseek'), 0o755)
  const rewrites = {
    'https://example.com/': host.url,
    'https://api.example.com/': api.url,
    'https://lake.example.com/': `${endpoint.url}api/`,
    'https://ACCOUNT.r2.cloudflarestorage.com': s3.access.endpoint,
    's3://bucket/': `s3://${s3.bucket}/`,
    'redis://queue.internal:6379': redis?.url,
    '/run/secrets/r2.json': join(bin, 'r2.json'),
    '/mnt/archive': './archive',
    "'./lakeseek.js'": JSON.stringify(join(SITE, 'lakeseek.js')),
    'import.meta.env.BASE_URL': JSON.stringify(host.url),
    '.listen(8080': '.listen(0',
    ' --open': '',
  }
  return {
    host,
    hasRedis: Boolean(redis),
    env: { ...process.env, ...s3.env, TOKEN: 'token', PATH: `${bin}${delimiter}${process.env.PATH}` },
    /** An example with its addresses made ours. It fails rather than let one through to another host. */
    rewrite(example: string): string {
      const text = Object.entries(rewrites).reduce((code, [from, to]) => code.replaceAll(from, to), example)
      const [outside] = /\b(https?|rediss?):\/\/(?!(:\w+@)?127\.0\.0\.1[:/])\S+/.exec(text) ?? []
      if (outside) throw new Error(`An example names ${outside}, which has no stand-in.`)
      return text
    },
    /** A fresh working folder. */
    folder() {
      const folder = tempFolder()
      cpSync(template, folder, { recursive: true })
      linkPackages(folder, [manifest.name])
      return folder
    },
    close: () => Promise.all([api, host, endpoint, s3, redis].map((server) => server?.close())),
  }
}
