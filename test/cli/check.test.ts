import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { makeSite } from "../support/site.ts";

test.concurrent.each([
  ["a bad directive", { ".htaccess": "\nRewriteRul a b" }, /^error {2}\.htaccess:2.*RewriteRul/m],
  ["an ignored directive", { ".htaccess": "\nphp_value a b" }, /^\w+ {2}\.htaccess:2.*php_value/m],
  ["a missing handler", { ".htaccess": "\nAddHandler markdwon .md" }, /^error {2}\.htaccess:2.*markdwon/m],
  ["a missing include", { "a.shtml": '\n<!--#include file="b.html" -->' }, /^error {2}a\.shtml:2.*b\.html/m],
  ["a missing error document", { ".htaccess": "\nErrorDocument 404 /no.html" }, /^error {2}\.htaccess:2.*no\.html/m],
  ["a loop", { ".htaccess": "Redirect /a /b\nRedirect /b /a" }, /^error {2}\.htaccess:\d.*redirect loop/m],
  ["a loop in a pattern", { ".htaccess": "RedirectMatch ^/a/(.*) /a/b/$1" }, /^error {2}\.htaccess:1.*redirect loop/m],
])("it reports %s", async (_, files, expected) => {
  await using site = makeSite(files);
  const { stdout, stderr, status } = await site.run(["check", "site"]);
  expect(stderr).toMatch(expected);
  expect(stdout).toStartWith("Checked ");
  expect(status).toBe(/^error/m.test(stderr) ? 1 : 0);
});

test.concurrent("it runs no code and writes nothing", async () => {
  await using site = makeSite();
  const mark = `${site.folder}/ran`;
  site.write({
    ".htaccess": "AddHandler one .html\nAddHandler two .htm\nErrorDocument 404 /c.cgi",
    "_Kernel/handlers/one.ts": `await Bun.write("${mark}", ""); export default (input) => input;`,
    "_Kernel/handlers/two.pl": `BEGIN { mkdir "${mark}" } sub two { 0 }`,
    "a.html": "",
    "b.htm": "",
    "c.cgi": `#!/bin/sh\ntouch ${mark}`,
    "d.shtml": `<!--#exec cmd="touch ${mark}" --><!--#include virtual="c.cgi" -->`,
  });
  const everything = () => readdirSync(site.folder, { recursive: true }).sort();
  const before = everything();
  expect((await site.run(["check", "site"])).status).toBe(0);
  expect(everything()).toEqual(before);
});
