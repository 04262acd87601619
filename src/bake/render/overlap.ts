// Keeps several pages in flight at once.

/**
 * Maps the items in order, `usual` at a time for as long as `make` does not wait for anything outside this thread.
 * Once it does, up to `most` items are under way at once. The results keep the order of the items.
 */
export async function mapOverlapping<Item, Result>(
  items: Item[],
  { usual, most }: { usual: number; most: number },
  make: (item: Item, index: number) => Promise<Result>,
): Promise<{ results: Result[]; hasWaited: boolean }> {
  const results = new Array<Result>(items.length);
  let next = 0;
  const loop = async (): Promise<void> => {
    try {
      for (let index = next++; index < items.length; index = next++)
        results[index] = await make(items[index] as Item, index);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  const first = Array.from({ length: Math.min(usual, most) }, loop);
  // The event loop turns before the first loops end only if an item is waiting.
  const hasWaited = await Promise.race([Promise.allSettled(first).then(() => false), nextTurn().then(() => true)]);
  const loops = [...first, ...Array.from({ length: hasWaited ? most - first.length : 0 }, loop)];
  // A failure is thrown only once nothing is under way, so that the caller can clean up.
  await Promise.allSettled(loops);
  await Promise.all(loops);
  return { results, hasWaited };
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
