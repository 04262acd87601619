import { expect, test } from "bun:test";
import fc from "fast-check";
import { DEFAULT_LIMITS } from "../../src/base/limits.ts";
import { parseConfig, splitWords } from "../../src/config/parse.ts";

const SEED = { seed: 1, numRuns: 300 };
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });
const word = textOf(..."ab \t\"'\\#<>$\xe9\xa0");
const quote = (text, mark = '"') => mark + text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`) + mark;

function parse(text) {
  const problems = [];
  return { nodes: parseConfig(text, "file", DEFAULT_LIMITS, (problem) => problems.push(problem)), problems };
}

test("any words come back from their quoted form", () => {
  fc.assert(
    fc.property(fc.array(word), fc.constantFrom('"', "'"), (words, mark) => {
      expect(splitWords(words.map((one) => quote(one, mark)).join(" \t"))).toEqual(words);
    }),
    SEED,
  );
});

test("a tree comes back whatever the indents, comments, continuations and line ends", () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.array(
      fc.record({
        words: fc.array(word, { maxLength: 3 }),
        children: fc.option(tie("tree"), { freq: 2, maxDepth: 3, nil: undefined }),
      }),
      { maxLength: 3 },
    ),
  }));
  const write = (nodes, gap) =>
    nodes.flatMap(({ words, children }) => {
      const line = ["Name", ...words.map((one) => quote(one))].join(gap);
      return children ? [`<${line}>`, "# <Note>", ...write(children, gap), "", "</NAME>"] : [line];
    });
  const read = (nodes) =>
    nodes.map(({ raw, children }) => ({ words: splitWords(raw), children: children && read(children) }));
  fc.assert(
    fc.property(
      tree,
      fc.constantFrom(" ", "\t", " \\\n"),
      textOf(" ", "\t"),
      fc.constantFrom("\n", "\r\n", "\r"),
      (nodes, gap, indent, end) => {
        const { nodes: parsed, problems } = parse(write(nodes, gap).join(`\n${indent}`).replaceAll("\n", end));
        expect([read(parsed), problems]).toEqual([nodes, []]);
      },
    ),
    SEED,
  );
});

test("any text gives nodes and problems, each at a line that exists", () => {
  fc.assert(
    fc.property(textOf(...'a <>/\\\n"#', "<a>", "</a>"), (text) => {
      const { nodes, problems } = parse(text);
      const lines = text.split("\n");
      for (const { at } of [...nodes, ...problems]) expect(at.source).toBe(lines[at.line - 1]);
    }),
    SEED,
  );
});
