import { expect, test } from "bun:test";
import fc from "fast-check";
import { DEFAULT_RANGE_LIMITS, parseRanges } from "../../src/engine/http/ranges.ts";

const SIZE = 40;
const span = fc.tuple(fc.nat(50), fc.nat(8)).map(([first, more]) => [first, first + more]);
const positions = (start, end) => Array.from({ length: Math.max(0, end - start) }, (_, index) => start + index);

test("ranges hold just the bytes that were asked for, and never more than the file", () => {
  fc.assert(
    fc.property(fc.array(span, { minLength: 1, maxLength: 8 }), (spans) => {
      const ranges = parseRanges(`bytes=${spans.map((pair) => pair.join("-"))}`, SIZE, DEFAULT_RANGE_LIMITS);
      const asked = spans.flatMap(([first, last]) => positions(first, Math.min(SIZE, last + 1)));
      if (!ranges) return void expect(asked.length).toBeGreaterThan(SIZE);
      const sent = ranges.flatMap(({ start, end }) => positions(start, end));
      expect(new Set(sent)).toEqual(new Set(asked));
      expect(sent.length).toBeLessThanOrEqual(SIZE);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("no header gives a range outside the file", () => {
  const specs = fc.string({ unit: fc.constantFrom("-", ",", " ", "0", "3", "39", "40", "9".repeat(30), "x") });
  fc.assert(
    fc.property(specs, (text) => {
      const ranges = parseRanges(`bytes=${text}`, SIZE, DEFAULT_RANGE_LIMITS) ?? [];
      expect(ranges.filter(({ start, end }) => !(start >= 0 && start < end && end <= SIZE))).toEqual([]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
