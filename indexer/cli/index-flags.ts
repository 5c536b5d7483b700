import { grouped } from './common-flags.ts'
import { Flag, wholeNumber } from './flag.ts'

const list = { repeat: 'list' } as const

/** `IndexFlags`. */
export const indexFlags = (): Flag[] =>
  grouped('Indexes (each may repeat, and end in AS name)', [
    new Flag('--key <expr>', 'find rows by a nearly unique value', list),
    new Flag('--bloom <expr[:rate]>', 'the same, smaller, for lakes of few files', list),
    new Flag('--values <expr>', 'filter, count and complete by a repeated value', list),
    new Flag('--text <expr[:tokenizer]>', 'search text: default, whitespace, raw or ngram', list),
    new Flag('--stats [expr]', 'keep the bounds of a computed value; alone, choose no other index', list),
    new Flag('--store <column>', 'keep a column in the key indexes, so that lookups read no data', list),
    new Flag('--latest <key:time>', 'add the table `latest`, with the newest row of each key'),
    new Flag('--remove <expr>', 'take indexes away: expr, kind:expr, store:column or latest', list),
  ])

/** `ReadFlags`. */
export const readFlags = (): Flag[] =>
  grouped('Reading CSV and JSON (guessed unless given)', [
    new Flag('--schema <name:type>', "a column's SQL type (repeatable)", list),
    new Flag('--delimiter <char>', 'what separates fields; \\t is a tab', {
      parse: (text) => (text === '\\t' || text === 'tab' ? '\t' : text),
    }),
    new Flag('--has-header', 'the first line names the columns', { setting: 'header' }),
    new Flag('--no-header', 'the first line is data'),
    new Flag('--skip <lines>', 'lines to pass over before the header', { parse: wholeNumber(0) }),
    new Flag('--quote <char>', 'what encloses a field'),
    new Flag('--encoding <name>', 'such as utf-8, utf-16le or windows-1252'),
    new Flag('--null-text <text>', 'text that stands for NULL (repeatable)', list),
    new Flag('--date-format <format>', 'such as %d/%m/%Y'),
    new Flag('--decimal <mark>', 'the decimal mark', { choices: ['.', ','] }),
    new Flag('--record-path <path>', 'where the records are in a JSON document, such as data.rows'),
  ])
