// Each of these would outlast the test's time limit if its guard were missing.
import { expect, test } from "bun:test";
import { expectAnswers, ofSeverity, outcome } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const levels = (count, name, content) => Object.fromEntries(numbered(count, (n) => [name(n), content(n + 1)]));
const include = (n) => `<!--#include virtual="/${n}.shtml" -->`;

test.each([
  ["config-bytes", { ".htaccess": "#".repeat(101) }, { "config-bytes": 100 }],
  ["config-depth", { ".htaccess": '<If "true">\n'.repeat(100_000) }],
  [
    "config-depth",
    {
      "htbake.conf": "Include 0.conf",
      ...levels(
        70,
        (n) => `${n}.conf`,
        (n) => `Include ${n}.conf`,
      ),
    },
  ],
  [
    "config-bytes",
    {
      "htbake.conf": "Include 0.conf",
      "9.conf": "",
      ...levels(
        9,
        (n) => `${n}.conf`,
        (n) => `Include ${n}.conf\n`.repeat(40),
      ),
    },
    { "config-bytes": 100_000 },
  ],
  ["config-bytes", { "htbake.conf": `Define A xx\n${"Define A ${A}${A}\n".repeat(40)}` }],
  ["include-depth", { "0.shtml": include(0) }],
  [
    "includes",
    {
      ...levels(
        8,
        (n) => `${n}.shtml`,
        (n) => include(n).repeat(40),
      ),
      "8.shtml": "x",
    },
  ],
  ["page-bytes", { "0.shtml": include(1).repeat(20), "1.shtml": "x".repeat(100) }, { "page-bytes": 1000 }],
  [
    "page-bytes",
    { "0.shtml": `<!--#set var="a" value="xx" -->${'<!--#set var="a" value="$a$a" -->'.repeat(40)}` },
    { "page-bytes": 100_000 },
  ],
])("going past %s is an error that names it (%#)", async (name, files, limits = {}) => {
  await using site = makeSite(files);
  const errors = ofSeverity(await site.build({ limits }), "error");
  expect(errors.map(({ hint }) => hint)).toContain(`raise it with --limit ${name}=N`);
});

test("discovery stops at its limit, and says so", async () => {
  await using site = makeSite({ ".htaccess": "AddHandler next .htm" });
  const next = Object.assign((_, page) => `<a href="${page.path.slice(1, -4)}x.htm"></a>`, { virtual: true });
  const result = await site.build({ steps: { next }, routes: ["/x.htm"], limits: { "discovered-urls": 5 } });
  expect(ofSeverity(result, "warning")).toMatchObject([{ hint: "raise it with --limit discovered-urls=N" }]);
});

test("--limit takes only the limits that there are", async () => {
  await using site = makeSite();
  await expect(site.build({ limits: { nope: 1 } })).rejects.toThrow("script-seconds");
  await expect(site.build({ limits: { includes: 0 } })).rejects.toThrow("above 0");
});

const SLOW = "^(\\w+\\s?)+\\1[!?]$|c";
const NAME = `${"a".repeat(40)}-c`;

test.each([
  `<FilesMatch "${SLOW}">\nRequire all denied\n</FilesMatch>`,
  `RewriteEngine On\nRewriteRule ${SLOW} - [F]`,
  `RewriteEngine On\nRewriteCond $0 ${SLOW}\nRewriteRule .* - [F]`,
  `SetEnvIf Request_URI /${SLOW.slice(1)} bad\nDeny from env=bad`,
  `Require expr %{REQUEST_URI} !~ m#/${SLOW.slice(1)}#`,
  `RedirectMatch 403 /${SLOW.slice(1)}`,
])("a pattern that backtracks badly lets no one in: %j", async (rules) => {
  await using site = makeSite({ ".htaccess": rules, [NAME]: "guarded", b: "open" });
  const scriptor = site.scriptor();
  expect([403, 500]).toContain(await outcome(scriptor.runUri(`/${NAME}`)));
  expect(await outcome(scriptor.runUri("/b"))).toBe("open");
});

test.each([
  ["Redirect", (n) => `Redirect 301 /old/${n}.html https://example.org/${n}`],
  ["RewriteRule", (n) => `RewriteRule ^old/${n}\\.html$ https://example.org/${n} [R=301,L,NC]`],
])("20,000 %s lines are ordinary", (_what, line) =>
  expectAnswers(
    { ".htaccess": `RewriteEngine On\n${numbered(20_000, line).join("\n")}`, "a.txt": "a" },
    {
      "/a.txt": "a",
      "/old/20000.html": 404,
      ...Object.fromEntries(numbered(500, (n) => [`/old/${19_999 - n}.html`, 301])),
    },
  ),
);

test("a very long line is read", () =>
  expectAnswers(
    { ".htaccess": `Deny from ${numbered(50_000, (n) => `10.0.${n >> 8}.${n & 255}`).join(" \\\n")}`, "a.txt": "a" },
    { "/a.txt": "a" },
  ));
