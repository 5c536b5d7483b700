export async function start({ site, lake }) {
  const { openLake } = await import(/* @vite-ignore */ `${site}lakeseek.js`)
  return async ({ sql, lakeseek = {} }) => {
    const opened = await openLake(lake)
    const { rows } = await (lakeseek.join ? opened.join(...lakeseek.join) : opened.query(lakeseek.sql ?? sql))
    return rows
  }
}
