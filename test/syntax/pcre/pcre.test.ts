import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../src/syntax/error.ts";
import {
  compilePattern,
  literalMatches,
  MatchLimitError,
  type Pattern,
  portableSource,
} from "../../../src/syntax/pcre/index.ts";
import { flatten } from "../../../src/syntax/pcre/tree.ts";

const groups = (source, subject, options) => compilePattern(source, options).exec(subject)?.groups;

describe("matching", () => {
  test.each([
    ["^a.b$", "a\nb", ["a\nb"]],
    ["^a$", "a\n", undefined],
    ["a\\Z", "a\n", ["a"]],
    ["\\Aa\\z", "a", ["a"]],
    ["(?-s)a.b", "a\nb", undefined],
    ["(?m)^b$", "a\nb\r\nb\n", ["b"]],
    ["(?m)\\n^", "a\n", undefined],
    ["a(?i)b|c", "C", ["C"]],
    ["(?i:a)b", "AB", undefined],
    ["(?i)\\xe9", "\xc9", undefined],
    ["\\s", "\xa0", undefined],
    ["(?x) a b+ # note\n [ ]c(?#note)", "abb c", ["abb c"]],
    ["(?U)a+", "aaa", ["a"]],
    ["[[:upper:][:digit:]]+[[:^alpha:]]", "aB1!", ["B1!"]],
    ["[]a-]+", "x]-a", ["]-a"]],
    ["a{,2}]{", "a{,2}]{", ["a{,2}]{"]],
    ["\\Q.*\\E+", ".**", [".**"]],
    ["\\101\\x42\\x{43}\\o{104}\\cI", "ABCD\t", ["ABCD\t"]],
    ["\\h\\R\\p{Lu}", "\t\r\nA", ["\t\r\nA"]],
    ["foo\\Kbar", "foobar", ["bar"]],
    ["a++a", "aaa", undefined],
    ["(?>a|ab)c", "abc", undefined],
    ["(?<=a|bc)d(?!e)", "ade bcd", ["d"]],
    ["(?P<n>a)\\1\\g1\\g{-1}\\k<n>\\k'n'\\k{n}\\g{n}(?P=n)", "a".repeat(9), ["a".repeat(9), "a"]],
    ["^(<)?a(?(1)>|!)$", "a!", ["a!", undefined]],
    ["(?|(a)|(b))", "b", ["b", "b"]],
    // JavaScript answers each of these differently.
    ["(?:(a)|b)+", "ab", ["ab", "a"]],
    ["(a)?\\1b", "b", undefined],
    ["(a*)*", "b", ["", ""]],
    ["(a*)+", "aa", ["aa", ""]],
    ["(a*)?b", "b", ["b", ""]],
  ])("%j on %j", (source, subject, expected) => {
    expect(groups(source, subject)).toEqual(expected);
  });

  test("takes options", () => {
    expect(groups("^/A.", "/a\n", { ignoreCase: true })).toEqual(["/a\n"]);
    expect(groups("a.", "a\n", { dotAll: false })).toBeUndefined();
  });

  test("gives a shared name to the group that is set", () => {
    expect(compilePattern("(?<n>a)|(?'n'b)(?<m>c)?").exec("b").named).toEqual({ n: "b", m: undefined });
  });

  test.each(["(?<=a)b|^b", "(?>(?<=a)b|^b)"])("%s sees the whole subject from an offset", (source) => {
    expect(compilePattern(source).exec("bbab", 1)).toMatchObject({ index: 3, end: 4 });
  });

  test.each(["(", ")", "[a", "*.gif", "a{2,1}", "\\", "\\y", "\\2(a)", "[z-a]", "[\\w-.]", "[:alpha:]", "\\x{100}"])(
    "refuses the invalid %s",
    (source) => expect(() => compilePattern(source)).toThrow(InputError),
  );

  test.each(["(a(?1)?)", "(?R)", "(*SKIP)", "\\X", "(?<=a+)b", "((ab){999}){999}", "(".repeat(9999)])(
    "refuses what it cannot match faithfully (%#)",
    (source) => expect(() => compilePattern(source)).toThrow(InputError),
  );
});

