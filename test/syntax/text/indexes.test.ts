import { expect, test } from "bun:test";
import fc from "fast-check";
import { indexByKey, indexByPrefix } from "../../../src/syntax/text/prefix-index.ts";
import { SpellingIndex, slipBetween } from "../../../src/syntax/text/spelling.ts";

const word = fc.string({ unit: fc.constantFrom("a", "A", "b", "c", "."), maxLength: 4 });
const words = fc.array(word, { minLength: 16, maxLength: 60 });
const check = (predicate) => fc.assert(fc.property(words, fc.array(word), predicate), { seed: 1, numRuns: 100 });

test("an index of prefixes gives those that a subject starts with, in order", () => {
  check((prefixes, subjects) => {
    const find = indexByPrefix(prefixes);
    for (const subject of subjects) {
      const wanted = [...prefixes.keys()].filter((at) => subject.toLowerCase().startsWith(prefixes[at].toLowerCase()));
      expect(find(subject)).toEqual(wanted);
    }
  });
});

test("an index of keys gives those that start with a prefix", () => {
  check((keys, prefixes) => {
    const find = indexByKey(keys, (key) => key);
    for (const prefix of prefixes)
      expect([...find(prefix)]).toEqual(keys.filter((key) => key.startsWith(prefix)).sort());
  });
});

test("an index of spellings gives the names that are one slip away, in order", () => {
  check((names, typos) => {
    const index = new SpellingIndex(names, (name) => [name]);
    for (const typed of typos) expect(index.find([typed])).toEqual(names.filter((name) => slipBetween(typed, name)));
  });
});
