import { bytes, count } from '../amounts.ts'
import type { CommandSpec } from '../command.ts'
import { Flag } from '../flag.ts'
import { print } from '../terminal.ts'

export const siteCommand: CommandSpec<{ lake?: string }> = {
  name: 'site',
  summary: 'write the query page and the widget as static files',
  description: 'Writes index.html, widget.js and their assets. They work from any static host, under any path.',
  operands: [['<out-dir>', 'the folder to write to']],
  flags: [new Flag('--lake <url>', 'the lake that the page opens: an address, or a path relative to the page')],
  examples: ['site ./public --lake ./events/'],
  async run([folder], { lake }) {
    const { writeSite } = await import('../../serve/site.ts')
    const site = await writeSite(folder, { lake })
    await print([`Wrote ${count(site.files, 'file')} (${bytes(site.bytes)}) to ${folder}.`])
  },
}
