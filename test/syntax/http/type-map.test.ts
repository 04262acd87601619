import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseTypeMap } from "../../../src/syntax/http/type-map.ts";

const RUNS = { seed: 1, numRuns: 300 };
const word = fc.stringMatching(/^[a-z][a-z.]{0,8}$/);
const bytes = fc.string({ unit: fc.constantFrom(..."ab #:(\r\n\xe9\xa0") });

test("a map reads the same however its lines end, and bodies keep their bytes", () => {
  const variant = fc.record({ uri: word, languages: fc.array(word, { minLength: 1 }), body: bytes });
  const property = fc.property(
    fc.array(variant),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("", "\xef\xbb\xbf"),
    (variants, newline, mark) => {
      const paragraphs = variants.map(({ uri, languages, body }) =>
        [
          `URI: ${uri} (a remark)`,
          "# A comment.",
          `content-language: ${languages.join(`,${newline}\t`)}`,
          "Body:==",
          `=${body}-==`,
          "",
        ].join(newline),
      );
      const entries = variants.map((entry) => ({ ...entry, body: `=${entry.body}-`, bodyLine: expect.any(Number) }));
      expect(parseTypeMap(mark + paragraphs.join(newline))).toEqual({ entries });
    },
  );
  fc.assert(property, RUNS);
});

test("any text gives variants or a fault on one of its lines", () => {
  const piece = fc.constantFrom(
    "URI:",
    "Body:",
    "Content-Type:",
    "Content-Length:",
    "\n",
    " ",
    "a",
    '"',
    "(",
    "#",
    ";",
  );
  const property = fc.property(fc.string({ unit: piece, maxLength: 40, size: "max" }), (text) => {
    const { entries, fault } = parseTypeMap(text);
    for (const { uri, body } of entries) expect(body ?? uri).toBeString();
    if (fault) expect(text.split("\n")[fault.line - 1]).toMatch(/\S/);
  });
  fc.assert(property, RUNS);
});

test("a map may be saved as UTF-16", () => {
  const saved = Buffer.from("\ufeffURI: a\r\nContent-Length: 3\r\n", "utf16le").toString("latin1");
  expect(parseTypeMap(saved)).toEqual({ entries: [{ uri: "a", length: 3 }] });
});

test("lines are counted through bodies", () => {
  expect(parseTypeMap("Body:--\na\nb\n--\n\nno colon\n").fault).toMatchObject({ line: 6, isFatal: true });
});
