/** The link between a reader and its lake. */
export const LINK = { latency: 30, bandwidth: 100e6 }

/** Indexers and native DuckDB get this many threads, whatever the machine has. */
export const THREADS = 2

export const FULL = {
  /** Files in the small and the standard events lake. */
  small: 20,
  standard: 200,
  tinyFiles: 20_000,
  /** Seconds after which a peer is stopped, and the same for the lookup that the targets name. */
  limit: 20,
  headlineLimit: 50,
  /** The most runs that a median is taken from. */
  runs: 7,
  /** The most workloads that are raced on one lake. */
  workloads: Infinity,
  textMegabytes: [50, 200],
  documents: 12_000,
  commits: 500,
  requests: 2000,
}

export type Scale = typeof FULL

export const QUICK: Scale = {
  small: 2,
  standard: 6,
  tinyFiles: 500,
  limit: 2,
  headlineLimit: 4,
  runs: 1,
  workloads: 2,
  textMegabytes: [2, 8],
  documents: 1000,
  commits: 20,
  requests: 200,
}
