import type { LakeInfo } from '../../../reader/api.ts'
import { hasCode, LakeseekError } from '../../../reader/errors.ts'
import { scopeOf } from '../../../reader/format/scope.ts'
import type { Plan } from '../../../reader/plan/plan.ts'
import { bindQuery } from '../../../reader/sql/bind.ts'
import { type Field, fieldsOf, storedColumns, typeNamed } from '../../browse/fields.ts'
import { countFacet, countRows } from './counts.ts'
import type { Example } from './examples.ts'
import type { Call, Failure } from './protocol.ts'
import { type Asked, exportRows, queryRows } from './rows.ts'

export interface Described {
  info: LakeInfo
  fields: Field[]
}

/** All that the page can ask of the worker. Inputs and outputs must survive `postMessage`. */
export const operations = {
  /** The lake is opened afresh for this one. */
  describe: async ({ lake }: Call, _: null): Promise<Described> => ({ info: lake.info, fields: await fieldsOf(lake) }),
  queryRows,
  exportRows,
  countRows,
  countFacet,

  examples: async (call: Call, _: null): Promise<Example[]> => (await import('./examples.ts')).examplesOf(call),

  explain: (
    { lake, options }: Call,
    { sql, params, lenientSearch, allowed, maxRows }: Asked & { maxRows: number },
  ): Promise<Plan> => lake.explain(sql, params, { ...options, lenientSearch, maxRows, maxBytes: allowed }),

  /** The files' paths in order, unless their list is longer than `maxBytes`. */
  async paths({ lake, options }: Call, maxBytes: number): Promise<string[] | null> {
    try {
      return (await lake.files(undefined, [], { ...options, maxBytes })).files.map(({ path }) => path)
    } catch (error) {
      if (hasCode(error, 'max_bytes')) return null
      throw error
    }
  },

  /** The first fault in SQL that is being typed. It is only bound, so nothing is fetched. */
  async check({ lake: { info } }: Call, sql: string): Promise<Failure | null> {
    const columns = storedColumns(info).map(({ name, type }) => ({ name, type: typeNamed(type) }))
    try {
      await bindQuery(sql, scopeOf({ ...info, columns }), { q: null })
      return null
    } catch (error) {
      return error instanceof LakeseekError
        ? { code: error.code, message: error.message, position: error.position }
        : null
    }
  },
}

export type Operations = typeof operations
