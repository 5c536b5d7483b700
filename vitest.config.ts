import { defineConfig } from 'vitest/config'

const conformance = process.env.LAKESEEK_CORPUS ? ['e2e/conformance/*.conformance.ts'] : []

export default defineConfig({
  test: {
    include: ['{reader,indexer,workers,web,e2e}/**/*.test.ts', ...conformance],
    globalSetup: 'e2e/support/cache-folder.ts',
    testTimeout: 120_000 * Math.max(1, Number(process.env.LAKESEEK_FUZZ ?? 1)),
    hookTimeout: 120_000,
    env: { AWS_EC2_METADATA_DISABLED: 'true', WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true' },
  },
})
