import { CODECS } from '../ingest/api.ts'
import { duration, grouped } from './common-flags.ts'
import { byteSize, Flag, wholeNumber } from './flag.ts'

/** What `ingest` and `optimize` share. */
export const writeFlags = (): Flag[] => [
  new Flag('--sort-by <terms>', 'order the rows, such as "user_id, ts DESC" (repeatable)', { repeat: 'list' }),
  new Flag('--target-size <size>', 'how large to make each file (default: 100M)', { parse: byteSize }),
  new Flag('--codec <codec>', 'how to compress (default: snappy)', { choices: CODECS }),
]

/** `RestOptions`. */
export const restFlags = (): Flag[] =>
  grouped('A REST source ({offset}, {limit}, {page}, {cursor} and {since} in its address are filled in)', [
    new Flag('--page-size <n>', 'what {limit} stands for (default: 1000)', { parse: wholeNumber(1) }),
    new Flag('--first-page <n>', 'what {page} starts from (default: 1)', { parse: wholeNumber(0) }),
    new Flag('--cursor-path <path>', 'where a page has the next cursor or address, such as meta.next'),
    new Flag('--count-url <url>', 'an address that counts the records, to fetch pages in parallel'),
    new Flag('--count-path <path>', 'where the count is in its answer'),
    new Flag('--parallel <n>', 'pages at once, with --count-url (default: 4)', { parse: wholeNumber(1) }),
    new Flag('--connect-timeout <time>', 'how long a connection may take (default: 10s)', { parse: duration }),
    new Flag('--read-timeout <time>', 'how long the server may send nothing (default: 60s)', { parse: duration }),
    new Flag('--retries <n>', 'how often to repeat a request that fails (default: 5)', { parse: wholeNumber(0) }),
    new Flag('--deleted <what>', 'what to do with records flagged as deleted (default: keep)', {
      choices: ['keep', 'skip'],
    }),
    new Flag('--deleted-field <path>', 'the field that flags them; naming it skips them'),
    new Flag('--sequence-field <path>', 'a field that grows, so that a later run brings only what is new'),
    new Flag('--since <value>', 'the sequence value that a first run starts after'),
    new Flag('--feed <name>', 'the name under which the lake remembers the sequence'),
  ])
