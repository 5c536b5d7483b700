import { createHandler } from 'lakeseek/worker'

// The lake is the whole bucket. Add `prefix: 'events/'` for one in a folder.
export default createHandler({ bucket: 'LAKE' })
