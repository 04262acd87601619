// The Range header, and the limits on it.
import { defineSlot } from "../../config/settings.ts";

export interface Range {
  start: number;
  /** Exclusive. */
  end: number;
}

/** A request that passes one of these gets the whole file. */
export interface RangeLimits {
  /** Counted after neighbours have been merged. */
  ranges: number;
  /** Ranges that touch or overlap the one before them. */
  overlaps: number;
  /** Those among them that start before it. */
  reversals: number;
}

export const DEFAULT_RANGE_LIMITS: RangeLimits = { ranges: 200, overlaps: 20, reversals: 20 };

export const rangeLimitsSlot = defineSlot<Partial<RangeLimits>>(() => ({}));

/** The ranges to send: none if none can be satisfied, and undefined if the header is to be ignored. */
export function parseRanges(header: string, size: number, limits: RangeLimits): Range[] | undefined {
  const specs = /^bytes=(.+)/i.exec(header)?.[1]?.split(/,+/);
  if (!specs || size === 0) return undefined;
  const ranges: Range[] = [];
  let overlaps = 0;
  let reversals = 0;
  for (const spec of specs) {
    const [, first, last] = /^\s*(\d*)-(\d*)\s*$/.exec(spec) ?? [];
    if ((!first && !Number(last)) || (first && last && Number(first) > Number(last))) return undefined;
    const start = first ? Number(first) : Math.max(0, size - Number(last));
    const end = first && last ? Math.min(size, Number(last) + 1) : size;
    if (start >= size) continue;
    const previous = ranges.at(-1);
    if (!previous || start > previous.end || end < previous.start) {
      ranges.push({ start, end });
      continue;
    }
    overlaps++;
    if (start < previous.start) reversals++;
    previous.start = Math.min(start, previous.start);
    previous.end = Math.max(end, previous.end);
  }
  if (ranges.length > limits.ranges || overlaps > limits.overlaps || reversals > limits.reversals) return undefined;
  const total = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  // Ranges that repeat could make a small file into a very large answer.
  return total > size ? undefined : ranges;
}
