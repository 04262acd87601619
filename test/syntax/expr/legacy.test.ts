import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../src/syntax/error.ts";
import { parseLegacyCondition } from "../../../src/syntax/expr/legacy.ts";

const VARIABLES = { a: "abc", two: "x y" };

function createScope() {
  return {
    expand(text) {
      return text.replace(/\$(\w+)/g, (_, name) => VARIABLES[name] ?? this.groups[name] ?? "");
    },
    isAccessible: (url) => url === "/abc",
    groups: [],
  };
}

const holds = (source) => parseLegacyCondition(source)(createScope());

const TRUE = [
  "$a",
  "0",
  "!$none",
  "()",
  "$a==abc",
  "$two = x   y",
  "'' x = x",
  "$two = 'x y'",
  "10 < 9",
  "b >= b",
  "a\\=b = 'a=b'",
  "a&b|c",
  "$a = /^a(.)/ && $1 = b",
  "$a != /B/",
  "abc = /^$a/",
  "axb = /a\\.b/",
  "axb != /a\\\\.b/",
  "a/b = /a\\/b/",
  "(x || $a = /(c)/) && $1 = c",
  "$a = /(a)/ && $a != /z/ && !$1",
  "x || '' && ''",
  "x || y =",
  "x || (y",
];
const FALSE = ["", "$none", "''", "'open", "!", "!(a = a)", "'' && x || x", "a = A"];
const BAD = [
  "!a = b",
  "a = b = c",
  "/a/",
  "a < /a/",
  "a =",
  "= a",
  "a &&",
  "(a",
  "a)",
  "(a) b",
  "a !b",
  "-A",
  "a = /a/i",
  "'' || y =",
];

test.each(TRUE)("%j is true", (source) => expect(holds(source)).toBe(true));
test.each(FALSE)("%j is false", (source) => expect(holds(source)).toBe(false));
test.each(BAD)("%j is an error", (source) => expect(() => holds(source)).toThrow(InputError));

test("-A takes a URL, which is not read as a regular expression", () => {
  expect(holds("-A /$a && !-A '/private'")).toBe(true);
});

test("a match leaves its groups in the scope", () => {
  const scope = createScope();
  parseLegacyCondition("$a = /a(b)/")(scope);
  expect(scope.groups).toEqual(["ab", "b"]);
});

test("nesting is bounded", () => {
  for (const opener of ["(", "!", "a && "]) expect(() => holds(opener.repeat(5000))).toThrow(InputError);
});

test("any source gives a boolean or an InputError", () => {
  const unit = fc.constantFrom(..."a $a ' / \\ ( ) ! = < && || & -A".split(" "), " ");
  const property = fc.property(fc.string({ unit }), (source) => {
    try {
      return typeof holds(source) === "boolean";
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
