import { type DataType, typeName } from '../columns/types.ts'
import { toText } from '../columns/write-text.ts'
import { sqlName, sqlString } from './lexer.ts'
import type { Node, NodeOf } from './syntax.ts'

/** DuckDB quotes a name that is any of its keywords, reserved or not. */
const KEYWORDS = new Set(
  `abort absolute access action add admin after aggregate all also alter always analyse analyze and anti any array as
  asc asof assertion assignment asymmetric at attach attribute authorization backward before begin between bigint
  binary bit boolean both by cache call called cascade cascaded case cast catalog centuries century chain char
  character characteristics check checkpoint class close cluster coalesce collate collation column columns comment
  comments commit committed compression concurrently configuration conflict connection constraint constraints
  content continue conversion copy cost create cross csv cube current cursor cycle data database day days deallocate
  dec decade decades decimal declare default defaults deferrable deferred definer delete delimiter delimiters
  depends desc describe detach dictionary disable discard distinct do document domain double drop each else enable
  encoding encrypted end enum error escape event except exclude excluding exclusive execute exists explain export
  export_state extension extensions external extract false family fetch filter first float following for force
  foreign forward freeze from full function functions generated glob global grant granted group grouping grouping_id
  groups handler having header hold hour hours identity if ignore ilike immediate immutable implicit import in
  include including increment index indexes inherit inherits initially inline inner inout input insensitive insert
  install instead int integer intersect interval into invoker is isnull isolation join json key label lambda
  language large last lateral leading leakproof left level like limit listen load local location lock locked logged
  macro map mapping match matched materialized maxvalue merge method microsecond microseconds millennia millennium
  millisecond milliseconds minute minutes minvalue mode month months move name names national natural nchar new next
  no none not nothing notify notnull nowait null nullif nulls numeric object of off offset oids old on only operator
  option options or order ordinality others out outer over overlaps overlay overriding owned owner parallel parser
  partial partition partitioned passing password percent persistent pivot pivot_longer pivot_wider placing plans
  policy position positional pragma preceding precision prepare prepared preserve primary prior privileges
  procedural procedure program publication qualify quarter quarters quote range read real reassign recheck recursive
  ref references referencing refresh reindex relative release rename repeatable replace replica reset respect
  restart restrict returning returns revoke right role rollback rollup row rows rule sample savepoint schema schemas
  scope scroll search second seconds secret security select semi sequence sequences serializable server session set
  setof sets share show similar simple skip smallint snapshot some sorted source sql stable standalone start
  statement statistics stdin stdout storage stored strict strip struct subscription substring summarize symmetric
  sysid system table tables tablesample tablespace target temp template temporary text then ties time timestamp to
  trailing transaction transform treat trigger trim true truncate trusted try_cast type types unbounded uncommitted
  unencrypted union unique unknown unlisten unlogged unpack unpivot until update use user using vacuum valid
  validate validator value values varchar variable variadic varying verbose version view views virtual volatile week
  weeks when where whitespace window with within without work wrapper write xml xmlattributes xmlconcat xmlelement
  xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable year years yes zone`.split(/\s+/),
)

function quoted(name: string): string {
  return KEYWORDS.has(name.toLowerCase()) ? `"${name}"` : sqlName(name)
}

const OPPOSITES = new Map(
  ['= !=', '<> =', '< >=', '<= >', '> <=', '>= <'].map((pair) => pair.split(' ') as [string, string]),
)

/** The name that DuckDB gives an output with no alias: the expression, as its parser would print it. */
export function outputName(node: Node): string {
  const args = node.args.map(outputName)
  const [first, second] = args
  switch (node.kind) {
    case 'constant':
      if (node.type.kind === 'boolean') return `CAST('${node.value ? 't' : 'f'}' AS BOOLEAN)`
      return node.type.kind === 'text' ? sqlString(node.value as string) : toText(node.value, node.type)
    case 'param':
      return `$${node.key}`
    case 'name':
      return quoted(node.name)
    case 'field':
      return `${/^(name|field|elements)$/.test(node.args[0].kind) ? first : `(${first})`}.${quoted(node.name)}`
    case 'star':
      return '*'
    case 'elements':
      return `${first}[]`
    case 'index':
      return `${first}[${second}]`
    case 'cast':
      return `${node.orNull ? 'TRY_' : ''}CAST(${first} AS ${castName(node.type)})`
    case 'case':
      return caseName(args)
    case 'not': {
      const [test] = node.args
      if (test.kind !== 'test' || test.each || test.negated) return `(NOT ${first})`
      if (test.op === 'IN') return testName({ ...test, negated: true })
      const opposite = OPPOSITES.get(test.op)
      return opposite ? testName({ ...test, op: opposite }) : `(NOT ${first})`
    }
    case 'and':
    case 'or':
      return `(${args.map((arg, i) => (node.args[i].kind === node.kind ? arg.slice(1, -1) : arg)).join(` ${node.kind.toUpperCase()} `)})`
    case 'test':
      return testName(node, args)
    case 'call':
      return callName(node, args)
  }
}

