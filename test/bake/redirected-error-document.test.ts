import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

async function builtErrorPage(rules) {
  await using site = makeSite({
    ".htaccess": `ErrorDocument 404 /errors/missing.html\nRewriteEngine On\n${rules}`,
    "errors/missing.html": "own page",
  });
  await site.build({ keepGoing: true });
  return site.output()["404.html"];
}

test.each([
  ["drops its extension", "RewriteRule ^(.*)\\.html$ /$1 [R=301,L]"],
  ["turns it into a folder", "RewriteRule ^(.*)\\.html$ /$1/ [R=302,L]"],
])("the site's own 404 page is written where a rule %s", async (_what, rules) => {
  expect(await builtErrorPage(rules)).toBe("own page");
});

test.each([
  ["sends visitors elsewhere", "RewriteRule ^errors/ /login [R,L]"],
  ["refuses it", "RewriteRule ^errors/ - [F]"],
])("a plain 404 page is written where a rule %s", async (_what, rules) => {
  expect(await builtErrorPage(rules)).toContain("Not Found");
});
