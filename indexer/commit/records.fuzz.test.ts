import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { bytesOf, commitParts } from '../../e2e/support/roots.ts'
import { tempFolder } from '../../e2e/support/temp.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { openPlace } from '../stores/place.ts'
import { loadCheckpoint, saveCheckpoint } from './checkpoints.ts'
import { dropIndex } from './drop.ts'
import { history } from './history.ts'
import { takeLease, withLease } from './lease.ts'
import { savePart } from './parts.ts'
import { postNotice } from './sweep-notices.ts'
import { beginTransaction } from './transaction.ts'
import { vacuum } from './vacuum.ts'

const ROUNDS = 20 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const ODD_VALUES = [
  ...['null', '-1', '1e999', '9007199254740991', '""', '{}', '[null]', '"committed"', '"abandoned"'],
  ...['"../mine.csv"', '["mine.csv","../mine.csv"]', '[{"path":"mine.csv","size":4}]'],
  '['.repeat(20_000) + ']'.repeat(20_000),
]

test("damaged bookkeeping gives a typed error at worst, and never costs a user's file", async () => {
  const place = await openPlace(tempFolder())
  const { index, data } = place
  await data.write('mine.csv', bytesOf('mine'))
  await commitParts(index, 'one')
  const lease = await takeLease(index)
  await saveCheckpoint(index, 'key', { rows: 1 }, [await savePart(index, lease.id, bytesOf('shard'))])
  await postNotice(index, 'a'.repeat(16), await commitParts(index, 'two'))
  await beginTransaction(place, lease)
  const records = (await data.list()).map((entry) => entry.path).filter((path) => path.endsWith('.json'))

  for (let round = 0; round < ROUNDS; round++) {
    const random = seeded(round)
    const lake = tempFolder()
    cpSync(place.address, lake, { recursive: true })
    for (const path of records.filter(() => random.chance(0.4))) {
      const text = readFileSync(join(lake, path), 'utf8')
      const member = random.pick(Object.keys(JSON.parse(text)))
      const overridden = `${text.trim().slice(0, -1)},"${member}":${random.pick(ODD_VALUES)}}`
      writeFileSync(join(lake, path), random.chance(0.2) ? text.slice(0, text.length >> 1) : overridden)
    }
    const copy = (await openPlace(lake)).index
    const resume = async () =>
      expect([undefined, { rows: 1 }]).toContainEqual(
        await withLease(copy, ({ id }) => loadCheckpoint(copy, id, 'key')),
      )
    for (const call of [resume, () => history(lake), () => vacuum(lake, { retain: 0 }), () => dropIndex(lake)]) {
      await call().catch((error) => expect(error, `round ${round}`).toBeInstanceOf(LakeseekError))
    }
    expect(readFileSync(join(lake, 'mine.csv'), 'utf8')).toBe('mine')
  }
})
