import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromText } from "../../../src/syntax/text/bytes.ts";
import { readSavedText } from "../../../src/syntax/text/saved-text.ts";

const SAVERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
];

test("a file reads the same however it was saved", () => {
  const line = fc.string({ unit: fc.constantFrom(..."#é Д一\ta😀") }).map((comment) => `Options None ${comment}\n`);
  const property = fc.property(
    fc.string({ unit: line, minLength: 1 }),
    fc.constantFrom(...SAVERS),
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("\n", "\r\n", "\r"),
    (text, save, mark, newline) => {
      expect(readSavedText(save(mark + text.replaceAll("\n", newline)).toString("latin1"))).toBe(fromText(text));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each(["", "caf\xe9\xa0\x85", "a stray\0"])("leaves %j alone", (bytes) => {
  expect(readSavedText(bytes)).toBe(bytes);
});
