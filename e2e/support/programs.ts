import { findProgram } from '../../scripts/programs.js'

/** The path of a program that some tests need. Without it they are left out with a notice, and in CI they fail. */
export function neededProgram(name: string): string | undefined {
  const path = findProgram(name)
  if (path) return path
  if (process.env.CI) throw new Error(`These tests need ${name}, which is not installed.`)
  process.stderr.write(`\nThe tests that need ${name} are left out, since it is not installed.\n`)
}
