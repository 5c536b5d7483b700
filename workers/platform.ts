import type { Platform } from '../reader/platform.ts'
import { decoders } from './runtime/decoders.ts'

export const platform: Platform = { name: 'worker', decoders }
