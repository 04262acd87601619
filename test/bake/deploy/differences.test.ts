import { expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

const echo = (name) => `<!--#echo var="${name}" -->`;

test("a plain site has none", async () => {
  await using site = makeSite({ "index.html": '<a href="a">', "a/index.html": "", "b.css": "", "c.svg": "" });
  expect((await site.build()).differences).toEqual([]);
});

test("scripts and pages that depend on the request are listed with a cause and a remedy", async () => {
  await using site = makeSite({
    "cookie.shtml": echo("HTTP_COOKIE"),
    "query.shtml": "<!--#if expr=\"%{QUERY_STRING} == 'a'\" -->a<!--#endif -->",
    "agent.shtml": echo("HTTP_USER_AGENT"),
    "clock.shtml": echo("DATE_GMT"),
    "plain.shtml": echo("DOCUMENT_NAME"),
    "run.cgi": "#!/bin/sh\n",
  });
  const { differences } = await site.build();
  expect(Object.fromEntries(differences.map(({ kind, urls }) => [kind, urls]))).toEqual({
    script: ["/run.cgi"],
    cookie: ["/cookie.shtml"],
    query: ["/query.shtml"],
    "user-agent": ["/agent.shtml"],
    clock: ["/clock.shtml"],
  });
  const { stdout } = await site.run(["build", "site", "--out", "out"]);
  for (const { kind, cause, remedy } of differences) {
    expect(stdout).toContain(kind === "script" ? "Not built, since only a server can answer them" : cause);
    expect(stdout).toContain(remedy);
  }
});

test("a ban list and a force-HTTPS rule flag no page by itself", async () => {
  await using site = makeSite({
    ".htaccess": `RewriteEngine On
      RewriteCond %{HTTPS} off
      RewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301,L]
      RewriteCond %{HTTP_USER_AGENT} badbot [OR]
      RewriteCond %{HTTP_REFERER} spam
      RewriteRule ^ - [F]`,
    "a.html": "",
    "b/c.html": "",
  });
  const { differences, counts } = await site.build({ target: "netlify" });
  expect(differences).toMatchObject([
    { kind: "rule", count: 2, cause: expect.stringContaining("the user agent") },
    { kind: "rule", file: ".htaccess", line: 3 },
  ]);
  expect(counts.warnings).toBe(0);
  expect(site.output()).not.toContainKey("_redirects");
});

test("rules left behind are warnings at their lines", async () => {
  await using site = makeSite({
    ".htaccess": `RewriteEngine On
      RewriteCond %{QUERY_STRING} ^id=1$
      RewriteRule ^item$ /a.html? [R,L]
      RewriteRule ^(\\d+)/x$ https://example.org/$1 [R,L]`,
    "a.html": "",
  });
  expect((await site.build({ target: "cloudflare" })).diagnostics).toMatchObject([
    { line: 3, message: expect.stringContaining("the query") },
    { line: 4, message: expect.stringContaining("cannot express this pattern") },
  ]);
});

test("headers, types and languages are differences only where the host cannot carry them", async () => {
  await using site = makeSite({
    ".htaccess": "Header set X-A 1\nOptions +MultiViews\nAddLanguage en .en\nAddLanguage de .de",
    "a.html.en": "",
    "a.html.de": "",
  });
  const kinds = async (target) => (await site.build({ target })).differences.map(({ kind }) => kind).sort();
  expect(await kinds("github")).toEqual(["header", "language", "type"]);
  expect(await kinds("vercel")).toEqual([]);
});

test.each([
  ["static", 0],
  ["cloudflare", 1],
])("a 410 rule is one difference on %s, with its known URLs", async (target, warnings) => {
  await using site = makeSite({ ".htaccess": "Redirect gone /old" });
  expect(await site.build({ target })).toMatchObject({
    differences: [{ kind: "status", urls: ["/old/*", "/old"], file: ".htaccess", line: 1 }],
    counts: { warnings },
  });
});
