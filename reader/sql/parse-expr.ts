import { decimal, MAX_PRECISION } from '../columns/exact.ts'
import { type TypedValue, typedInteger } from '../columns/spelling.ts'
import { BIGINT, BOOLEAN, DOUBLE, INTERVAL, NULL, TEXT } from '../columns/types.ts'
import type { Cursor } from './cursor.ts'
import { isTypeName, readType } from './parse-type.ts'
import { Beyond } from './sql-error.ts'
import type { Node, Shape } from './syntax.ts'

// From the loosest binding to the tightest. `->` and `->>` bind as in PostgreSQL, so `a AND j ->> 'k' = 'v'` works.
const LEVELS = [
  'OR',
  'AND',
  'NOT',
  'IS ISNULL NOTNULL',
  '= == <> != < <= > >=',
  'BETWEEN IN LIKE ILIKE SIMILAR GLOB INDEXQUERY',
  '|| -> ->> & | << >> ~ !~ ~~ !~~ ~~* !~~* ~~~ ^@ && @> <@',
  '+ -',
  '* / // %',
  '^ **',
  'AT',
]
const LEVEL = new Map(LEVELS.flatMap((keys, level) => keys.split(' ').map((key) => [key, level])))
const [NOT, IS, COMPARISON, PATTERN] = [2, 3, 4, 5]
const QUERY = /^(SELECT|FROM|WITH|VALUES|PIVOT|UNPIVOT|DESCRIBE|SUMMARIZE|TABLE)$/
const INTERVAL_UNIT = /^(YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|(?:MILLI|MICRO)?SECOND|DECADE)S?$/

/** How tightly an operator binds, if the key is one. */
export function levelOf(key: string): number | undefined {
  return LEVEL.get(key)
}

export function startsQuery(key: string): boolean {
  return QUERY.test(key)
}

function make(cursor: Cursor, at: number, shape: Shape, args: Node[] = []): Node {
  const depth = args.reduce((deepest, arg) => Math.max(deepest, arg.depth), 0) + 1
  cursor.checkDepth(depth)
  return { ...shape, at, depth, args }
}

function constant(at: number, typed: TypedValue): Node {
  return { kind: 'constant', ...typed, at, depth: 1, args: [] }
}

/** An expression whose operators bind at least as tightly as `least`. */
export function parseExpr(cursor: Cursor, least = 0): Node {
  return cursor.nested(() => {
    const start = cursor.index
    let left = parsePrefix(cursor)
    for (;;) {
      const negated = cursor.sees('NOT') && (LEVEL.get(cursor.peek(1).key) === PATTERN || cursor.sees('NOT', 'NULL'))
      const level = negated ? (cursor.sees('NOT', 'NULL') ? IS : PATTERN) : LEVEL.get(cursor.peek().key)
      if (/^(COLLATE|!|<[=-]>)$/.test(cursor.peek().key)) throw new Beyond(`the operator ${cursor.peek().key}`)
      if (level === undefined || level === NOT || level < least) return left
      if (negated) cursor.next()
      left = parseInfix(cursor, left, level, negated)
      cursor.onNode?.(left, start)
    }
  })
}

function parseInfix(cursor: Cursor, left: Node, level: number, negated: boolean): Node {
  const { key, at } = cursor.next()
  const right = () => parseExpr(cursor, level + 1)
  const test = (op: string, args: Node[], not = negated, each?: 'ANY' | 'ALL') =>
    make(cursor, at, { kind: 'test', op, negated: not, each }, [left, ...args])
  if (level < NOT) {
    const args = [left]
    do args.push(right())
    while (cursor.take(key))
    return make(cursor, at, { kind: key === 'OR' ? 'or' : 'and' }, args)
  }
  if (level === IS) {
    const not = key === 'IS' ? cursor.take('NOT') : key !== 'ISNULL'
    if (key !== 'IS' || cursor.take('NULL') || cursor.take('UNKNOWN')) return test('NULL', [], not)
    if (cursor.take('DISTINCT', 'FROM')) return test('DISTINCT', [right()], not)
    if (cursor.sees('TRUE') || cursor.sees('FALSE')) return test(cursor.next().key, [], not)
    throw cursor.unexpected('NULL, TRUE, FALSE or DISTINCT FROM')
  }
  if (level === COMPARISON) {
    const op = key === '==' ? '=' : key === '!=' ? '<>' : key
    const each = cursor.sees('ALL') ? 'ALL' : cursor.sees('ANY') || cursor.sees('SOME') ? 'ANY' : undefined
    if (each) cursor.next()
    const node = test(op, [each ? parsePrimary(cursor) : right()], false, each)
    if (LEVEL.get(cursor.peek().key) === COMPARISON) throw cursor.unexpected('AND or OR between two comparisons')
    return node
  }
  if (key === 'BETWEEN') {
    const low = right()
    cursor.expect('AND')
    return test(key, [low, right()])
  }
  if (key === 'IN') {
    if (!cursor.take('(')) return test('CONTAINED', [right()])
    if (cursor.sees(')')) throw cursor.unexpected('at least one value')
    return test(key, parseList(cursor, ')'))
  }
  if (/LIKE$|~~\*?$/.test(key) && key !== '~~~') {
    if (/^(ANY|ALL|SOME)$/.test(cursor.peek().key)) throw cursor.unexpected('one pattern; join several with OR')
    const args = [right(), ...(cursor.take('ESCAPE') ? [right()] : [])]
    return test(/^I|\*/.test(key) ? 'ILIKE' : 'LIKE', args, negated || key[0] === '!')
  }
  if (key === 'GLOB' || key === '~~~') throw new Beyond('GLOB')
  if (key === 'SIMILAR') cursor.expect('TO')
  if (key === 'SIMILAR' || key.endsWith('~')) return test('SIMILAR', [right()], negated || key[0] === '!')
  if (key === 'AT') {
    cursor.expect('TIME')
    cursor.expect('ZONE')
    return make(cursor, at, { kind: 'call', name: 'timezone', style: 'keyword' }, [right(), left])
  }
  const call = make(cursor, at, { kind: 'call', name: key === 'INDEXQUERY' ? 'search' : key }, [left, right()])
  return negated ? make(cursor, at, { kind: 'not' }, [call]) : call
}

