import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tempFolder } from '../e2e/support/temp.ts'
import { createProgram } from './cli/program.ts'
import { buildIndex, dropIndex, indexExists, ingest, runWorker, vacuum } from './index.ts'
import { openLake } from './open.ts'
import { checkOptions } from './option-names.ts'
import { createHandler } from './serve/endpoint.ts'

test('a misspelt option is refused before anything is done', async () => {
  const lake = tempFolder()
  writeFileSync(join(lake, 'a.csv'), 'id\n1\n')
  await expect(buildIndex(lake, { keys: 'id' })).rejects.toThrow('buildIndex has no option "keys". Did you mean "key"?')
  await expect(buildIndex(lake, 'id')).rejects.toThrow(/Expected an object.*a string/)
  expect(await indexExists(lake)).toBe(false)

  const forAll = { key: 'id', threads: 1, retain: '1d', unset: undefined }
  await buildIndex(lake, forAll)
  expect((await vacuum(lake, forAll)).versionsKept).toBe(1)
  expect((await openLake(lake, forAll)).info.rows).toBe(1)
  await expect(openLake(lake, { maxbytes: 1 })).rejects.toThrow('Did you mean "maxBytes"?')
  await expect(dropIndex(lake, { dryrun: true })).rejects.toThrow('Did you mean "dryRun"?')
  expect(await indexExists(lake)).toBe(true)

  await expect(ingest([{ id: 2 }], lake, { sort: 'id' })).rejects.toThrow('ingest has no option "sort"')
  await expect(runWorker({ redis: 'x' })).rejects.toThrow('runWorker has no option "redis"')
  expect(() => createHandler({ lake, tokens: 'secret' })).toThrow('Did you mean "token"?')
})

test('every flag that a command hands on is a known option', () => {
  const handOn = /^(index|compact|drop|history|vacuum|verify|worker|ingest|optimize)$/
  const flags = createProgram('')
    .commands.filter((command) => handOn.test(command.name()))
    .flatMap((command) => command.options)
  const names = flags
    .map((flag) => flag.attributeName())
    .filter((name) => !['config', 'watch', 'compare'].includes(name))
  expect(names).toContain('fileFormat')
  expect(() => checkOptions('a command', Object.fromEntries(names.map((name) => [name, 1])))).not.toThrow()
})
