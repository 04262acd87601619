import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseAccept } from "../../../src/syntax/http/accept.ts";

const RUNS = { seed: 1, numRuns: 300 };

test("names and qualities survive any spacing and case", () => {
  const item = fc.record({
    name: fc.stringMatching(/^[a-z*][a-z*/-]{0,6}$/),
    quality: fc.nat(1000).map((thousandths) => thousandths / 1000),
  });
  const property = fc.property(fc.array(item), fc.constantFrom("", " ", "\t"), (items, gap) => {
    const header = items.map(({ name, quality }) => [name, ";", "q", "=", quality].join(gap)).join(`${gap},${gap}`);
    expect(parseAccept(header.toUpperCase())).toMatchObject(items);
  });
  fc.assert(property, RUNS);
});

test("any header gives qualities from 0 to 1", () => {
  const piece = fc.constantFrom("a", ";q=", ",", '"', "0", ".", "9", "-", " ", "e");
  const property = fc.property(fc.string({ unit: piece, maxLength: 30, size: "max" }), (header) =>
    parseAccept(header).every(({ quality }) => quality >= 0 && quality <= 1),
  );
  fc.assert(property, RUNS);
});