function castName(type: DataType): string {
  if (type.kind === 'list') return `${castName(type.item)}[]`
  const name = typeName(type).replace(/,(\d)/, ', $1')
  return /^(DATE|DOUBLE|TINYINT|HUGEINT|U\w+|BLOB|JSON|TIME.*(_NS|ZONE))$/.test(name) ? `"${name}"` : name
}

function caseName(args: string[]): string {
  const branches = args.slice(0, -1).map((arg, i) => ` ${i % 2 ? 'THEN' : 'WHEN'} (${arg})`)
  return `CASE ${branches.join('')} ELSE ${args.at(-1)} END`
}

function testName(node: NodeOf<'test'>, [first, ...rest] = node.args.map(outputName)): string {
  const { op, negated, each } = node
  const not = negated ? 'NOT ' : ''
  const maybeNot = (text: string) => (negated ? `(NOT ${text})` : text)
  switch (op) {
    case 'NULL':
      return `(${first} IS ${not}NULL)`
    case 'TRUE':
    case 'FALSE':
      return `(CAST(${first} AS BOOLEAN) IS ${negated ? '' : 'NOT '}DISTINCT FROM ${op.toLowerCase()})`
    case 'DISTINCT':
      return `(${first} IS ${not}DISTINCT FROM ${rest[0]})`
    case 'BETWEEN':
      return maybeNot(`(${first} BETWEEN ${rest.join(' AND ')})`)
    case 'IN':
      return `(${first} ${not}IN (${rest.join(', ')}))`
    case 'CONTAINED':
      return maybeNot(`contains(${rest[0]}, ${first})`)
    case 'SIMILAR':
      return maybeNot(`regexp_full_match(${first}, ${rest[0]})`)
    case 'LIKE':
    case 'ILIKE':
      if (rest.length > 1)
        return `main.${negated ? 'not_' : ''}${op.toLowerCase()}_escape(${first}, ${rest.join(', ')})`
      return `(${first} ${negated ? '!' : ''}~~${op === 'ILIKE' ? '*' : ''} ${rest[0]})`
    default:
      return `(${first} ${op === '<>' ? '!=' : op} ${each ? `${each}(SELECT unnest(${rest[0]}))` : rest[0]})`
  }
}

function callName({ name, style, distinct, filter, names }: NodeOf<'call'>, args: string[]): string {
  if (!/^\w/.test(name)) return args.length === 1 ? `${name}(${args[0]})` : `(${args.join(` ${name} `)})`
  if (style === 'slice') return `${args[0]}[${args[1]}:${args[2]}]`
  if (style === 'array') return `(ARRAY[${args.join(', ')}])`
  if (style === 'method') return `${args[0]}.${quoted(name)}(${args.slice(1).join(', ')})`
  // INTERVAL 1 DAY is parsed as a call, and the casts that the parser adds are spelt without quotes.
  if (/^to_\w+s$/.test(name)) return `${name}(${args.join(', ').replace('AS "DOUBLE"', 'AS DOUBLE')})`
  if (name === 'if') return caseName(args)
  const list = args.map((arg, i) => (names?.[i] === undefined ? arg : `${quoted(names[i])} := ${arg}`)).join(', ')
  if (name === 'coalesce' || name === 'ifnull') return `COALESCE(${list})`
  if (name === 'date') return `CAST(${list} AS DATE)`
  const text =
    name === 'count' && (list === '*' || list === '')
      ? 'count_star()'
      : `${style === 'keyword' ? 'main.' : ''}${quoted(name)}(${distinct ? 'DISTINCT ' : ''}${list})`
  return filter ? `${text} FILTER (WHERE ${outputName(filter)})` : text
}