describe("limits", () => {
  test.each([
    ["^(a+)+$", `${"a".repeat(40)}!`],
    ["^(?:(a|aa)+$|.*!)", `${"a".repeat(80)}!`],
    ["^.*a.*a.*a.*a.*\\d", "a".repeat(2000)],
    [`^${"a?".repeat(40)}${"a".repeat(40)}`, "a".repeat(40)],
  ])("%s throws rather than hang or deny a match", (source, subject) => {
    expect(() => compilePattern(source).test(subject)).toThrow(MatchLimitError);
  });

  test("a pattern still works after reaching the limit", () => {
    const pattern = compilePattern("^(a+)+$");
    expect(() => pattern.exec(`${"a".repeat(40)}!`)).toThrow(MatchLimitError);
    expect(pattern.exec("aa").groups).toEqual(["aa", "aa"]);
  });

  test.each(["^(?:ab|c)+!", "(.*)!", "(\\w+)!", "^(a|b)*?!$", "a.*?!"])("%s matches a megabyte", (source) => {
    expect(compilePattern(source).exec(`${"ab".repeat(500_000)}!`)).toMatchObject({ index: 0, end: 1_000_001 });
  });

  test.each(["(.*)\\d", "(\\w+)\\s", "a.*c"])("%s fails on a megabyte without reaching the limit", (source) => {
    expect(compilePattern(source).test("ab".repeat(500_000))).toBe(false);
  });
});

describe("looking inside", () => {
  test.each([
    ["^/Old/(page)\\.html$", "/Old/page.html"],
    ["^/olds?", "/old"],
    ["^/A(?i)B", "/ab"],
    ["^/a|/b", ""],
    ["(?m)^/a", ""],
    ["/a", ""],
  ])("the prefix of %s", (source, prefix) => expect(compilePattern(source).prefix).toBe(prefix));

  test.each([
    ["^about/?$", ["about", "about/"]],
    ["^team/(red|blue)/$", ["team/red/", "team/blue/"]],
    ["^(a|b).html$", ["a.html", "b.html"]],
    ["^(?!v2)v[12]$", ["v1"]],
    ["^a/(.*)$", []],
    ["^page\\d$", []],
    ["^a.$", []],
  ])("the literal matches of %s", (source, texts) => expect(literalMatches(compilePattern(source), 9)).toEqual(texts));

  test("literal matches stop at the limit", () => {
    expect(literalMatches(compilePattern("(a|b)".repeat(60)), 5)).toHaveLength(5);
  });

  test.each([
    ["\\A/old/(?<rest>[^/]+)\\z", "^/old/([^/]+)$"],
    ["(?i)a\\.[[:digit:]]{2,}", "[aA]\\.\\d{2,}"],
    ["(a)\\1", undefined],
    ["(?:(a)|b)+", undefined],
  ])("the portable source of %s", (source, portable) => expect(portableSource(compilePattern(source))).toBe(portable));

  test("the tree shows a prefix and a wildcard", () => {
    expect(flatten(compilePattern("^/a\\.b/(.*)").tree.root)).toMatchObject([
      { type: "anchor", at: "start" },
      { type: "literal", text: "/a.b/" },
      { type: "repeat", min: 0, max: Infinity, body: { type: "dot" } },
    ]);
  });
});

describe("properties", () => {
  const pieces = "a b A . ( ( ) ) (?: (?= (?<! (?i) | * + ? {2} [ab] [^a] [ ] \\ \\b \\1 ^ $ \\K".split(" ");
  const source = fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => parts.join(""));
  const subject = fc.string({ unit: fc.constantFrom(..."aabA \n") });

  test("any source is refused, or matches as it does inside an atomic group", () => {
    const property = fc.property(source, subject, (source, subject) => {
      let pattern: Pattern;
      try {
        pattern = compilePattern(source);
      } catch (error) {
        return error instanceof InputError;
      }
      // An atomic group is never given to the native RegExp, so this sets the two matchers side by side.
      const match = pattern.exec(subject);
      expect(compilePattern(`(?>${source})`).exec(subject)).toEqual(match);
      return !match || subject.toLowerCase().startsWith(pattern.prefix.toLowerCase());
    });
    fc.assert(property, { seed: 1, numRuns: 4000 });
  });
});
