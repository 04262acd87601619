import { expect, test } from "bun:test";
import fc from "fast-check";
import { expandVariables, parseSsi } from "../../../src/syntax/html/ssi.ts";

const SEED = { seed: 1, numRuns: 500 };
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });
const name = fc.constantFrom("echo", "var", "virtual");

test("elements come back however they are quoted and spaced, and the text between them stays", () => {
  const attribute = fc.record({ name, value: textOf(..."a =\"'`\n\xff", "-->", "<!--#") });
  const element = fc.record({ name, attributes: fc.array(attribute, { minLength: 1, maxLength: 3 }) });
  const text = textOf(..."a<>-\n\xff", "<!-- ").map((some) => `${some}.`);
  fc.assert(
    fc.property(
      fc.array(fc.tuple(text, element)),
      fc.constantFrom(..."\"'`"),
      textOf(..." \t\n"),
      (pairs, mark, gap) => {
        const quoted = (value) => mark + value.replaceAll(mark, `\\${mark}`) + mark;
        const written = ({ name, attributes }) =>
          `<!--#${name.toUpperCase()}${attributes.map(({ name, value }) => ` ${name}${gap}=${gap}${quoted(value)}`).join("")}${gap}-->`;
        const parts = parseSsi(pairs.map(([before, one]) => before + written(one)).join(""));
        expect(parts).toEqual(pairs.flatMap(([before, one]) => [before, { ...one, offset: expect.any(Number) }]));
      },
    ),
    SEED,
  );
});

test("any page splits into its own text and elements at their start tags, in order", () => {
  fc.assert(
    fc.property(textOf(..."a =\"'\\", "<!--#", "-->", "--"), (page) => {
      let done = 0;
      for (const part of parseSsi(page)) {
        const [start, text] = typeof part === "string" ? [page.indexOf(part, done), part] : [part.offset, "<!--#"];
        expect([start >= done, page.startsWith(text, start)]).toEqual([true, true]);
        done = start + text.length;
      }
    }),
    SEED,
  );
});

test("a variable's value is never expanded in its turn", () => {
  fc.assert(
    fc.property(textOf(..."a${}\\&"), (value) => {
      expect(expandVariables("$a-${a}-\\$a", () => value)).toBe(`${value}-${value}-$a`);
    }),
    SEED,
  );
});
