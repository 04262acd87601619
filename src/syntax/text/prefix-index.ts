import { type Bytes, lower } from "./bytes.ts";

const WORTH_INDEXING = 16;

interface Prefix {
  text: Bytes;
  positions: number[];
  /** The longest other prefix that this one starts with. */
  parent: Prefix | undefined;
  /** Its own positions and those of its parents, in order. */
  merged?: number[];
}

/** The number of items in a sorted list that come before this one. */
export function countBefore<T extends string | number>(sorted: T[], item: T): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as T) < item) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Every prefix of a text is among the parents of whatever sorts just before that text. */
function longestPrefixOf(text: Bytes, before: Prefix | undefined): Prefix | undefined {
  let prefix = before;
  while (prefix && !text.startsWith(prefix.text)) prefix = prefix.parent;
  return prefix;
}

function mergedPositions(prefix: Prefix | undefined): number[] {
  if (!prefix) return [];
  prefix.merged ??= mergedPositions(prefix.parent)
    .concat(prefix.positions)
    .sort((a, b) => a - b);
  return prefix.merged;
}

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
  const texts = [...positions.keys()].sort();
  const sorted: Prefix[] = [];
  for (const text of texts)
    sorted.push({ text, positions: positions.get(text) ?? [], parent: longestPrefixOf(text, sorted.at(-1)) });
  return (subject) => {
    const folded = lower(subject);
    const at = countBefore(texts, folded);
    return mergedPositions(longestPrefixOf(folded, sorted[texts[at] === folded ? at : at - 1]));
  };
}

/** Gives the items whose key starts with a prefix, without a look at the others. */
export function indexByKey<T>(items: T[], keyOf: (item: T) => Bytes): (prefix: Bytes) => Generator<T> {
  const byKey = Map.groupBy(items, keyOf);
  const keys = [...byKey.keys()].sort();
  return function* (prefix) {
    for (let at = countBefore(keys, prefix); keys[at]?.startsWith(prefix); at++)
      yield* byKey.get(keys[at] as Bytes) ?? [];
  };
}
