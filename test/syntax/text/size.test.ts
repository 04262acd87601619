import { expect, test } from "bun:test";
import fc from "fast-check";
import { abbreviateSize } from "../../../src/syntax/text/size.ts";

test.each([
  [-1, "  - "],
  [0, "  0 "],
  [972, "972 "],
  [973, "1.0K"],
  [1075, "1.0K"],
  [1076, "1.1K"],
  [10188, "9.9K"],
  [10189, " 10K"],
  [10752, " 11K"],
  [996351, "973K"],
  [996352, "1.0M"],
  [5e9, "4.7G"],
])("%d bytes is %j", (bytes, text) => {
  expect(abbreviateSize(bytes)).toBe(text);
});

test("every size takes four characters", () => {
  fc.assert(
    fc.property(fc.maxSafeNat(), (bytes) => abbreviateSize(bytes).length === 4),
    { seed: 1 },
  );
});
