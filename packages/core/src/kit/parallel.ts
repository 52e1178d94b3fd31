/** Maps up to `width` items at once, and yields the results in order. Work under way is awaited on exit. */
export async function* mapInOrder<In, Out>(
  items: AsyncIterable<In>,
  width: number,
  map: (item: In) => Promise<Out>,
): AsyncGenerator<Out> {
  const running: Promise<Out>[] = [];
  try {
    for await (const item of items) {
      const result = map(item);
      // It is awaited in its turn; until then a rejection must not count as unhandled.
      result.catch(() => {});
      running.push(result);
      if (running.length >= width) yield await (running.shift() as Promise<Out>);
    }
    for (let result = running.shift(); result; result = running.shift()) yield await result;
  } finally {
    await Promise.allSettled(running);
  }
}
