import { readFileSync } from 'node:fs'
import { expect, type Page } from '@playwright/test'
import type { Host } from '../support/host.ts'

/** The page as its users find their way around it. */
export function partsOf(page: Page, site: Host, host: Host) {
  const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true })
  return {
    button,
    search: page.getByRole('searchbox', { name: 'Search', exact: true }),
    sql: page.getByRole('textbox', { name: 'SQL' }),
    status: page.locator('.status [role=status]'),
    cost: page.getByRole('region', { name: 'Cost', exact: true }),
    alert: page.getByRole('alert'),
    /** The cells in sight of the column at this place, from 1. */
    column: (place: number) => page.locator(`tbody td:nth-of-type(${place})`),
    open: (params = {}, lake = 'events') =>
      page.goto(`${site.url}index.html?${new URLSearchParams({ lake: `${host.url}${lake}/`, ...params })}`),
    async download(format: string) {
      await button('Export').click()
      const [file] = await Promise.all([page.waitForEvent('download'), button(new RegExp(`^${format}`)).click()])
      await expect(button('Export')).toHaveAttribute('aria-expanded', 'false')
      return readFileSync(await file.path())
    },
  }
}
