import { readdirSync, readFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import { CHECKOUT } from './installed.ts'

const FENCED = /^```(\w*)\n([\s\S]*?)^```$/gm

const pagesIn = (folder: string, recursive: boolean) =>
  readdirSync(join(CHECKOUT, folder), { recursive })
    .map((path) => join(folder, path).replaceAll(sep, '/'))
    .filter((path) => path.endsWith('.md'))

/** Relative to the checkout. */
export const PAGES = [...pagesIn('.', false), ...pagesIn('docs', true), ...pagesIn('e2e/conformance', false)]

export function readPage(path: string) {
  const text = readFileSync(join(CHECKOUT, path), 'utf8').replaceAll('\r\n', '\n')
  const prose = text.replace(FENCED, '')
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
  return {
    text,
    blocks: [...text.matchAll(FENCED)].map(([, language, code]) => ({ language, code })),
    links: [...prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target),
    anchors: [...prose.matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading)),
  }
}

/** The commands of a shell block. One goes on over a line's end after a backslash or inside quotes. */
export function commandsOf(code: string): string[] {
  const commands = code.match(/(?:"(?:\\[\s\S]|[^"\\])*"|'[^']*'|\\\n| +#.*|[^\n])+/g) ?? []
  return commands
    .map((command) => command.replace(/ +# [^"\n]*$/, '').trim())
    .filter((command) => !/^(#|$)/.test(command))
}
