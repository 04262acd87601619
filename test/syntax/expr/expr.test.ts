import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../src/syntax/error.ts";
import { parseCondition, parseTemplate } from "../../../src/syntax/expr/index.ts";

const FILES = {
  "/page": { kind: "file", size: 3, isLink: false, executable: true, mtimeMs: 0 },
  "/link": { kind: "file", size: 0, isLink: true, executable: false, mtimeMs: 0 },
  "/dir": { kind: "folder", size: 4096, isLink: false, executable: false, mtimeMs: 0 },
};

function createScope() {
  return {
    variable: (name) => `<${name}>`,
    requestHeader: (name, vary) => `${name}:${vary}`,
    responseHeader: (name) => `response:${name}`,
    env: (name, source) => `${source}:${name}`,
    stat: (path) => FILES[path],
    readFile: (path) => (path === "/page" ? "hi\n" : undefined),
    isAccessible: (target, as) => target === as,
    clientIn: (range) => range.contains("10.1.2.3"),
    groups: [],
  };
}

const holds = (source, options) => parseCondition(source, options)(createScope());

const TRUE = [
  "true || false && false",
  "not false and true or false",
  "! 'a' == 'b'",
  "'a' = \"a\"",
  "'10' < '9'",
  "10 -gt 9",
  "'010' eq 10",
  "' +1x' -eq 1",
  "'0x10' -eq 0",
  "-2 lt -1",
  "9007199254740993 -ne 9007199254740992",
  "'99999999999999999999' -eq 9223372036854775807",
  "'a' . 1 . toUpper('b') == 'a1B'",
  "'\\101\\q' == 'Aq'",
  "'a\\0b' == 'a'",
  "'b' in {'a', 'b'}",
  "1 -in {1}",
  "'A' =~ /a/i",
  "'a/b' =~ m#^a/b$#",
  "'a' !~ m|b|",
  "'ab' =~ /(a)(b)/ && '$2$1' . $0 == 'baab'",
  "'a' =~ /(a)/ && 'b' =~ /b/ && $0 == 'a'",
  "'a' =~ /(a)/ && 'b' !~ /(c)/ && -z $1",
  "'a/b' -STRMATCH 'a*'",
  "'A' -strcmatch '[a-c]'",
  "'10.1.2.3' -ipmatch '10.1'",
  "-n 0",
  "-T 'yes'",
];
const FALSE = [
  "!true && false",
  "(true || false) && false",
  "'a' == 'A'",
  "'a/b' -fnmatch 'a*'",
  "-T 'OFF'",
  "-T ''",
  "'c' in {'a'}",
];
const BAD = [
  "",
  "'a'",
  "a == a",
  "TRUE",
  "(true",
  "true true",
  "'a",
  "1 -EQ 1",
  "-q 'a'",
  "'a' -nope 'b'",
  "nope('a') == ''",
  "'a' in {}",
  "%{NOPE} == ''",
  "%{HTTP_ACCEPT_LANGUAGE} == ''",
  "%{tolower:} == ''",
  "'\\400' == ''",
  "'\\8' == ''",
  "'a/b' =~ /a\\/b/",
  "'a' =~ /a/s",
  "'a' =~ m~a~",
  "'a' =~ /(/",
  "'a' =~ 'a'",
  "-R '%{REMOTE_ADDR}'",
  "-R 'example.com'",
  "-R '0.0.0.0/0'",
];

test.each(TRUE)("%s is true", (source) => expect(holds(source)).toBe(true));
test.each(FALSE)("%s is false", (source) => expect(holds(source)).toBe(false));
test.each(BAD)("%j is refused", (source) => expect(() => parseCondition(source)).toThrow(InputError));

test.each([
  ["", ""],
  [`a"b'c}$% \\%{x}`, `a"b'c}$% %{x}`],
  ["%{request_uri} %{SSL_PROTOCOL} %{SSL:ssl_cipher}", "<REQUEST_URI> <SSL_PROTOCOL> <SSL_CIPHER>"],
  ["%{HTTP_USER_AGENT} %{HTTP_HOST} %{HTTP:A} %{req_novary:A}", "User-Agent:true Host:true A:true A:false"],
  ["%{resp:a} %{v:a} %{reqenv:a} %{note:a} %{osenv:a} %{ENV:a}", "response:a request:a request:a note:a os:a any:a"],
  ["%{toupper:%{tolower:A}b\xe9$1}", "AB\xe9"],
  ["%{escape:a b/?&\xe9}", "a%20b/%3f&%e9"],
  ["%{unescape:a%20%2F+}|%{unescape:a%zz}|%{unescape:a%00}", "a %2F+||"],
  ["%{base64:abc} %{unbase64:YWJj!ZGVm} %{unbase64:YQBh}", "YWJj abc a"],
  ["%{md5:foo} %{sha1:foo}", "acbd18db4cc2f85cedef654fccc4a4d8 0beec7b5ea3f0fdbc95d0dd47f3c5bc275da8a33"],
  ["%{ldap:a=(b*), \xe9}", "a=\\28b\\2a\\29\\2c \\e9"],
  ["%{file:/page}%{filesize:/page} %{filesize:/dir}", "hi\n3 0"],
])("the template %j gives %j", (source, text) => {
  expect(parseTemplate(source)(createScope())).toBe(text);
});

test.each(["a\\", "a\nb", "%{TIME", "%{md5:a"])("the template %j is refused", (source) => {
  expect(() => parseTemplate(source)).toThrow(InputError);
});

test.each([
  ["-e", ["/page", "/link", "/dir"]],
  ["-f", ["/page", "/link"]],
  ["-d", ["/dir"]],
  ["-s", ["/page", "/dir"]],
  ["-L", ["/link"]],
  ["-h", ["/link"]],
  ["-x", ["/page"]],
  ["-F", ["file"]],
  ["-U", ["url"]],
  ["-A", ["url"]],
])("%s holds for %j", (operator, paths) => {
  expect([...Object.keys(FILES), "file", "url"].filter((path) => holds(`${operator} '${path}'`))).toEqual(paths);
});

test("the client's address is tested through the scope", () => {
  expect(holds("-R '10.0.0.0/8' && %{REMOTE_ADDR} -ipmatch '10.1' && !-R '10.2'")).toBe(true);
});

test("a file that cannot be read is an error", () => {
  expect(() => holds("file('/none') == ''")).toThrow(InputError);
});

test("restrictions", () => {
  expect(() => holds("-f '/page'", { restricted: true })).toThrow(InputError);
  expect(holds("-F 'file'", { restricted: true })).toBe(true);
  expect(holds("-f '/page'", { restricted: "functions" })).toBe(true);
  expect(() => parseTemplate("%{file:/page}", { restricted: "functions" })).toThrow(InputError);
});

test("nesting is bounded, and length is not", () => {
  for (const opener of ["(", "!", "md5(", "%{md5:"]) expect(() => holds(opener.repeat(50_000))).toThrow(InputError);
  expect(holds(`${"false || ".repeat(50_000)}true`)).toBe(true);
});

test("any source gives a boolean or an InputError", () => {
  const unit = fc.constantFrom(
    ..."true ! && || ( ) 'a' 1 . == -eq =~ /(a)/ in { } , -n %{ TIME md5 : $1 \\ '".split(" "),
    " ",
  );
  const property = fc.property(fc.string({ unit }), (source) => {
    try {
      return typeof holds(source) === "boolean";
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
