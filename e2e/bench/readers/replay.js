/** Makes another reader's requests again and does nothing with the bytes: the least time that reader could take. */
export async function start({ lake }) {
  const get = async ({ path, range }) => {
    const response = await fetch(lake + path.slice(1), { cache: 'no-store', headers: range ? { range } : {} })
    await response.arrayBuffer()
  }
  return async ({ requests }) => {
    const work = async () => {
      while (requests.length > 0) await get(requests.shift())
    }
    await Promise.all(Array.from({ length: 12 }, work))
    return []
  }
}
