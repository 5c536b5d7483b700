import { expect, test } from 'vitest'
import { memoryFile } from '../../../e2e/support/text-file.ts'
import { surveyFile } from '../../../reader/files/survey.ts'
import { lakeSchema } from './schema.ts'
import { schemaHints } from './schema-hints.ts'

test.each([
  ['k,v\n1,9\n', 'k,v\n2,unknown\n', {}, [/"v" is BIGINT in 0.csv but VARCHAR in 1.csv.*compares as text/]],
  ['k,v\n1,01/02/2024\n', 'k,v\n2,13/02/2024\n', {}, [/DATE in 1.csv but VARCHAR in 0.csv.*--date-format/]],
  ['k,v\n1,9\n', 'k,V\n2,true\n', {}, [/BIGINT in 0.csv but BOOLEAN in 1.csv/]],
  ['k,v\n1,9\n', 'k,v\n2,unknown\n', { schema: { v: 'VARCHAR' } }, []],
  ['k,v\n1,\n', 'k,v\n2,x\n', {}, []],
  ['k,v\n1,9\n', 'k,w\n2,1.5\n', {}, []],
  ['ann,leeds\nbo,oslo\n', 'cy,rome\ndi,bonn\n', {}, [/0.csv and 1.csv have 2 columns each.*--no-header/]],
  ['1,a\n2,b\n', ',c\n3,d\n', {}, [/--no-header/]],
  ['1,a\n2,b\n', '3,c\n4,d\n', {}, []],
])('%j beside %j with %j', async (first, second, options, hints) => {
  const files = await Promise.all(
    [first, second].map(async (text, i) => ({
      path: `${i}.csv`,
      ...(await surveyFile(memoryFile(`${i}.csv`, text), options)),
    })),
  )
  expect(schemaHints(files, lakeSchema(files, options), options)).toEqual(
    hints.map((hint) => expect.stringMatching(hint)),
  )
})
