import { readFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'

// Reads the built .d.ts files, whose top-level statements each start a line. TypeScript 7 has no stable API for this.

const DECLARATION = /^(export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const) (\w+)/
const LIST = /^(import|export) (?:type )?\{([^}]*)\}(?: from '([^']+)')?/
const ALL = /^export (?:type )?\* from '([^']+)'/

interface Declaration {
  file: string
  name: string
  text: string
}

function statementsOf(file: string): string[] {
  const text = readFileSync(file, 'utf8').replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '')
  return text.split(/\n(?=[a-z])/).map((statement) => statement.trim())
}

const sibling = (file: string, path: string) => resolve(dirname(file), path.replace(/\.ts$/, '.d.ts'))

/** `a as b` is `[a, b]`, and `a` is `[a, a]`. */
const pairsIn = (list: string) =>
  [...list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)].map(([, name, alias = name]) => [name, alias])

/** What `name` means in `file`, if it is one of ours. */
export function findDeclaration(file: string, name: string): Declaration | undefined {
  const statements = statementsOf(file)
  const own = statements.filter((statement) => DECLARATION.exec(statement)?.[2] === name)
  if (own.length > 0) {
    const text = own.map((statement) => statement.replace(/^(export )?(declare )?/, '')).join('\n')
    return { file, name, text }
  }
  for (const statement of statements) {
    const [, , list = '', from] = LIST.exec(statement) ?? []
    const [original] = pairsIn(list).find(([, alias]) => alias === name) ?? []
    if (original && from?.startsWith('.')) return findDeclaration(sibling(file, from), original)
    if (original && !from && original !== name) return findDeclaration(file, original)
    const [, all] = ALL.exec(statement) ?? []
    if (all && exportsOf(sibling(file, all)).includes(name)) return findDeclaration(sibling(file, all), name)
  }
}

export function exportsOf(file: string): string[] {
  const names = statementsOf(file).flatMap((statement) => {
    const [, exported, name] = DECLARATION.exec(statement) ?? []
    const [, verb, list] = LIST.exec(statement) ?? []
    const [, all] = ALL.exec(statement) ?? []
    if (exported) return [name]
    if (verb === 'export') return pairsIn(list).map(([, alias]) => alias)
    if (statement.startsWith('export default')) return ['default']
    return all ? exportsOf(sibling(file, all)) : []
  })
  return [...new Set(names)].sort()
}

/** The declarations of these entries' exports, and of every type of ours that they mention. */
export function reachableDeclarations(entries: string[]): Declaration[] {
  const found = new Map<string, Declaration>()
  const visit = (file: string, name: string) => {
    const declaration = findDeclaration(file, name)
    if (!declaration || found.has(`${declaration.name} ${declaration.file}`)) return
    found.set(`${declaration.name} ${declaration.file}`, declaration)
    for (const word of new Set(declaration.text.replace(/'[^']*'/g, '').match(/\b[A-Z]\w+/g)))
      visit(declaration.file, word)
  }
  for (const entry of entries) for (const name of exportsOf(entry)) visit(entry, name)
  return [...found.values()].sort((a, b) => (`${a.name} ${a.text}` < `${b.name} ${b.text}` ? -1 : 1))
}
