import { expect, test } from "bun:test";
import fc from "fast-check";
import { compileWildcard, hasWildcard } from "../../../src/syntax/text/wildcard.ts";

test.each([
  ["*.html", ".a/b.html", true],
  ["*.html", "a.htm", false],
  ["a?c", "abc", true],
  ["a?c", "ac", false],
  ["[a-c]", "b", true],
  ["[!a-c]", "b", false],
  ["[^a-c]", "d", true],
  ["[]a]", "]", true],
  ["[a-]", "-", true],
  ["[a\\]]", "]", true],
  ["[a", "[a", true],
  ["[!]", "[!]", true],
  ["\\*", "a", false],
  ["\\*", "*", true],
  ["a\\", "a\\", true],
])("%j against %j is %p", (pattern, subject, expected) => {
  expect(compileWildcard(pattern)(subject)).toBe(expected);
});

test("ignoreCase folds ASCII alone", () => {
  expect(compileWildcard("A[b-d]", { ignoreCase: true })("aC")).toBe(true);
  expect(compileWildcard("\xc3", { ignoreCase: true })("\xe3")).toBe(false);
});

test("with pathname, only a slash matches a slash", () => {
  const matching = ["*", "a?b", "a[/]b", "a[!x]b", "*/*", "a\\/b"].filter((pattern) =>
    compileWildcard(pattern, { pathname: true })("a/b"),
  );
  expect(matching).toEqual(["*/*", "a\\/b"]);
});

test("many stars do not explode", () => {
  expect(compileWildcard(`${"*a".repeat(50)}b`)("a".repeat(5000))).toBe(false);
});

test("hasWildcard", () => {
  expect(["a*", "a?", "[a]", "[a", "]a[", "\\*", "a"].filter(hasWildcard)).toEqual(["a*", "a?", "[a]"]);
});

test("stars and question marks agree with a regular expression", () => {
  const text = (alphabet) => fc.string({ unit: fc.constantFrom(...alphabet), maxLength: 7 });
  const property = fc.property(text("ab*?"), text("ab"), (pattern, subject) => {
    const regex = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`);
    return compileWildcard(pattern)(subject) === regex.test(subject);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
