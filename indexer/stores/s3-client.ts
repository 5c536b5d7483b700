import { S3Client, S3ServiceException } from '@aws-sdk/client-s3'
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from '@smithy/core/config'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import { type AccessOptions, withoutSecrets } from './access.ts'

const CONNECT_TIMEOUT_MS = 10_000
const SILENCE_TIMEOUT_MS = 60_000
export const S3_ATTEMPTS = 4
/** A wrong region costs one redirect on AWS, and compatible services take this one as "any". */
const ANY_REGION = 'us-east-1'

export function s3Client({ endpoint, region, credentials }: AccessOptions): S3Client {
  const { env } = process
  const custom = endpoint ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL
  if (custom !== undefined && !(/^https?:\/\//i.test(custom) && URL.canParse(custom))) {
    const found = JSON.stringify(withoutSecrets(custom))
    throw new LakeseekError(
      'invalid_argument',
      `Expected an http(s):// address as the S3 endpoint, but found ${found}.`,
    )
  }
  // The SDK's notice about its own future releases is nothing that our users can act on.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'
  return new S3Client({
    endpoint,
    region: region || env.AWS_REGION || env.AWS_DEFAULT_REGION || regionOfProfile(custom !== undefined),
    followRegionRedirects: custom === undefined,
    forcePathStyle: custom !== undefined,
    // The SDK annotates the object that it is given.
    credentials: typeof credentials === 'object' ? { ...credentials } : credentials,
    maxAttempts: S3_ATTEMPTS,
    // Many compatible services refuse the SDK's newer checksums. The signature still covers each body's SHA-256.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: SILENCE_TIMEOUT_MS },
  })
}

/** Unlike the SDK's own look-up, this one never asks the instance metadata service. */
function regionOfProfile(isCustom: boolean): string | (() => Promise<string>) {
  // The default profile is most likely for AWS, and another service would refuse its region.
  if (isCustom && !process.env.AWS_PROFILE) return ANY_REGION
  return loadConfig(
    { ...NODE_REGION_CONFIG_OPTIONS, environmentVariableSelector: () => undefined, default: ANY_REGION },
    NODE_REGION_CONFIG_FILE_OPTIONS,
  )
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined
}

export function isNoSuchKey(error: unknown): boolean {
  return statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket'
}

/** The SDK's error is not kept as the cause: it can hold the signed request, session token and all. */
export function s3Error(error: unknown, action: string, file: string): LakeseekError {
  if (error instanceof LakeseekError) return error
  const name = error instanceof Error ? error.name : 'Error'
  const status = statusOf(error)
  const fail = (code: LakeseekError['code'], reason: string) =>
    new LakeseekError(code, `Could not ${action} ${file}: ${reason}`, { file })
  if (name === 'AbortError') return new LakeseekError('aborted', 'The operation was cancelled.')
  if (name === 'NoSuchBucket') return fail('not_found', 'there is no such bucket. Check its name and the endpoint.')
  if (name === 'CredentialsProviderError') {
    return fail(
      'unauthorized',
      'no credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or give `credentials` in lakeseek.config.ts.',
    )
  }
  if (status === 401 || status === 403 || /^(ExpiredToken|InvalidToken)$/.test(name)) {
    return fail('unauthorized', `the service refused (${status} ${name}). Check the credentials and what they allow.`)
  }
  if (status === 501) {
    return fail('store', 'the service lacks a feature that lakeseek needs, most likely conditional writes (501).')
  }
  if (status !== undefined) return fail('store', `the service answered ${status} ${name}: ${messageOf(error)}`)
  const reason = messageOf(error).split('\n')[0] || name
  return fail(name === 'TimeoutError' ? 'timeout' : 'store', `${reason}. Check the endpoint and the network.`)
}
