import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const namesIn = (page) => [...page.matchAll(/<li><a href="([^"]*)"/g)].map(([, name]) => name);

const SECRETS = {
  "a.txt": "",
  ".env": "",
  ".git/config": "",
  "node_modules/a.js": "",
  "htbake.conf": "",
  "users.htpasswd": "",
  "db.php.bak": "<?php $password = 1;",
  "../outside.txt": "",
  "out.txt": { link: "../outside.txt" },
};

test.each([
  "",
  "IndexOptions ShowForbidden",
  "RewriteEngine On\nRewriteRule ^(?!a\\.txt). /a.txt",
  "RewriteEngine On\nRewriteRule ^(?!a\\.txt). /a.txt [R]",
  "RewriteEngine On\nRewriteRule ^(?!a\\.txt|$) - [E=X:1]\n<If \"%{REQUEST_URI} != '/'\">\nDirectoryIndex /a.txt\n</If>",
])("a listing names no secret under %j", async (rules) => {
  await using site = makeSite({ ...SECRETS, ".htaccess": `Options +Indexes\n${rules}` });
  expect(namesIn(await (await (await site.serve()).get("/")).text())).toEqual(["a.txt"]);
});

test("ShowForbidden holds in a server, and not in a build", async () => {
  await using site = makeSite({
    ".htaccess": "Options +Indexes\nIndexOptions ShowForbidden",
    "a.txt": "",
    "closed/.htaccess": "Require all denied",
  });
  expect(namesIn(await (await (await site.serve()).get("/")).text())).toEqual(["a.txt", "closed/"]);
  await site.build();
  expect(namesIn(site.output()["index.html"])).toEqual(["a.txt"]);
});

test("a source is listed under its page's name, and can be the readme", async () => {
  await using site = makeSite({
    ".htaccess": "Options +Indexes\nAddHandler markdown .md\nReadmeName README.md\nIndexIgnore README.md",
    "about.md": "# About",
    "README.md": "*Read me*",
  });
  const page = await (await (await site.serve()).get("/")).text();
  expect(namesIn(page)).toEqual(["about.html"]);
  expect(page).toContain("<em>Read me</em>");
});

test("a listing follows the folder, and keeps the query as text", async () => {
  await using site = makeSite({ ".htaccess": "Options +Indexes", "a.txt": "" });
  const { get } = await site.serve();
  await get("/");
  site.write({ "b.txt": "" });
  expect(namesIn(await (await get("/")).text())).toEqual(["a.txt", "b.txt"]);
  expect(await (await get("/?F=1;P=%22%3E%3Cscript%3E")).text()).not.toContain("<script");
});
