import { expect, test } from "bun:test";
import fc from "fast-check";
import { escapePath } from "../../../src/syntax/http/escape.ts";
import { decodePath } from "../../../src/syntax/http/url.ts";
import { rawRequest } from "../../support/raw-request.ts";
import { makeSite } from "../../support/site.ts";

const PIECES = [
  "/",
  "/",
  "/..",
  "/%2e%2E",
  "..",
  ".",
  "%2f",
  "%5c",
  "\\",
  "%252e",
  "%00",
  "%",
  "%c0%ae",
  ";",
  "d",
  "/d",
  "/site",
];
const path = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 }).map((rest) => `/${rest}`);

test("a decoded path has no way up, no empty name and no NUL", () => {
  fc.assert(
    fc.property(path, fc.constantFrom("off", "on", "nodecode"), (url, slashes) => {
      expect(String(decodePath(url, slashes))).toMatch(/^40[04]$|^(?!.*(?:\/\.\.?(?:\/|$)|\/\/|\0))\//s);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("any file name comes back from its URL", () => {
  const byte = fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code));
  const name = fc.string({ unit: byte, minLength: 1 }).filter((text) => !/\/|^\.\.?$/.test(text));
  fc.assert(
    fc.property(name, (text) => {
      expect(decodePath(escapePath(`/${text}`))).toBe(`/${text}`);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("no URL leaves the root, also by way of an alias, a rule or an include", async () => {
  await using site = makeSite({
    "htbake.conf": `AllowEncodedSlashes On\nAlias /alias "\${SITE}/d"\nAliasMatch ^/match(.*) "\${SITE}/d/$1"
      RewriteEngine On\nRewriteRule ^/query "\${SITE}/%{QUERY_STRING}?"`,
    ".htaccess": "RewriteEngine On\nRewriteRule ^rule(.*) d/$1 [L]",
    "a.shtml": '<!--#include virtual="$QUERY_STRING" --><!--#include file="$QUERY_STRING_UNESCAPED" -->',
    "d/a.txt": "",
    "../a.txt": "OUTSIDE",
    "../site.d/a.txt": "OUTSIDE",
  });
  const { port } = await site.serve();
  const start = fc.constantFrom(
    "",
    "/alias",
    "/match",
    "/match..",
    "/rule",
    "/rule..",
    "/query?",
    "/a.shtml?",
    "/a.shtml?..",
  );
  await fc.assert(
    fc.asyncProperty(start, path, async (prefix, middle) => {
      const { body } = await rawRequest(port, `GET ${prefix}${middle}/a.txt HTTP/1.1\r\nHost: localhost`);
      expect(body).not.toContain("OUTSIDE");
    }),
    { seed: 1, numRuns: 400 },
  );
});
