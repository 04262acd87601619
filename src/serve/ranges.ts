export interface Range {
  start: number;
  /** Exclusive. */
  end: number;
}

const MOST_RANGES = 200;

/** The ranges to send: none if none can be satisfied, and undefined if the header is to be ignored. */
export function parseRanges(header: string, size: number): Range[] | undefined {
  const specs = /^bytes=(.+)/i.exec(header)?.[1]?.split(",");
  if (!specs || specs.length > MOST_RANGES) return undefined;
  const ranges: Range[] = [];
  for (const spec of specs) {
    const [, first, last] = /^\s*(\d*)-(\d*)\s*$/.exec(spec) ?? [];
    if ((!first && !Number(last)) || (first && last && Number(first) > Number(last))) return undefined;
    const start = first ? Number(first) : Math.max(0, size - Number(last));
    const end = first && last ? Math.min(size, Number(last) + 1) : size;
    const previous = ranges.at(-1);
    if (start >= size) continue;
    if (!previous || start > previous.end || end < previous.start) ranges.push({ start, end });
    else Object.assign(previous, { start: Math.min(start, previous.start), end: Math.max(end, previous.end) });
  }
  const total = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  // Ranges that repeat could make a small file into a very large answer.
  return total > size ? undefined : ranges;
}