function parsePrefix(cursor: Cursor): Node {
  const { key, at } = cursor.peek()
  if (cursor.take('NOT')) return make(cursor, at, { kind: 'not' }, [parseExpr(cursor, NOT)])
  if (key === '-' && cursor.peek(1).kind === 'number' && cursor.peek(2).key !== '::') {
    cursor.next()
    return constant(at, readNumber(cursor.next().text, true))
  }
  if (/^[-+~@]$/.test(key)) {
    cursor.next()
    return make(cursor, at, { kind: 'call', name: key }, [
      parseExpr(cursor, /[-+]/.test(key) ? LEVELS.length : PATTERN + 2),
    ])
  }
  const start = cursor.index
  let node = parsePrimary(cursor)
  for (;;) {
    cursor.onNode?.(node, start)
    const { at } = cursor.peek()
    if (cursor.take('::')) node = make(cursor, at, { kind: 'cast', type: readType(cursor), orNull: false }, [node])
    else if (cursor.take('[', ']')) node = make(cursor, at, { kind: 'elements' }, [node])
    else if (cursor.take('[')) node = parseSubscript(cursor, node, at)
    else if (!cursor.take('.')) return node
    else if (cursor.take('*')) return parseStar(cursor, at, [node])
    else {
      const name = cursor.label("a field's name")
      node = cursor.take('(')
        ? parseCall(cursor, name, at + 1, node)
        : make(cursor, at + 1, { kind: 'field', name }, [node])
    }
  }
}

function seesNamedParam(cursor: Cursor): boolean {
  return cursor.sees(':') && cursor.peek(1).kind === 'word' && cursor.peek(1).at === cursor.peek().end
}

function parseSubscript(cursor: Cursor, target: Node, at: number): Node {
  const start = cursor.sees(':') && !seesNamedParam(cursor) ? constant(at, typedInteger(1n)) : parseExpr(cursor)
  const end = cursor.take(':') && (cursor.sees(']') ? constant(at, typedInteger(-1n)) : parseExpr(cursor))
  if (cursor.sees(':')) throw new Beyond('a slice with a step')
  cursor.expect(']')
  if (!end) return make(cursor, at, { kind: 'index' }, [target, start])
  return make(cursor, at, { kind: 'call', name: 'array_slice', style: 'slice' }, [target, start, end])
}

function parseStar(cursor: Cursor, at: number, owner: Node[]): Node {
  const column = () => parsePrefix(cursor)
  const exclude = !cursor.take('EXCLUDE') ? [] : cursor.take('(') ? cursor.list(')', column) : [column()]
  if (/^(REPLACE|RENAME|I?LIKE|SIMILAR|GLOB)$/.test(cursor.peek().key)) throw new Beyond(`* ${cursor.peek().key}`)
  return make(cursor, at, { kind: 'star', exclude }, owner)
}

function parseList(cursor: Cursor, close: string): Node[] {
  return cursor.list(close, () => {
    const node = parseInner(cursor)
    if (cursor.sees('FOR')) throw new Beyond('a list comprehension')
    return node
  })
}

