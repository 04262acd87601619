import { expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

async function diagnosticsOf(files, options) {
  await using site = makeSite(files);
  return (await site.build(options)).diagnostics;
}

test.each(["static", "vercel"])("tells the causes apart on %s", async (target) => {
  const links = [
    "/none.html",
    "/secret.txt",
    "/run.cgi",
    "/PAGE.html",
    "/old.html",
    "/fine.html",
    "/404.html",
    "page.html#a",
  ];
  const files = {
    ".htaccess":
      "<Files secret.txt>\nRequire all denied\n</Files>\nRedirect /old.html /lost.html\nRedirect /fine.html /",
    "index.html": links.map((link) => `<a href="${link}">`).join("\n"),
    "page.html": "<p id=a>",
    "secret.txt": "",
    "run.cgi": "#!/bin/sh\n",
  };
  const found = (await diagnosticsOf(files, { target })).map(({ file, line, message }) => `${file}:${line} ${message}`);
  expect(found).toEqual(
    [/:1 .*a missing page/, /:2 .*not published/, /:3 .*needs a server/, /:4 .*letter case/, /:5 .*missing/].map(
      expect.stringMatching,
    ),
  );
});

test("a relative link in a shared fragment is one warning", async () => {
  const page = '<!--#include virtual="/nav.inc" -->';
  const files = { "nav.inc": '\n<a href="help.html">', "a/1.shtml": page, "b/1.shtml": page, "c/d/1.shtml": page };
  expect(await diagnosticsOf(files)).toMatchObject([
    { file: "nav.inc", line: 2, count: 1, hint: expect.stringContaining('"/"') },
  ]);
});

test("a folder and its index count as one page", async () => {
  expect(await diagnosticsOf({ "index.shtml": '<!--#include virtual="/none" -->' })).toMatchObject([{ count: 1 }]);
});

test("relative links break only where the host adds a slash", async () => {
  const files = { ".htaccess": "RewriteEngine On\nRewriteRule ^a$ a.html", "a.html": '<img src="b.png">', "b.png": "" };
  expect(await diagnosticsOf(files)).toMatchObject([
    { file: "a.html", message: expect.stringContaining("relative links") },
  ]);
  expect(await diagnosticsOf(files, { target: "github" })).toEqual([]);
});

test("a link that lacks .html gets the page's name as a hint", async () => {
  await using site = makeSite({ "index.html": '<a href="/post/">', "post.html": "" });
  expect((await site.build()).diagnostics).toMatchObject([{ hint: "the page is /post.html" }]);
});
