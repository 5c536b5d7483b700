import type { IndexKind } from '../../reader/format/root.ts'
import type { IndexBuilder, SectionSpec } from './index-builder.ts'

const BUILDERS: Record<IndexKind, () => Promise<IndexBuilder>> = {
  stats: async () => (await import('./stats/builder.ts')).statsBuilder,
  key: async () => (await import('./key/builder.ts')).keyBuilder,
  bloom: async () => (await import('./bloom/builder.ts')).bloomBuilder,
  values: async () => (await import('./values/builder.ts')).valuesBuilder,
  text: async () => (await import('./text/builder.ts')).textBuilder,
}

export function loadBuilder(spec: SectionSpec): Promise<IndexBuilder> {
  return BUILDERS[spec.definition?.kind ?? 'stats']()
}
