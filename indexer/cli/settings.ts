import { dirname, resolve } from 'node:path'
import { type Command, InvalidArgumentError } from 'commander'
import { LakeseekError } from '../../reader/errors.ts'
import { suggestion } from '../../reader/sql/suggest.ts'
import type { CommandSpec } from './command.ts'
import { type ConfigFile, isRecord, loadConfig } from './config-file.ts'
import type { Flag } from './flag.ts'

/** A value that was not given as a flag. */
interface Offer {
  value: unknown
  /** For messages. */
  source: string
  /** What a path is relative to. */
  folder?: string
  /** It is offered to every command that has such a flag, and may be meant for another. */
  general: boolean
}

const TRUTH = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
])

export function variableOf(setting: string): string {
  return `LAKESEEK_${setting.replace(/[A-Z]/g, '_$&').toUpperCase()}`
}

/** Flags, then `LAKESEEK_*` variables, then the config file's section for the command, then its top level. */
export async function settingsOf(command: Command, spec: CommandSpec, all: readonly CommandSpec[]) {
  const { config: named, ...settings } = command.opts<Record<string, unknown> & { config?: string }>()
  const config = await loadConfig(named ?? (process.env.LAKESEEK_CONFIG || undefined))
  if (config) checkConfig(config, all)
  for (const flag of spec.flags) {
    const name = flag.attributeName()
    if (command.getOptionValueSource(name) === 'cli') continue
    // Commander takes a missing --no-header to mean "there is one", where it means "guess".
    if (flag.negate) delete settings[name]
    const offer = offersFor(flag, spec.name, config).find(
      (offer) => offer.value !== undefined && !isForAnother(offer, flag, all),
    )
    if (offer) settings[name] = convert(offer, flag)
  }
  const credentials = config?.members.credentials
  return credentials === undefined ? settings : { ...settings, credentials }
}

function offersFor(flag: Flag, command: string, config: ConfigFile | undefined): Offer[] {
  const name = flag.attributeName()
  const variable = variableOf(name)
  const offers: Offer[] = [{ value: fromVariable(process.env[variable], flag), source: variable, general: true }]
  const negated = variable.replace('_', '_NO_')
  if (flag.negate && TRUTH.get(process.env[negated]?.toLowerCase() ?? '')) {
    offers.push({ value: false, source: negated, general: true })
  }
  if (!config) return offers
  const { path, members } = config
  const section = members[command]
  const folder = dirname(path)
  if (isRecord(section))
    offers.push({ value: section[name], source: `"${command}.${name}" in ${path}`, folder, general: false })
  return [...offers, { value: members[name], source: `"${name}" in ${path}`, folder, general: true }]
}

/** A repeatable flag takes one value, or several as JSON. Expressions have commas of their own. */
function fromVariable(text: string | undefined, flag: Flag): unknown {
  if (!text || !flag.spec.repeat || !/^[[{]/.test(text)) return text || undefined
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}

/** `mode: 'append'` is for `ingest`, and must not fail `index`. */
function isForAnother({ value, general }: Offer, flag: Flag, all: readonly CommandSpec[]): boolean {
  const accepts = (other: Flag) =>
    other.attributeName() === flag.attributeName() && other.argChoices?.includes(String(value))
  return general && accepts(flag) === false && all.some((spec) => spec.flags.some(accepts))
}

function convert({ value, source, folder }: Offer, flag: Flag): unknown {
  const invalid = (reason: string) => new LakeseekError('invalid_argument', `${source} is not valid. ${reason}`)
  if (!flag.required && (!flag.optional || typeof value === 'boolean')) {
    const truth = TRUTH.get(String(value).toLowerCase())
    if (truth === undefined) throw invalid(`Expected true or false, but found ${JSON.stringify(value)}.`)
    return truth
  }
  let items: unknown[] = [value]
  if (flag.spec.repeat && Array.isArray(value)) items = value
  // Headers, and the types of a schema.
  if (flag.spec.repeat && isRecord(value) && /name:/.test(flag.flags))
    items = Object.entries(value).map((pair) => pair.join(':'))
  let result: unknown = flag.spec.repeat === 'list' ? [] : undefined
  for (const item of items) {
    if (typeof item !== 'string' && typeof item !== 'number') {
      throw invalid(`Expected ${flag.spec.repeat ? 'text or a list of texts' : 'text or a number'}.`)
    }
    const text = String(item)
    const given = flag.spec.isPath && folder && !/^\w+:\/\//.test(text) ? resolve(folder, text) : text
    try {
      result = flag.parseArg ? flag.parseArg(given, result) : given
    } catch (error) {
      throw error instanceof InvalidArgumentError ? invalid(`${error.message} Found ${JSON.stringify(item)}.`) : error
    }
  }
  return result
}

/** A misspelt setting would otherwise be passed over in silence. */
function checkConfig({ path, members }: ConfigFile, all: readonly CommandSpec[]): void {
  const namesOf = (spec: CommandSpec): string[] => spec.flags.map((flag) => flag.attributeName())
  const check = (given: Record<string, unknown>, known: string[], where: string): void => {
    const unknown = Object.keys(given).find((name) => !known.includes(name))
    if (unknown === undefined) return
    const message = `${where} has the unknown setting "${unknown}". ${suggestion(unknown, [...new Set(known)])}`
    throw new LakeseekError('invalid_argument', message, { file: path })
  }
  check(members, ['$schema', 'credentials', ...all.flatMap(namesOf), ...all.map((spec) => spec.name)], path)
  for (const spec of all) {
    const section = members[spec.name]
    if (isRecord(section)) check(section, namesOf(spec), `"${spec.name}" in ${path}`)
    else if (section !== undefined) {
      throw new LakeseekError(
        'invalid_argument',
        `Expected "${spec.name}" in ${path} to be an object of that command's settings.`,
      )
    }
  }
  const { credentials } = members
  const isKeys =
    isRecord(credentials) &&
    [credentials.accessKeyId, credentials.secretAccessKey].every((key) => typeof key === 'string')
  if (credentials !== undefined && typeof credentials !== 'function' && !isKeys) {
    const message = `Expected "credentials" in ${path} to be { accessKeyId, secretAccessKey }, or a function that gives them.`
    throw new LakeseekError('invalid_argument', message, { file: path })
  }
}