/** An expression in brackets, where DuckDB would also take a query. */
function parseInner(cursor: Cursor): Node {
  const { key } = cursor.peek()
  // `values` and `table` are also common names of columns.
  if (key === 'VALUES' ? cursor.sees(key, '(') : key !== 'TABLE' && startsQuery(key)) throw new Beyond('a subquery')
  return parseExpr(cursor)
}

function parsePrimary(cursor: Cursor): Node {
  const { kind, text, key, at } = cursor.peek()
  const keyword = (name: string, args: Node[], names?: string[]) =>
    make(cursor, at, { kind: 'call', name, style: key === 'ARRAY' ? 'array' : 'keyword', names }, args)
  if (kind === 'number') return constant(at, readNumber(cursor.next().text, false))
  if (kind === 'string') return constant(at, { type: TEXT, value: cursor.next().text })
  if (kind === 'param' || (seesNamedParam(cursor) && cursor.take(':'))) {
    const name = cursor.next().text.replace(/^[?$]/, '')
    const key = name === '' ? cursor.positional + 1 : /^\d+$/.test(name) ? Number(name) : name
    if (typeof key === 'number') cursor.positional = Math.max(cursor.positional, key)
    return make(cursor, at, { kind: 'param', key })
  }
  if (cursor.take('NULL')) return constant(at, { type: NULL, value: null })
  if (cursor.take('TRUE') || cursor.take('FALSE')) return constant(at, { type: BOOLEAN, value: key === 'TRUE' })
  if (cursor.take('*')) return parseStar(cursor, at, [])
  if (cursor.take('CASE')) return parseCase(cursor, at)
  if (cursor.take('[') || cursor.take('ARRAY', '[')) return keyword('list_value', parseList(cursor, ']'))
  if (cursor.sees('ARRAY', '(') || key === '#') throw new Beyond(key === '#' ? 'a column by its number' : 'a subquery')
  if (cursor.take('(')) {
    const node = parseInner(cursor)
    if (cursor.sees(',')) throw new Beyond('a row value')
    cursor.expect(')')
    return node
  }
  if (cursor.take('{')) {
    const names: string[] = []
    const args = cursor.list('}', () => {
      names.push(cursor.peek().kind === 'string' ? cursor.next().text : cursor.label("a field's name"))
      cursor.expect(':')
      return parseExpr(cursor)
    })
    return keyword('struct_pack', args, names)
  }
  if (cursor.take('MAP', '{')) {
    const keys: Node[] = []
    const values = cursor.list('}', () => {
      keys.push(parseExpr(cursor))
      cursor.expect(':')
      return parseExpr(cursor)
    })
    return keyword('map', [keyword('list_value', keys), keyword('list_value', values)])
  }
  if (cursor.take('CAST', '(') || cursor.take('TRY_CAST', '(')) {
    const arg = parseExpr(cursor)
    cursor.expect('AS')
    const type = readType(cursor)
    cursor.expect(')')
    return make(cursor, at, { kind: 'cast', type, orNull: key !== 'CAST' }, [arg])
  }
  const after = cursor.peek(1)
  if (key === 'INTERVAL' && (/string|number|param/.test(after.kind) || after.key === '(')) return parseInterval(cursor)
  if (isTypeName(key) && (after.kind === 'string' || /^WITH(OUT)?$/.test(after.key))) {
    const type = readType(cursor)
    return make(cursor, at, { kind: 'cast', type, orNull: false }, [parsePrimary(cursor)])
  }
  if (key === 'LAMBDA' && after.kind === 'word' && /^[:,]$/.test(cursor.peek(2).key)) throw new Beyond('a lambda')
  if (!cursor.seesName() && !cursor.sees('SOME', '('))
    throw cursor.unexpected(
      kind === 'word' ? `an expression (a column of this name is written "${text}", in quotes)` : 'an expression',
    )
  cursor.next()
  return cursor.take('(') ? parseCall(cursor, text, at) : make(cursor, at, { kind: 'name', name: text })
}

function parseInterval(cursor: Cursor): Node {
  const { at } = cursor.next()
  const amount = parsePrimary(cursor)
  const unit = INTERVAL_UNIT.exec(cursor.peek().key)?.[1]
  if (!unit) {
    const text =
      amount.kind === 'constant' && amount.type !== TEXT
        ? constant(at, { type: TEXT, value: String(amount.value) })
        : amount
    return make(cursor, at, { kind: 'cast', type: INTERVAL, orNull: false }, [text])
  }
  cursor.next()
  const cast = (arg: Node, type = DOUBLE) => make(cursor, at, { kind: 'cast', type, orNull: false }, [arg])
  const call = (name: string, arg: Node) => make(cursor, at, { kind: 'call', name }, [arg])
  const whole = /^(HOUR|MINUTE|MICROSECOND)$/.test(unit) ? BIGINT : typedInteger(0n).type
  const fractional = unit === 'SECOND' || unit === 'MILLISECOND'
  return call(`to_${unit.toLowerCase()}s`, fractional ? cast(amount) : cast(call('trunc', cast(amount)), whole))
}

