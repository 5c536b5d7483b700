// What users' programs depend on. It may grow (`npx vitest run public-surface -u`), but nothing in it may go or change.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { createProgram } from '../indexer/cli/program.ts'
import { ATTRIBUTES } from '../web/widget/settings.ts'
import { ROUTES } from '../workers/routes.ts'
import { exportsOf, reachableDeclarations } from './support/declarations.ts'
import { CHECKOUT, manifest } from './support/installed.ts'

const list = (title: string, items: string[]) => [title, ...items.map((item) => `  ${item}`), ''].join('\n')

/** Each name, once and in order, that a pattern's first group finds in the sources of a folder. */
function namesIn(folder: string, pattern: RegExp) {
  const files = readdirSync(join(CHECKOUT, folder)).filter((name) => /(?<!\.test)\.ts$/.test(name))
  const source = files.map((name) => readFileSync(join(CHECKOUT, folder, name), 'utf8')).join('\n')
  return [...new Set([...source.matchAll(pattern)].flatMap(([, found]) => found.match(/[\w-]+/g)))].sort()
}

function entries() {
  return Object.entries(manifest.exports).flatMap(([path, conditions]) =>
    Object.entries(conditions).flatMap(([condition, target]) => {
      const types = condition === 'types' ? target : target.types
      const name = `lakeseek${path.slice(1)}${condition === 'types' ? '' : ` (${condition})`}`
      return types ? [{ name, file: join(CHECKOUT, types) }] : []
    }),
  )
}

function commands() {
  return createProgram('').commands.map((command) =>
    list(
      `lakeseek ${command.name()} ${command.usage().replace('[options] ', '')}`.replace(' [options]', ''),
      command.options.map(({ flags, argChoices, defaultValue }) =>
        [flags, argChoices?.join('|'), defaultValue !== undefined && `= ${defaultValue}`].filter(Boolean).join(' '),
      ),
    ),
  )
}

test('the public surface is as it was released', async () => {
  const widget = (pattern) => namesIn('web/widget', pattern)
  const declarations = reachableDeclarations(entries().map(({ file }) => file))
  const surface = [
    '# Exports\n',
    ...entries().map(({ name, file }) => list(name, exportsOf(file))),
    '# Commands\n',
    ...commands(),
    '# The endpoint\n',
    ...Object.entries(ROUTES).map(([path, { takes, needs }]) =>
      list(
        path,
        takes.map((name) => (name === needs ? `${name} (required)` : name)),
      ),
    ),
    list('/openapi.json', []),
    list('headers', namesIn('workers', /'(lakeseek-[a-z]+)'/g)),
    '# The page\n',
    list('address', namesIn('web/page/state', /params\.get(?:All)?\('(\w+)'\)/g)),
    '# The widget\n',
    list('attributes', ATTRIBUTES),
    list('events', widget(/'(lakeseek-[a-z]+)':/g)),
    list('parts', widget(/(?:part: (?:\w+ \? )?'|\[part=|tone === ')([^'\]]+)/g)),
    list('slots', widget(/'slot', \{ name: '(\w+)'/g)),
    list('CSS variables', widget(/(--lakeseek-[\w-]+)/g)),
    '# Declarations\n',
    ...declarations.map(
      ({ text }) => `${text.replaceAll("' | '", text.includes('ErrorCode =') ? "'\n    | '" : "' | '")}\n`,
    ),
  ]
  await expect(surface.join('\n')).toMatchFileSnapshot('public-surface.txt')
})
