import type { JSX } from 'preact'

const PATHS = {
  search: 'M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10Zm3.6-1.4L14 14',
  down: 'm4.5 6.5 3.5 3.5 3.5-3.5',
  right: 'm6.5 4.5 3.5 3.5-3.5 3.5',
  close: 'm4 4 8 8m0-8-8 8',
  filter: 'M2.5 4h11M4.5 8h7M6.5 12h3',
  play: 'M5 3.2v9.6L12.5 8Z',
  download: 'M8 2.5v8m-3-3 3 3 3-3M3 13.5h10',
  chart: 'M3 13.5v-5m5 5v-11m5 11v-8',
  theme: 'M13.5 9.5A5.7 5.7 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7Z',
  link: 'm6.5 9.5 3-3M7 4.5l1-1a3 3 0 0 1 4.5 4.5l-1 1m-2.5 2.5-1 1A3 3 0 0 1 3.5 8l1-1',
  check: 'm3.5 8.5 3 3 6-7',
  copy: 'M5.5 5.5h8v8h-8Zm-3 5v-8h8',
  columns: 'M2.5 3h11v10h-11Zm4 0v10',
  ascending: 'M8 13V3M4.5 6.5 8 3l3.5 3.5',
  descending: 'M8 3v10M4.5 9.5 8 13l3.5-3.5',
  alert: 'M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12Zm0-9v3.5M8 11v.01',
}

export type IconName = keyof typeof PATHS

export const Icon = ({ name }: { name: IconName }): JSX.Element => (
  <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
)
