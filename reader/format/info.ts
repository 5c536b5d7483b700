import type { LakeColumn, LakeInfo } from '../api.ts'
import { foldName, typeName } from '../columns/types.ts'
import { sectionBytes } from './parts.ts'
import type { IndexDefinition, Root, SectionEntry } from './root.ts'
import { hiddenColumns } from './scope.ts'

const described = new WeakMap<Root, LakeInfo>()

export function describeLake(root: Root, address: string): LakeInfo {
  const info = described.get(root) ?? infoOf(root, address)
  described.set(root, info)
  return info
}

function infoOf(root: Root, address: string): LakeInfo {
  const { version, created, totals, stored, latest, skipped, warnings } = root
  const sections = root.segments.flatMap((segment) => segment.sections)
  const bytesOf = (some: SectionEntry[]): number => some.reduce((sum, section) => sum + sectionBytes(section), 0)
  const idsOf = (reads: (index: IndexDefinition) => boolean): string[] => root.indexes.filter(reads).map(({ id }) => id)
  const hidden = hiddenColumns(root.columns)
  const columns = [...root.columns, ...hidden].map(
    (field): LakeColumn => ({
      name: field.name,
      type: typeName(field.type),
      source: hidden.includes(field) ? 'virtual' : root.partitions.includes(field.name) ? 'partition' : 'file',
      indexes: idsOf(({ expression }) => namesIn(expression).includes(foldName(field.name))),
    }),
  )
  for (const { id, alias, expression } of root.indexes) {
    if (!alias || columns.some(({ name }) => name === alias)) continue
    const type = sections.find((section) => section.index === id)?.type ?? { kind: 'null' }
    columns.push({
      name: alias,
      type: typeName(type),
      source: 'virtual',
      indexes: idsOf((index) => index.expression === expression),
    })
  }
  const indexes = root.indexes.map((index) => ({
    ...index,
    bytes: bytesOf(sections.filter((section) => section.index === index.id)),
  }))
  return {
    address,
    version,
    created,
    ...totals,
    indexBytes: bytesOf(sections),
    columns,
    indexes,
    stored,
    latest,
    skipped,
    warnings,
  }
}

/** The columns that canonical SQL names: its words, but for literals, fields and functions. */
function namesIn(expression: string): string[] {
  const words = expression.matchAll(/'[^']*'|(\.?)(?:"((?:[^"]|"")*)"|(\w+))(\(?)/g)
  return Array.from(words, ([, dot, quoted, plain, call]) =>
    dot || call ? '' : foldName(quoted?.replaceAll('""', '"') ?? plain ?? ''),
  )
}
