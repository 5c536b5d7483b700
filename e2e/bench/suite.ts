import type { Chromium } from './chromium.ts'
import type { Lakes } from './lakes.ts'
import type { Scale } from './scale.ts'

/** What a suite may use. */
export interface Bench {
  scale: Scale
  lakes: Lakes
  chromium: Chromium
  /** Real documents to search, in place of synthetic ones. */
  documents?: { folder: string; fields: string[]; credit: string }
  /** Progress, on stderr. */
  say(line: string): void
}

export interface Target {
  measure: string
  target: string
  found: string
  met: boolean
}

/** `run` gives plain JSON. The page's prose and verdicts are made from that alone, so no figure is ever typed. */
export interface Suite<Figures> {
  name: string
  title: string
  run(bench: Bench): Promise<Figures>
  /** Blocks of Markdown. */
  describe(figures: Figures): string[]
  targets(figures: Figures): Target[]
}
