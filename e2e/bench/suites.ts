import type { Suite } from './suite.ts'
import { analytics } from './suites/analytics.ts'
import { bloom } from './suites/bloom.ts'
import { build } from './suites/build.ts'
import { commits } from './suites/commits.ts'
import { endpoint } from './suites/endpoint.ts'
import { filters } from './suites/filters.ts'
import { lookups } from './suites/lookups.ts'
import { queries } from './suites/queries.ts'
import { search } from './suites/search.ts'
import { sizes } from './suites/sizes.ts'
import { textFiles } from './suites/text-files.ts'
import { words } from './suites/words.ts'
import { writing } from './suites/writing.ts'

/** In the order of the page. */
export const SUITES: Suite<unknown>[] = [
  queries,
  lookups,
  filters,
  analytics,
  search,
  words,
  build,
  sizes,
  bloom,
  commits,
  textFiles,
  endpoint,
  writing,
]
