import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

/** What it prints, with each run of spaces as one. */
async function explained(files, ...args) {
  await using site = makeSite(files);
  const { stdout } = await site.run(["explain", args[0], "site", ...args.slice(1)]);
  return stdout.split("\n").map((line) => line.trim().replace(/ +/g, " "));
}

function expectInOrder(lines, expected) {
  expect([...new Set(lines.filter((line) => expected.includes(line)))]).toEqual(expected);
}

test.concurrent("merges, rewrites, includes and headers, each with its line", async () => {
  const files = {
    ".htaccess": `RewriteEngine On
RewriteRule ^other$ a.html
RewriteCond %{REQUEST_FILENAME} !-f
RewriteRule ^p/(\\d+)$ page.shtml?id=$1 [L]
<Files page.shtml>
Header set X-Page yes
</Files>
ExpiresActive On
ExpiresDefault A60`,
    "page.shtml": '<h1>\n<!--#include virtual="/nav.html" -->',
    "nav.html": "nav",
  };
  expectInOrder(await explained(files, "/p/12"), [
    "map /p/12 maps to $SITE/p/12",
    "config applies the folder's rules .htaccess",
    'rewrite "p/12" does not match ^other$ .htaccess:2',
    'rewrite condition "$SITE/p" !-f holds .htaccess:3',
    "rewrite becomes /page.shtml?id=12 .htaccess:4",
    "| RewriteRule ^p/(\\d+)$ page.shtml?id=$1 [L]",
    "request internal redirect to /page.shtml?id=12",
    "config applies <Files page.shtml> .htaccess:5",
    "filter INCLUDES expands server-side includes",
    'include virtual="/nav.html" page.shtml:2',
    "header set Expires and Cache-Control .htaccess:9",
    "header set X-Page .htaccess:6",
    "200 OK",
    "x-page: yes",
    "Source page.shtml",
    "Build written as p/12/index.html",
  ]);
});

test.concurrent("each step of a conveyor has its own line", async () => {
  const files = {
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "a.md": "a",
    "_layout.html": "{{ content }}",
  };
  expectInOrder(await explained(files, "/a.html"), [
    "map made from a.md",
    "conveyor markdown (built in) .htaccess:1",
    "conveyor layout (built in) .htaccess:2",
    "conveyor wraps the page in a layout _layout.html",
    "Build written as a.html",
  ]);
});

test.concurrent("a step that repeats has each of its lines, in the folder that added it", async () => {
  const files = {
    ".htaccess": "AddHandler one .htm",
    "in/.htaccess": "AddHandler one .htm\nAddHandler two .htm\nAddHandler one .htm",
    "_Kernel/handlers/one.ts": "export default (text) => text;",
    "_Kernel/handlers/two.ts": "export default (text) => text;",
    "in/a.htm": "",
  };
  const steps = (await explained(files, "/in/a.htm")).filter((line) => line.startsWith("conveyor"));
  expect(steps.map((line) => line.split(" ").at(-1))).toEqual(["in/.htaccess:1", "in/.htaccess:2", "in/.htaccess:3"]);
});

test.concurrent("a folder's listing and htbake's defaults are named in plain words", async () => {
  expectInOrder(await explained({ ".htaccess": "Options +Indexes", "in/a.txt": "" }, "/in/"), [
    "access granted htbake's defaults",
    "handler the folder has no index page, so a listing is tried",
  ]);
});

test.concurrent("long lines are broken between words, at 80 columns", async () => {
  await using site = makeSite({ ".htaccess": `Header set X-Words "${"word ".repeat(20)}"`, "a.html": "" });
  const { stdout } = await site.run(["explain", "/a.html", "site"]);
  expect(stdout.match(/(?<![-\w])word\b/g)).toHaveLength(40);
  expect(stdout).not.toMatch(/^.{81}/m);
});

test.concurrent("a refusal shows its rule", async () => {
  expectInOrder(await explained({ "in/.htaccess": "\nRequire ip 10.0.0.0/8", "in/a.html": "a" }, "/in/a.html"), [
    "access refused: denied by Require in/.htaccess:2",
    "| Require ip 10.0.0.0/8",
    "403 Forbidden",
    "Varies with the client's address",
  ]);
});

test.concurrent("a long list of rules is shortened, but whole in --json", async () => {
  const rules = Array.from({ length: 100 }, (_, n) => `RewriteRule ^old${n}$ - [G]`);
  const files = { ".htaccess": ["RewriteEngine On", ...rules].join("\n") };
  expectInOrder(await explained(files, "/old99"), [
    'rewrite "old99" does not match ^old0$ .htaccess:2',
    "rewrite no match in 69 more rules, down to .htaccess:100",
    "rewrite answers 410 .htaccess:101",
  ]);
  const { steps } = JSON.parse((await explained(files, "/old99", "--json")).join(""));
  expect(steps.filter(({ message }) => message.includes("does not match"))).toHaveLength(99);
});

test.concurrent("--header is sent", async () => {
  const files = { ".htaccess": "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} x\nRewriteRule ^a$ /b [R]" };
  expectInOrder(await explained(files, "/a", "--header", "Cookie: x"), [
    "302 Found",
    "Varies with the cookie header, the scheme or host name",
  ]);
});

test.concurrent("waiting for a handler to load repeats no step", async () => {
  const files = {
    ".htaccess": "AddHandler own .htm",
    "_Kernel/handlers/own.ts": "export default (text) => text;",
    "a.htm": "",
  };
  expect((await explained(files, "/a.htm")).filter((line) => line.startsWith("access"))).toHaveLength(1);
});
