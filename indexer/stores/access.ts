export interface S3Credentials {
  accessKeyId: string
  secretAccessKey: string
  sessionToken?: string
  expiration?: Date
}

/** What it takes to reach a remote lake. None of it is ever written to an index. */
export interface AccessOptions {
  /** The address of an S3-compatible service, such as R2 or MinIO. */
  endpoint?: string
  region?: string
  /** Keys for S3, or a provider that is asked again when they expire. By default, the AWS credential chain. */
  credentials?: S3Credentials | (() => Promise<S3Credentials>)
  /** Sent with every request to an `http(s)://` lake, and to no other origin. */
  headers?: Readonly<Record<string, string>>
}

/** An address as it may be shown: without a user name, a password or a query string. */
export function withoutSecrets(address: string): string {
  return address.replace(/^([a-z][a-z0-9+.-]*:\/\/)[^/]*@/i, '$1').replace(/^(https?:[^?#]*)[?#].*$/is, '$1')
}
