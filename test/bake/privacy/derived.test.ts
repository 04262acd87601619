// What is derived from the site tells only of what the build publishes.
import { expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

const LIST = {
  ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
  "_layout.html": '{% assign all = "/*/*.md" | pages %}{% for p in all %}{{ p.title }};{% endfor %}',
  "index.md": "home",
  "login.html": "login",
  "m/a.md": "---\ntitle: Members\n---\n",
  "open/a.md": "---\ntitle: Open\n---\n",
};
const LISTING = { ".htaccess": "Options +Indexes", "login.html": "login", "m/a.html": "a", "m/b.txt": "b" };
const GUARDS = [
  "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} !auth=\nRewriteRule ^a\\. /login.html [R,L]",
  "RewriteEngine On\nRewriteRule ^a\\.html /login.html [L]",
  "RewriteEngine On\nRewriteCond %{THE_REQUEST} /a\\.html\nRewriteRule ^ - [F]",
  "SetEnvIf Request_URI /a\\.html closed\nDeny from env=closed",
  "Redirect gone /m/a.html",
];

test.each(GUARDS)("a list of pages follows the coming and going of %j", async (rules) => {
  await using site = makeSite(LIST);
  const list = async () => (await site.build()).ok && site.output()["index.html"];
  expect(await list()).toBe("Members;Open;");
  site.write({ "m/.htaccess": rules });
  expect(await list()).toBe("Open;");
  site.remove("m/.htaccess");
  expect(await list()).toBe("Members;Open;");
});

test.each(["m", "m/a.md", "/m/a.html"])("a list of pages follows --ignore %s", async (glob) => {
  await using site = makeSite(LIST);
  await site.build();
  await site.build({ ignore: [glob] });
  expect(site.output()["index.html"]).toBe("Open;");
});

test("a list keeps pages that rules only give another address", async () => {
  const rules = `RewriteEngine On
    RewriteCond %{HTTPS} off
    RewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R,L]
    RewriteCond %{THE_REQUEST} \\.html
    RewriteRule ^a\\.html$ /m/a [R,L]
    RewriteRule ^a$ a.html [L]`;
  await using site = makeSite({ ...LIST, "m/.htaccess": rules });
  await site.build();
  expect(site.output()["index.html"]).toBe("Members;Open;");
});

test("a server lists for each visitor what that visitor can reach", async () => {
  await using site = makeSite({ ...LIST, "m/.htaccess": GUARDS[0] });
  const { get } = await site.serve();
  expect(await (await get("/", { headers: { Cookie: "auth=1" } })).text()).toBe("Members;Open;");
  expect(await (await get("/")).text()).toBe("Open;");
});

test.each(GUARDS)("a listing leaves out what is behind %j", async (rules) => {
  await using site = makeSite({ ...LISTING, "m/.htaccess": rules });
  await site.build();
  expect(site.output()["m/index.html"]).toContain("b.txt");
  expect(site.output()["m/index.html"]).not.toContain("a.html");
});

test("a listing leaves out ignored files and folders, and scripts that are not built", async () => {
  await using site = makeSite({ ...LISTING, "m/drafts/c.txt": "c", "m/run.cgi": "#!/bin/sh\n" });
  await site.build({ ignore: ["drafts", "a.html"] });
  expect(site.output()["m/index.html"].match(/(?<=href=")[^"]*/g)).toEqual(["/", "b.txt"]);
});

test("negotiation never chooses an ignored variant", async () => {
  await using site = makeSite({
    ".htaccess": "Options +MultiViews",
    "index.html": '<a href="draft">a</a> <a href="map.var">b</a>',
    "draft.html": "unfinished",
    "map.var": "URI: draft.html\nContent-Type: text/html\n\nURI: done.txt\nContent-Type: text/plain; qs=0.5\n",
    "done.txt": "done",
  });
  expect((await site.build({ ignore: ["draft.html"] })).ok).toBe(true);
  expect(Object.values(site.output())).not.toContain("unfinished");
});

test("#fsize tells of an ignored file only if the page shows it", async () => {
  await using site = makeSite({
    "a.shtml":
      '<!--#config sizefmt="bytes" --><!--#include file="x/in" -->[<!--#fsize file="x/in" -->|<!--#fsize file="x/out" -->]',
    "x/in": "abc",
    "x/out": "abcd",
  });
  const { counts } = await site.build({ ignore: ["x"] });
  expect([site.output()["a.shtml"], counts.warnings]).toEqual(["abc[3|]", 1]);
});

test("a hint names no file that is withheld", async () => {
  await using site = makeSite({
    ".htaccess": "<Files pay.csv>\nRequire all denied\n</Files>",
    "pay.csv": "1",
    "a.shtml": '<a href="pay.txt">a</a><!--#include virtual="pay.inc" -->',
  });
  const { diagnostics } = await site.build({ keepGoing: true });
  expect(diagnostics.map(({ hint }) => hint)).toEqual([undefined, undefined]);
});

test.each(["netlify", "cloudflare", "workers", "vercel"])(
  "%s is told of no header that code made for one visitor",
  async (target) => {
    await using site = makeSite({
      "a.cgi":
        "#!/bin/sh\nprintf 'Content-Type: text/html\\nSet-Cookie: id=mine\\nX-CSRF-Token: mine\\nX-Kept: script\\n\\nhi'",
      ".htaccess": "AddHandler greet .txt\n<Files c.html>\nHeader set Set-Cookie theme=dark\n</Files>",
      "_Kernel/handlers/greet.ts":
        'export const pure = true; export default (text, page) => (page.headers.set("Set-Cookie", "id=mine"), text);',
      "b.txt": "b",
      "c.html": "c",
    });
    const { differences } = await site.build({ target, prerender: ["*.cgi"] });
    const written = Object.values(site.output()).join();
    expect(written).not.toContain("mine");
    expect(written).toMatch(/X-Kept/i);
    expect(written).toContain("theme=dark");
    expect(differences.find(({ cause }) => cause.includes("each visitor")).urls).toEqual(["/a.cgi", "/b.txt"]);
  },
);
