import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { tempFolder } from '../../e2e/support/temp.ts'
import { s3Client } from './s3-client.ts'

const folder = tempFolder()
writeFileSync(join(folder, 'config'), '[default]\nregion = eu-west-2\n[profile other]\nregion = ap-south-1\n')
afterEach(() => vi.unstubAllEnvs())

const endpoint = 'http://127.0.0.1:9'
test.each([
  [{}, {}, 'eu-west-2'],
  [{}, { AWS_PROFILE: 'other' }, 'ap-south-1'],
  [{}, { AWS_PROFILE: 'absent' }, 'us-east-1'],
  [{}, { AWS_PROFILE: 'other', AWS_DEFAULT_REGION: 'sa-east-1' }, 'sa-east-1'],
  [{ region: 'auto' }, { AWS_REGION: 'sa-east-1' }, 'auto'],
  [{ endpoint }, {}, 'us-east-1'],
  [{ endpoint }, { AWS_PROFILE: 'other' }, 'ap-south-1'],
])('with the options %j and the variables %j, the region is %s', async (options, variables, region) => {
  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined)
  const files = { AWS_CONFIG_FILE: join(folder, 'config'), AWS_SHARED_CREDENTIALS_FILE: join(folder, 'none') }
  for (const [name, value] of Object.entries({ ...files, ...variables, AWS_EC2_METADATA_DISABLED: 'true' }))
    vi.stubEnv(name, value)
  expect(await s3Client(options).config.region()).toBe(region)
})
