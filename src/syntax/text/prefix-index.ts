import { type Bytes, lower } from "./bytes.ts";

const WORTH_INDEXING = 16;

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
  const lengths = [...new Set(prefixes.map((prefix) => prefix.length))];
  return (subject) => {
    const folded = lower(subject);
    let found: number[] = [];
    for (const length of lengths) {
      const more = length <= folded.length && positions.get(folded.slice(0, length));
      if (more) found = found.length === 0 ? more : [...found, ...more].sort((a, b) => a - b);
    }
    return found;
  };
}
