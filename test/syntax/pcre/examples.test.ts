import { expect, test } from "bun:test";
import { compilePattern, examplesOf } from "../../../src/syntax/pcre/index.ts";

const PARTS = ["www", "\\.", ".", ".+", ".*", "\\d{2}", "[^.]+", "[A-F]", "(dev|stage)", "(?:a|b\\d|)", "(www\\.)?"];

test("every example of a pattern matches it", () => {
  let seed = 1;
  const pick = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return PARTS[seed % PARTS.length];
  };
  for (let round = 0; round < 300; round++) {
    const pattern = compilePattern(`^${pick()}${pick()}(${pick()}|${pick()})+${pick()}$`);
    for (const example of examplesOf(pattern.tree.root)) expect(pattern.test(example), pattern.source).toBe(true);
  }
});

test("each alternative has an example", () => {
  const { root } = compilePattern("^(dev|stage)\\.x\\.(com|org|net)$").tree;
  expect(examplesOf(root)).toEqual(["dev.x.com", "stage.x.org", "dev.x.net"]);
});
