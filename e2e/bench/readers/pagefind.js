export async function start({ lake }) {
  const pagefind = await import(/* @vite-ignore */ `${lake}pagefind.js`)
  // Starting a worker would only add to a single search's time.
  await pagefind.options({ basePath: lake, noWorker: true })
  return async ({ words }) => {
    const { results } = await pagefind.search(words)
    const pages = await Promise.all(results.slice(0, 10).map((result) => result.data()))
    return pages.map(({ meta, content }) => ({ title: meta.title, text: content }))
  }
}
