import { expect, test } from 'vitest'
import { fromDays, toDays } from './calendar.ts'

test('every day of two cycles about year 0 is the day that Date says', () => {
  const wrong = []
  for (let days = -870_000; days < -570_000; days++) {
    const date = new Date(days * 86_400_000)
    const [year, month, day] = fromDays(days)
    const same = year === date.getUTCFullYear() && month === date.getUTCMonth() + 1 && day === date.getUTCDate()
    if (!same || toDays(year, month, day) !== days) wrong.push(days)
  }
  expect(wrong).toEqual([])
})
