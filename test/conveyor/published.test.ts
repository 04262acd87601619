// Pages that are published under another extension than their source's.
import { expect, test } from "bun:test";
import { basicAuth, expectAnswers, ofSeverity, outcome, pagesOf, passwordLine } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const page = Object.assign((input) => `<${input}>`, { extension: ".html" });
const options = { steps: { page } };
const rules = (more = "") => `AddHandler page .src\n${more}`;

test("the page has a URL and its source has none", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler h .src",
    "_Kernel/handlers/h.ts": 'export const extension = ".css"; export default (x) => x + "!";',
    "a.src": "a",
    "B.SRC": "b",
    "v1.2.src": "c",
  });
  await site.build();
  expect(pagesOf(site)).toEqual({ "B.css": "b!", "a.css": "a!", "v1.2.css": "c!" });
  const { get } = await site.serve();
  expect((await get("/a.css")).headers.get("content-type")).toBe("text/css");
  for (const url of ["/a.src", "/a.src/", "/a.html", "/a.css/x"]) expect(await outcome(get(url))).toBe(404);
});

test("it can be an index, an include, an error document, and the end of a rule, by either name", () =>
  expectAnswers(
    {
      ".htaccess": rules(`RewriteEngine On
        RewriteRule ^by-page$ a.html [L]
        RewriteRule ^by-source$ a.src [L]
        RewriteRule ^old\\.html$ /a.html [R=301,L]
        RewriteCond %{REQUEST_FILENAME} !-f
        RewriteCond %{REQUEST_FILENAME} !-d
        RewriteCond %{REQUEST_FILENAME}.html -f
        RewriteRule ^(.+)$ $1.html [L]
        RewriteCond %{REQUEST_FILENAME} !-f
        RewriteCond %{REQUEST_FILENAME} !-d
        RewriteRule . front.txt [L]`),
      "a.src": "a",
      "old.src": "old",
      "index.src": "home",
      "front.txt": "front",
      "named/.htaccess": "DirectoryIndex start.src",
      "named/start.src": "start",
      "views/.htaccess": "Options +MultiViews\nRewriteEngine Off",
      "views/v.src": "v",
      "i.shtml": '<!--#include virtual="a.html" --><!--#include virtual="a.src" --><!--#include file="a.html" -->',
    },
    {
      "/": "<home>",
      "/a.html": "<a>",
      "/a": "<a>",
      "/named/": "<start>",
      "/views/v": "<v>",
      "/by-page": "<a>",
      "/by-source": "<a>",
      "/old.html": 301,
      "/else.html": "front",
      "/i.shtml": "<a><a><a>",
    },
    options,
  ));

test.each(["a.src", "a.html"])("an access rule for %s covers the page by every route", async (name) => {
  await using site = makeSite({
    ".htaccess": rules(`RewriteEngine On\nRewriteRule ^ruled$ a.src
      <Files ${name}>\nAuthType Basic\nAuthName x\nAuthUserFile users\nRequire valid-user\n</Files>`),
    users: passwordLine("ann", "pw"),
    "a.src": "SECRET",
    "i.shtml": '<!--#include virtual="a.html" --><!--#include virtual="a.src" -->',
  });
  const result = await site.build({ ...options, keepGoing: true });
  expect(JSON.stringify(site.output())).not.toContain("SECRET");
  expect(result.withheld.map(({ file }) => file)).toContain("a.src");
  const { get } = await site.serve(options);
  for (const url of ["/a.html", "/ruled"]) {
    const refused = await get(url);
    expect([refused.status, refused.headers.get("www-authenticate")]).toEqual([401, 'Basic realm="x"']);
    expect(await outcome(get(url, { headers: basicAuth("ann", "pw") }))).toBe("<SECRET>");
  }
});

test("a real file of that name wins, with a warning", async () => {
  await using site = makeSite({ ".htaccess": rules(), "a.src": "source", "a.html": "real" });
  expect(ofSeverity(await site.build(options), "warning")).toMatchObject([{ file: "a.src" }]);
  expect(pagesOf(site)).toEqual({ "a.html": "real" });
});

test("the page takes the headers and filters of its published name", async () => {
  await using site = makeSite({
    ".htaccess": rules('AddOutputFilter INCLUDES .html\n<Files "*.html">\nHeader set X-Page yes\n</Files>'),
    "a.src": '!--#include virtual="b.txt" --',
    "b.txt": "b",
  });
  const response = await site.scriptor(options).runUri("/a.html");
  expect([response.headers.get("x-page"), await response.text()]).toEqual(["yes", "b"]);
});