function parseCase(cursor: Cursor, at: number): Node {
  const subject = cursor.sees('WHEN') ? undefined : parseExpr(cursor)
  const args: Node[] = []
  do {
    cursor.expect('WHEN')
    const when = parseExpr(cursor)
    cursor.expect('THEN')
    args.push(
      subject ? make(cursor, when.at, { kind: 'test', op: '=', negated: false }, [subject, when]) : when,
      parseExpr(cursor),
    )
  } while (cursor.sees('WHEN'))
  args.push(cursor.take('ELSE') ? parseExpr(cursor) : constant(at, { type: NULL, value: null }))
  cursor.expect('END')
  return make(cursor, at, { kind: 'case' }, args)
}

/** What follows `name(`. */
function parseCall(cursor: Cursor, written: string, at: number, receiver?: Node): Node {
  const special = receiver ? undefined : parseSpecialCall(cursor, written.toUpperCase(), at)
  if (special) return special
  const name = written.toLowerCase()
  const distinct = cursor.take('DISTINCT')
  if (!distinct) cursor.take('ALL')
  const names: string[] = []
  const args = cursor.list(')', () => {
    if (/^(:=|=>)$/.test(cursor.peek(1).key)) {
      if (name !== 'struct_pack') throw new Beyond('a named argument')
      names.push(cursor.label())
      cursor.next()
    }
    const arg = parseInner(cursor)
    if (/^(ORDER|IGNORE|RESPECT)$/.test(cursor.peek().key)) throw new Beyond('an ordered aggregate')
    return arg
  })
  if (cursor.sees('WITHIN', 'GROUP')) throw new Beyond('an ordered aggregate')
  let filter: Node | undefined
  if (cursor.take('FILTER', '(')) {
    cursor.take('WHERE')
    filter = parseExpr(cursor)
    cursor.expect(')')
  }
  if (cursor.sees('OVER')) throw new Beyond('a window function')
  const style = receiver && 'method'
  return make(cursor, at, { kind: 'call', name, style, distinct, filter, names }, receiver ? [receiver, ...args] : args)
}

/** The standard's functions that part their arguments with keywords. */
function parseSpecialCall(cursor: Cursor, key: string, at: number): Node | undefined {
  const done = (name: string, args: Node[]) => {
    cursor.expect(')')
    return make(cursor, at, { kind: 'call', name, style: 'keyword' }, args)
  }
  if (key === 'EXTRACT') {
    const part =
      cursor.peek().kind === 'string' ? cursor.next().text : cursor.label('a part, such as YEAR').toLowerCase()
    cursor.expect('FROM')
    return done('date_part', [constant(at, { type: TEXT, value: part }), parseExpr(cursor)])
  }
  if (key === 'POSITION') {
    const needle = parseExpr(cursor, PATTERN + 1)
    cursor.expect('IN')
    return done('position', [parseExpr(cursor), needle])
  }
  if (key === 'SUBSTRING') {
    const args = [parseExpr(cursor)]
    args.push(cursor.sees('FOR') ? constant(at, typedInteger(1n)) : parseAfter(cursor))
    if (!cursor.sees(')')) args.push(parseAfter(cursor))
    return done('substring', args)
  }
  if (key !== 'TRIM') return undefined
  const name = cursor.take('LEADING') ? 'ltrim' : cursor.take('TRAILING') ? 'rtrim' : 'trim'
  cursor.take('BOTH')
  cursor.take('FROM')
  const first = parseExpr(cursor)
  return done(
    name,
    cursor.take('FROM') ? [parseExpr(cursor), first] : cursor.take(',') ? [first, parseExpr(cursor)] : [first],
  )
}

function parseAfter(cursor: Cursor): Node {
  if (!cursor.take('FROM') && !cursor.take('FOR')) cursor.expect(',')
  return parseExpr(cursor)
}

function readNumber(written: string, negative: boolean): TypedValue {
  const text = (negative ? '-' : '') + written.replaceAll('_', '')
  const [whole, fraction] = text.split('.')
  const digits = text.replace(/\D/g, '').length
  if (/e/i.test(text) || digits > (fraction === undefined ? 400 : MAX_PRECISION))
    return { type: DOUBLE, value: Number(text) }
  if (fraction !== undefined) return { type: decimal(digits, fraction.length), value: BigInt(whole + fraction) }
  // DuckDB types the digits before it applies the sign.
  return text === '-2147483648' ? { type: BIGINT, value: BigInt(text) } : typedInteger(BigInt(text))
}
