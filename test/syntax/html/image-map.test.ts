import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseImageMap } from "../../../src/syntax/html/image-map.ts";

const RUNS = { seed: 1, numRuns: 300 };

test("areas read the same however they are spaced and saved", () => {
  const area = fc.record({
    name: fc.constantFrom("rect", "circle", "poly", "point"),
    value: fc.stringMatching(/^[a-z/:.]{1,9}$/),
    text: fc.stringMatching(/^[a-z 0-9,]{0,9}$/),
    points: fc.array(fc.tuple(fc.nat(999), fc.nat(999))),
  });
  const property = fc.property(
    fc.array(area),
    fc.constantFrom(" ", "\t ", " \\\n"),
    fc.constantFrom("\n", "\r\n"),
    fc.boolean(),
    (areas, gap, newline, isTextFirst) => {
      const lines = areas.map(({ name, value, text, points }) => {
        const rest = isTextFirst ? [`"${text}"`, ...points] : [...points, `"${text}"`];
        return `${[name.toUpperCase(), value, ...rest].join(gap)}\n`;
      });
      expect(parseImageMap(lines.join("").replaceAll("\n", newline))).toMatchObject(areas);
    },
  );
  fc.assert(property, RUNS);
});

test("any text gives its lines their numbers", () => {
  const property = fc.property(fc.array(fc.string({ unit: fc.constantFrom(...'a1, #"\xa0') })), (lines) => {
    const numbers = parseImageMap(lines.map((line) => `${line}\n`).join("")).map(({ line }) => line);
    expect(numbers).toEqual(lines.map((_, index) => index + 1));
  });
  fc.assert(property, RUNS);
});
