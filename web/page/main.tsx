import { render } from 'preact'
import { followAddress } from './state/lake.ts'
import { followView } from './state/run.ts'
import { App } from './views/app.tsx'

followAddress()
followView()
render(<App />, document.getElementById('app') as HTMLElement)
