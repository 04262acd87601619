import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../../src/index.ts";
import { logLine, logOf } from "../../support/logs.ts";
import { makeSite, readTree } from "../../support/site.ts";

const ITEMS = "RewriteEngine On\nRewriteRule ^item/(\\d+)$ https://shop.example/p/$1 [R=301,L]\n";
const build = (site, options) => site.build({ logs: [join(site.folder, "access.log")], ...options });
const siteWith = (log, files) => makeSite({ "index.html": "home", "../access.log": log, ...files });
const many = (count, url) => Array.from({ length: count }, (_, index) => url(index));

describe("URLs from a log", () => {
  test("a pattern is expanded over the successful GETs, plain or gzipped", async () => {
    const log = `${logOf("/item/1")}${logLine("/item/2", { status: 404 })}${logLine("/item/3", { method: "POST" })}odd\n`;
    const packed = Bun.gzipSync(`example.com:443 ${logLine("/item/4?utm=1", { status: 301 })}`);
    await using site = siteWith(log, { ".htaccess": ITEMS, "../older": packed });
    const { status } = await site.run(["build", "site", "--out", "out", "--log", "access.log", "--log", "older"]);
    expect(status).toBe(0);
    const pages = Object.entries(site.output()).filter(([name]) => name.startsWith("item/"));
    expect(pages.map(([name]) => name)).toEqual(["item/1/index.html", "item/4/index.html"]);
    expect(pages[1][1]).toContain('https://shop.example/p/4"');
  });

  test("the most asked come first, within discovered-urls, and go when the log does", async () => {
    await using site = siteWith(logOf("/item/1", "/item/2", "/item/2", "/item/3", "/item/3"), { ".htaccess": ITEMS });
    const items = () => Object.keys(site.output()).filter((name) => name.startsWith("item/"));
    for (const _ of ["first", "again"]) {
      const { diagnostics } = await build(site, { limits: { "discovered-urls": 2 } });
      expect(items()).toEqual(["item/2/index.html", "item/3/index.html"]);
      expect(diagnostics.find(({ message }) => message.includes("most asked")).severity).toBe("notice");
    }
    await site.build();
    expect(items()).toEqual([]);
  });

  test.each(["cloudflare", "workers"])("they give way to the limit of %s", async (target) => {
    const rule = "RewriteEngine On\nRewriteRule ^item/(\\d)(\\d*)$ https://shop.example/$2/$1 [R=301,L]\n";
    const log = logOf(...many(2300, (index) => `/item/${index}`), "/item/999", "/item/999");
    await using site = siteWith(log, { ".htaccess": rule });
    expect((await build(site, { target })).ok).toBe(true);
    const [, text] = Object.entries(site.output()).find(([name]) => name.endsWith("_redirects"));
    const lines = text.split("\n").filter((line) => line.startsWith("/item/"));
    expect(lines).toContain("/item/999 https://shop.example/99/9 301");
    expect(lines.length).toBeWithin(1990, 2001);
  });

  test("a rewritten URL gets a copy of its page", async () => {
    const rule = "RewriteEngine On\nRewriteRule ^article/\\d+$ /article.html [L]\n";
    await using site = siteWith(logOf("/article/7"), { ".htaccess": rule, "article.html": "text" });
    await build(site);
    expect(site.output()["article/7/index.html"]).toBe("text");
  });

  test.each([
    ["gone.log", undefined, "no such file"],
    ["site", undefined, "a folder"],
    ["cut.gz", Bun.gzipSync(logOf(...many(500, (index) => `/${index}`))).slice(0, 300), "damaged or cut short"],
    ["log.xz", Buffer.from("\xfd7zXZ\0rest", "latin1"), "packed with xz"],
  ])("%s is a clear error", async (name, content, message) => {
    await using site = siteWith("", content ? { [`../${name}`]: content } : {});
    const error = await site.build({ logs: [join(site.folder, name)] }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
    expect(existsSync(site.out)).toBe(false);
  });
});

describe("a log is not trusted", () => {
  test("it runs no script, by its URL, a redirect or an include", async () => {
    const script = '#!/bin/sh\necho "$REQUEST_URI" >> ../ran\nprintf "Content-Type: text/html\\n\\n$PATH_INFO"\n';
    await using site = siteWith(logOf("/run.cgi/evil", "/go/1evil", "/page.shtml/evil", "/page.shtml/evil"), {
      ".htaccess": `Options +ExecCGI +Includes\nAddHandler cgi-script .cgi\nAddOutputFilter INCLUDES .shtml
        RewriteEngine On\nRewriteRule ^go/\\d(\\w+)$ /run.cgi/$1 [R,L]`,
      "run.cgi": script,
      "page.shtml": '<!--#include virtual="/run.cgi" -->',
    });
    await build(site, { prerender: ["run.cgi", "run.cgi/**"] });
    const ran = await Bun.file(join(site.folder, "ran")).text();
    expect(ran).toContain("/page.shtml");
    expect(ran).not.toContain("evil");
  });

  test("it publishes no page that shows its URL, and none that a handler makes up", async () => {
    await using site = siteWith(logOf("/echo/1evil", "/evil.tag"), {
      ".htaccess": `Options +Includes\nAddOutputFilter INCLUDES .shtml\nAddHandler tag .tag
        RewriteEngine On\nRewriteRule ^echo/\\d\\w+$ /echo.shtml [L]`,
      "echo.shtml": '<!--#echo var="REQUEST_URI" -->',
      "_Kernel/handlers/tag.ts": "export const virtual = true;\nexport default (_, page) => page.path;",
    });
    expect((await site.scriptor().fetch(new Request("http://localhost/evil.tag"))).status).toBe(200);
    expect((await build(site)).ok).toBe(true);
    expect(JSON.stringify(site.output())).not.toContain("evil");
  });

  test("it brings out no withheld or ignored file", async () => {
    const urls = ["/.env", "/private/a.html", "/f/1private/a.html", "/f/1.env", "/f/1draft.html", "/.htaccess"];
    await using site = siteWith(logOf(...urls, ...urls), {
      ".htaccess": "RewriteEngine On\nRewriteRule ^f/\\d(.+)$ /$1 [L]\n",
      ".env": "SECRET",
      "draft.html": "SECRET",
      "private/.htaccess": "Require all denied",
      "private/a.html": "SECRET",
    });
    await build(site, { ignore: ["draft.html"] });
    expect(JSON.stringify(site.output())).not.toContain("SECRET");
  });

  test.each(["netlify", "cloudflare", "vercel", "static"])("it puts no text of its own in %s", async (target) => {
    const odd = [
      "%0a/x%20https://evil.example",
      "*evil",
      "/:evil",
      '\\"><evil>',
      "\\nevil",
      "%24evil",
      "/../../../evil",
    ];
    await using site = siteWith(logOf("/old/1fine", ...odd.map((text) => `/old/1${text}`)), {
      ".htaccess": "RewriteEngine On\nRewriteRule ^old/\\d([^!]*)(?<!x)$ https://new.example/$1/$1 [R=301,L]\n",
    });
    await build(site, { target });
    expect(JSON.stringify(site.output())).toContain("/fine/fine");
    expect(JSON.stringify(site.output())).not.toContain("evil");
  });

  test("it does not flood the output through a catch-all", async () => {
    const guesses = many(500, (index) => `/guess-${index}`);
    const log = logOf(...guesses, ...guesses, "/once", ...many(3, () => "/pricing"));
    await using site = siteWith(log, { ".htaccess": "FallbackResource /index.html\n" });
    await build(site);
    const files = Object.keys(site.output());
    expect(files).toContain("pricing/index.html");
    expect(files).not.toContain("once/index.html");
    expect(files.length).toBeLessThan(60);
  });

  test("no address, agent, user or unneeded query is written", async () => {
    await using site = siteWith(logOf("/item/1?token=hush", "/?q=hush", "/show?token=hush&id=5", "/none?hush"), {
      ".htaccess": `${ITEMS}RewriteCond %{QUERY_STRING} id=(\\d+)\nRewriteRule ^show$ /item/%1 [R,L]\n`,
    });
    const { stdout, stderr } = await site.run(["build", "site", "--out", "out", "--log", "access.log", "--json"]);
    site.remove("../access.log");
    expect(stdout + stderr + JSON.stringify(readTree(site.folder, "latin1"))).not.toMatch(
      /hush|203\.0\.113|Agent\/|frank/,
    );
  });
});
