import { type Bytes, lower } from "./bytes.ts";

const WORTH_INDEXING = 16;
const MOST_MERGED = 4096;

/**
 * Narrows a long list of rules to those that could match a subject. `prefixes[n]` is text that rule n needs the
 * subject to start with, in any case. The result gives their positions, in order.
 */
export function indexByPrefix(prefixes: Bytes[]): (subject: Bytes) => readonly number[] {
  if (prefixes.length < WORTH_INDEXING) {
    const all = [...prefixes.keys()];
    return () => all;
  }
  const positions = Map.groupBy(prefixes.keys(), (position) => lower(prefixes[position] as Bytes));
  const lengths = [...new Set(prefixes.map((prefix) => prefix.length))].sort((a, b) => b - a);
  const merge = (prefix: Bytes): number[] =>
    lengths
      .flatMap((length) => (length <= prefix.length && positions.get(prefix.slice(0, length))) || [])
      .sort((a, b) => a - b);
  // The longest prefix of a subject decides which shorter ones it has, so each merged list is made once.
  const merged = new Map<Bytes, number[]>();
  return (subject) => {
    const folded = lower(subject);
    for (const length of lengths) {
      if (length > folded.length) continue;
      const prefix = folded.slice(0, length);
      if (!positions.has(prefix)) continue;
      const found = merged.get(prefix) ?? merge(prefix);
      if (merged.size < MOST_MERGED) merged.set(prefix, found);
      return found;
    }
    return [];
  };
}

/** Gives the items whose key starts with a prefix, without a look at the others. */
export function indexByKey<T>(items: T[], keyOf: (item: T) => Bytes): (prefix: Bytes) => Generator<T> {
  const sorted = items.map((item) => [keyOf(item), item] as const).sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
  return function* (prefix) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((sorted[middle]?.[0] as Bytes) < prefix) low = middle + 1;
      else high = middle;
    }
    for (let entry = sorted[low]; entry?.[0].startsWith(prefix); entry = sorted[++low]) yield entry[1];
  };
}
