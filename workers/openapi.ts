import { MEDIA_TYPES } from '../reader/output/encode.ts'
import { ARGUMENTS, type ArgumentName } from './arguments.ts'
import type { Limits } from './options.ts'
import { ROUTES, type Route } from './routes.ts'

const text = { type: 'string' }
const count = { type: 'integer' }
const flag = { type: 'boolean' }
const listOf = (items: object): object => ({ type: 'array', items })
const object = (properties: object = {}, optional: object = {}): object => ({
  type: 'object',
  properties: { ...properties, ...optional },
  required: Object.keys(properties),
})
const named = (name: string): object => ({ $ref: `#/components/schemas/${name}` })
const json = (schema: object): object => ({ 'application/json': { schema } })
const counts = (names: string): object => Object.fromEntries(names.split(' ').map((name) => [name, count]))

const report = { stats: named('Stats'), warnings: listOf(text), version: count, touched: listOf(text) }
const paged = { truncated: flag, cursor: { type: ['string', 'null'] } }
const columns = listOf(object({ name: text, type: text }))
const error = object({ code: text, message: text }, { position: count, file: text })

const SCHEMAS = {
  Stats: object({
    ...counts('requests roundTrips bytes indexBytes dataBytes filesRead filesTotal zonesRead zonesTotal lakeBytes'),
    ms: { type: 'number' },
  }),
  Rows: object({ columns, rows: listOf(object()), ...report, ...paged }, { error }),
  Facets: object({
    facets: listOf(
      object(
        { field: text, type: text, kind: { enum: ['values', 'histogram'] } },
        {
          values: listOf(object({ value: {}, count })),
          more: flag,
          bins: listOf(object({ low: {}, high: {}, count })),
        },
      ),
    ),
    ...report,
  }),
  Files: object({ files: listOf(object({ path: text, size: count, rows: count })), ...report, ...paged }),
  Plan: object({
    engine: text,
    columns,
    scans: listOf(object()),
    steps: listOf(text),
    ...counts('bytes requests'),
    ...report,
  }),
  Schema: object({
    ...counts('version files rows zones bytes indexBytes'),
    columns,
    indexes: listOf(object()),
    limits: object(),
  }),
  Error: object({ error }),
}

function schemaOf(name: ArgumentName, { maxSqlLength }: Limits): object {
  const [kind] = ARGUMENTS[name]
  if (name === 'format') return { ...text, enum: Object.keys(MEDIA_TYPES) }
  if (kind === 'json') return { type: name === 'params' ? ['array', 'object'] : 'object' }
  return { sql: { ...text, maxLength: maxSqlLength }, text, list: listOf(text), count: { ...count, minimum: 1 }, flag }[
    kind
  ]
}

function pathOf(path: string, { summary, takes, needs, gives }: Route, limits: Limits): object {
  const others = Object.values(MEDIA_TYPES).map((type) => [type.split(';')[0], {}])
  const responses = {
    200: {
      description: summary,
      content: { ...(gives === 'Rows' && Object.fromEntries(others)), ...json(named(gives)) },
    },
    default: { description: 'An error', content: json(named('Error')) },
  }
  const parameters = takes.map((name) => ({
    name,
    in: 'query',
    description: ARGUMENTS[name][1],
    required: name === needs,
    ...(ARGUMENTS[name][0] === 'json' ? { content: json(schemaOf(name, limits)) } : { schema: schemaOf(name, limits) }),
  }))
  const properties = Object.fromEntries(
    takes.map((name) => [name, { ...schemaOf(name, limits), description: ARGUMENTS[name][1] }]),
  )
  const requestBody = { content: json({ type: 'object', properties, required: needs ? [needs] : [] }) }
  return {
    get: { operationId: path.slice(1), summary, parameters, responses },
    ...(takes.length > 0 && { post: { operationId: `${path.slice(1)}ByPost`, summary, requestBody, responses } }),
  }
}

/** The routes in OpenAPI 3.1, made from the table that serves them. */
export function openApi(basePath: string, limits: Limits, needsToken: boolean): object {
  return {
    openapi: '3.1.0',
    info: { title: 'lakeseek', version: '1', description: 'Queries over one indexed lake.' },
    servers: [{ url: basePath || '/' }],
    paths: Object.fromEntries(Object.entries(ROUTES).map(([path, route]) => [path, pathOf(path, route, limits)])),
    components: {
      schemas: SCHEMAS,
      ...(needsToken && { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } }),
    },
    ...(needsToken && { security: [{ token: [] }] }),
  }
}
