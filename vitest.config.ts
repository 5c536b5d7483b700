import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const conformance = process.env.LAKESEEK_CORPUS ? ['e2e/conformance/*.conformance.ts'] : []

export default defineConfig({
  test: {
    include: ['{reader,indexer,workers,web,e2e}/**/*.test.ts', ...conformance],
    globalSetup: 'e2e/support/cache-folder.ts',
    // Many tests wait on servers and other processes, so one file more than there are cores keeps them busy.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000 * Math.max(1, Number(process.env.LAKESEEK_FUZZ ?? 1)),
    hookTimeout: 120_000,
    env: { AWS_EC2_METADATA_DISABLED: 'true', WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true' },
  },
})
