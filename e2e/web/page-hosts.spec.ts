import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from '@playwright/test'
import { eventId } from '../support/events-lake.ts'
import { expectAccessible, test } from './fixtures.ts'
import { partsOf } from './page-parts.ts'

test('CORS, a missing index, a bad address and a host without Range are explained', async ({ page, site, host }) => {
  const { open, alert, button, column } = partsOf(page, site, host)
  host.options.cors = false
  await open({ sql: `SELECT event_id FROM lake WHERE event_id = '${eventId(5)}'` })
  await expect(alert).toContainText('does not let this page read the lake (CORS)')
  await expect(alert).toContainText('Access-Control-Allow-Origin: *')
  await expectAccessible(page)

  host.options.cors = 'origin'
  host.options.fault = () => 'ignore-range'
  await button('Try again').click()
  await expect(column(1)).toHaveText([eventId(5)])
  await expect(page.getByText('The host does not serve Range requests')).toBeVisible()

  await open({}, 'nothing')
  await expect(alert).toContainText('There is no index at this address')
  await page.getByLabel('Lake address').fill('javascript:alert(1)')
  await button('Open').click()
  await expect(alert).toContainText('Expected an http(s) address')
})

test('a stale index is explained, and a newer one is taken up', async ({ page, site, host, lakes }) => {
  const { open, alert, button, column } = partsOf(page, site, host)
  const folder = join(lakes.folder, 'changing')
  const index = () => lakes.buildIndex(folder, { stats: true, threads: 1 })
  mkdirSync(folder)
  writeFileSync(join(folder, 'rows.csv'), 'word,n\nold,1\nold,2\n')
  await index()
  writeFileSync(join(folder, 'rows.csv'), 'word,n\nnew,1\nnew,2\n')
  await open({}, 'changing')
  await expect(alert).toContainText('The index is out of date')
  await expect(alert).toContainText('rows.csv')
  await expect(column(1)).toHaveCount(0)
  await index()
  await button('Try again').click()
  await expect(column(1)).toHaveText(['new', 'new'])
  await expect(page.getByText('Index version 2')).toBeVisible()
})
