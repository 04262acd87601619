import { expect, test } from "bun:test";
import fc from "fast-check";
import { splitFrontMatter } from "../../src/conveyor/steps/front-matter.ts";

test("front matter of plain words reads as YAML reads it", () => {
  const word = fc.constantFrom(
    "a",
    "No",
    "true",
    "null",
    "1",
    "1.5",
    "-",
    "?",
    "!",
    "!x",
    "'",
    "x,",
    "(y)",
    "_",
    "...",
    "---",
  );
  const line = fc.tuple(
    fc.constantFrom("title", "constructor", "no"),
    fc.constantFrom("Page", "true", "null"),
    fc.array(word, { maxLength: 3 }),
  );
  const property = fc.property(fc.uniqueArray(line, { minLength: 1, selector: ([name]) => name }), (lines) => {
    const yaml = lines.map(([name, first, rest]) => `${name}: ${[first, ...rest].join(" ")}\n`).join("");
    expect(splitFrontMatter(`---\n${yaml}---\nbody`, "/a.md")).toEqual({
      data: Bun.YAML.parse(yaml),
      body: "body",
      lines: lines.length + 2,
    });
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
