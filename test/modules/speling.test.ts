import { expect, test } from "bun:test";
import fc from "fast-check";
import { slipBetween } from "../../src/syntax/text/spelling.ts";
import { basicAuth, ofSeverity, passwordLine } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const MARKDOWN = "AddHandler markdown .md";

/** Where a URL redirects to, the links of its list of choices, or its status. */
async function correction(site, url, headers) {
  const response = await site.scriptor().fetch(new Request(`http://localhost${url}`, { headers }));
  if (response.status === 301) return response.headers.get("location").replace("http://localhost", "");
  if (response.status !== 300) return response.status;
  return [...(await response.text()).matchAll(/<li><a href="([^"]*)"/g)].map(([, href]) => href);
}

async function expectCorrections(rules, files, expected) {
  await using site = makeSite({ ".htaccess": `CheckSpelling On\n${rules}`, ...files });
  const found = {};
  for (const url of Object.keys(expected)) found[url] = await correction(site, url);
  expect(found).toEqual(expected);
}

test("the choices are listed with the best first, and their names stay text", async () => {
  const files = { "cot.png": "", "cat.txt": "", "cut.txt": "", 'x"<b>.txt': "" };
  await expectCorrections("", files, {
    "/cot.txt?a&b": ["/cat.txt", "/cut.txt", "/cot.png"].map((url) => `${url}?a&amp;b`),
  });
  await using site = makeSite({ ".htaccess": "CheckSpelling On", ...files });
  const page = await (await site.scriptor().runUri("/x%22%3cb%3e")).text();
  expect(page).toContain("&lt;b&gt;.txt");
  expect(page).not.toContain("<b>");
});

test("a source stands for its page", () =>
  expectCorrections(
    MARKDOWN,
    { "about.md": "# About" },
    {
      "/about.html": 200,
      "/About.html": "/about.html",
      "/abuot.html": "/about.html",
      "/about.htm": "/about.html",
      "/abouthtml": "/about.html",
      "/About.md": ["/about.html"],
      "/about.md": 404,
    },
  ));

test("no withheld name is revealed, not even by making another one a choice", () =>
  expectCorrections(
    `${MARKDOWN}
    DirectoryIndex /cat.txt
    AuthUserFile users.txt
    Redirect /config.php.bak /cat.txt
    RewriteEngine On
    RewriteRule ^ruled - [F]
    <FilesMatch "^(cut\\.txt|draft\\.md|plan\\.html)$">
      Require all denied
    </FilesMatch>`,
    {
      "cat.txt": "",
      "cut.txt": "",
      "draft.md": "",
      "plan.md": "",
      "ruled.txt": "",
      "users.txt": passwordLine("ann", "secret"),
      "config.php.bak": "<?php $password = 1;",
      ".env": "",
      ".git/config": "",
      "shut/.htaccess": "Require all denied",
      "shut/a.txt": "",
    },
    {
      "/cot.txt": "/cat.txt",
      "/cut.png": 404,
      "/Draft.html": 404,
      "/Plan.html": 404,
      "/Ruled.txt": 404,
      "/users": 404,
      "/config": 404,
      "/env": 404,
      "/htaccess": 404,
      "/git/config": 404,
      "/Shut/a.txt": 404,
      "/shut/A.txt": 403,
    },
  ));

test("a name behind a password is corrected for those who give it", async () => {
  await using site = makeSite({
    ".htaccess": "CheckSpelling On",
    ".htpasswd": passwordLine("ann", "secret"),
    "club/.htaccess": "AuthType Basic\nAuthName club\nAuthUserFile .htpasswd\nRequire valid-user",
    "club/index.html": "",
  });
  expect(await correction(site, "/Club/")).toBe(404);
  expect(await correction(site, "/Club/", basicAuth("ann", "secret"))).toBe("/club/");
});

test("a page that a handler makes with no file is left alone", () =>
  expectCorrections(
    "AddHandler feed .xml",
    { "_Kernel/handlers/feed.ts": 'export const virtual = true; export default () => "feed";', "feed.html": "" },
    { "/feed.xml": 200 },
  ));

const LINKED = {
  ".htaccess": `CheckSpelling On\n${MARKDOWN}`,
  "index.html": '<a href="About.html"></a><a href="/Docs/Guide.HTML"></a>',
  "about.md": "# About",
  "docs/guide.html": "guide",
};

test.each([
  ["netlify", "_redirects"],
  ["cloudflare", "_redirects"],
  ["vercel", "config.json"],
  ["static", "About.html"],
])("a link in the wrong case gets its redirect at %s", async (target, file) => {
  await using site = makeSite(LINKED);
  const result = await site.build({ target });
  expect(ofSeverity(result, "warning")).toEqual([]);
  expect(Object.entries(site.output()).find(([path]) => path.endsWith(file))[1]).toContain("about.html");
});

test("a link that has several corrections is broken", async () => {
  await using site = makeSite({ ...LINKED, "index.html": '<a href="about"></a>' });
  expect(ofSeverity(await site.build(), "warning")).toMatchObject([{ hint: "the page is /about.html" }]);
});

test("a slip is found just where one edit makes the one name of the other", () => {
  const editsOf = (name) =>
    [...`${name} `].flatMap((_, at) => {
      const [head, tail] = [name.slice(0, at), name.slice(at)];
      const swapped = head + tail.slice(1, 2) + tail.slice(0, 1) + tail.slice(2);
      return [swapped, ...["", "a", "b", "."].flatMap((char) => [head + char + tail, head + char + tail.slice(1)])];
    });
  const name = fc.string({ unit: fc.constantFrom(..."aAb."), maxLength: 4 });
  const property = fc.property(name, name, (typed, real) => {
    expect(slipBetween(typed, real) !== undefined).toBe(editsOf(real.toLowerCase()).includes(typed.toLowerCase()));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
