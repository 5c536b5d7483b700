import type { ComponentChildren, JSX } from 'preact'
import type { Failure } from '../engine/protocol.ts'
import { Icon } from './icons.tsx'

interface Advice {
  title: string
  fix?: string
  /** A header or a command to copy. */
  code?: string
}

const STALE: Advice = {
  title: 'The index is out of date',
  fix: 'A file has changed or gone since the lake was indexed, so no answer from it could be trusted. Whoever publishes the lake should index it again, and upload the index folder after the files:',
  code: 'lakeseek index <lake>',
}

const BLOCKED: Record<NonNullable<Failure['blocked']>, Advice> = {
  cors: {
    title: 'The host does not let this page read the lake (CORS)',
    fix: 'The host answers, but without the header that lets pages of other origins see its answers. Have it send this with every file of the lake, or give the bucket a CORS rule that allows GET:',
    code: 'Access-Control-Allow-Origin: *',
  },
  'mixed-content': {
    title: 'A page on https cannot read a lake on http',
    fix: 'Browsers block such requests. Serve the lake over https.',
  },
  network: {
    title: 'The host cannot be reached',
    fix: 'Check the address and your connection. If the address opens in a tab of its own, this says what is wrong with the host:',
    code: 'lakeseek verify <address>',
  },
}

const BY_CODE: Partial<Record<Failure['code'], Advice>> = {
  no_index: {
    title: 'There is no index at this address',
    fix: 'Check the address. If it is right, index the lake and upload the folder lakeseek/ that appears in it:',
    code: 'lakeseek index <lake>',
  },
  file_changed: STALE,
  not_found: STALE,
  index_damaged: { title: 'The index is damaged' },
  format_too_new: {
    title: 'The index is newer than this page',
    fix: 'Publish the page again from the release of lakeseek that made the index:',
    code: 'lakeseek site <folder>',
  },
  unauthorized: {
    title: 'The host refuses access',
    fix: 'The page can read public files, or a signed address. Some hosts also answer this way for a file that is missing.',
  },
  timeout: { title: 'The host stopped answering' },
  host: { title: 'The host failed' },
  max_memory: { title: 'The query needs too much memory' },
  invalid_argument: { title: 'That cannot be used' },
  internal: { title: 'Something went wrong' },
}

/** Messages put commands and options in backticks. */
const withCode = (text: string): ComponentChildren =>
  text.split('`').map((part, i) => (i % 2 ? <code key={i}>{part}</code> : part))

interface NoticeProps extends Advice {
  tone: 'error' | 'warning'
  detail?: string
  children?: ComponentChildren
}

export function Notice({ tone, title, fix, code, detail, children }: NoticeProps): JSX.Element {
  const [words, place] = detail?.split(/\n(?=At line )/) ?? []
  return (
    <div class={`notice ${tone}`} role={tone === 'error' ? 'alert' : 'status'}>
      <Icon name="alert" />
      <div>
        <strong>{title}</strong>
        {fix && <p>{fix}</p>}
        {code && <pre>{code}</pre>}
        {words && <p class={fix ? 'detail' : undefined}>{withCode(words)}</p>}
        {place && <pre>{place}</pre>}
        {children && <div class="actions">{children}</div>}
      </div>
    </div>
  )
}

export function FailureNotice({ failure, retry }: { failure: Failure; retry(): void }): JSX.Element {
  const advice = failure.blocked ? BLOCKED[failure.blocked] : BY_CODE[failure.code]
  return (
    <Notice tone="error" title="The query cannot be run" {...advice} detail={failure.message}>
      {advice && (
        <button type="button" class="button" onClick={retry}>
          Try again
        </button>
      )}
    </Notice>
  )
}

export function Warnings({ warnings }: { warnings: readonly string[] }): JSX.Element {
  const ranges = warnings.find((warning) => /^The host .* whole files are fetched/.test(warning))
  const others = warnings.filter((warning) => warning !== ranges)
  return (
    <>
      {ranges && (
        <Notice
          tone="warning"
          title="The host does not serve Range requests"
          fix="Answers are right, but each file is fetched whole. Turn on range requests and turn off compression for the lake's files, or move them to a host such as R2, S3 or nginx."
          detail={ranges}
        />
      )}
      {others.length > 0 && <Notice tone="warning" title="About this answer" detail={others.join('\n')} />}
    </>
  )
}
