import { describe, expect, test } from "bun:test";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../src/index.ts";
import { makeSite, readTree, writeFiles } from "../support/site.ts";

const ERROR_PAGES = ["403.html", "404.html", "500.html"];
const pagesOf = (site) => Object.keys(site.output()).filter((path) => !ERROR_PAGES.includes(path));
const messagesOf = (result, severity) =>
  result.diagnostics.filter((one) => one.severity === severity).map((one) => one.message);

describe("URLs", () => {
  test("are kept, and a folder's page is also its index.html", async () => {
    await using site = makeSite({
      "a.shtml": '<!--#echo var="DOCUMENT_URI" -->',
      "d/index.shtml": "home",
      LICENSE: "text",
    });
    const result = await site.build();
    expect(site.output()).toMatchObject({
      "a.shtml": "/a.shtml",
      "d/index.shtml": "home",
      "d/index.html": "home",
      LICENSE: "text",
    });
    expect(result.urls.find(({ url }) => url === "/d/")).toMatchObject({
      status: 200,
      source: "d/index.shtml",
      output: "d/index.html",
    });
  });

  test("come with their headers and the request facts that they depend on", async () => {
    await using site = makeSite({
      ".htaccess": "Header set X-A b",
      "q.shtml": '<!--#echo var="QUERY_STRING" --><!--#echo var="HTTP_COOKIE" -->',
      "plain.txt": "",
    });
    const { urls } = await site.build();
    expect(urls.find(({ url }) => url === "/q.shtml")).toMatchObject({
      facts: ["header:cookie", "query"],
      headers: { "x-a": "b" },
    });
    expect(urls.find(({ url }) => url === "/plain.txt").facts).toEqual([]);
  });

  test("may have any characters in their names", async () => {
    const names = [
      "a b.txt",
      "100%.txt",
      "%41.txt",
      "a#b.txt",
      "a?b.txt",
      "[x]*{y}.txt",
      "\u00e9.txt",
      "d %/e\u0301.shtml",
      "a\\b.txt",
    ];
    await using site = makeSite(Object.fromEntries(names.map((name) => [name, name])));
    const latin1 = (folder) => Buffer.concat([Buffer.from(folder), Buffer.from("/caf\xe9.txt", "latin1")]);
    writeFileSync(latin1(site.source), "old");
    expect((await site.build()).diagnostics).toEqual([]);
    for (const name of names) expect(readFileSync(join(site.out, name), "utf8")).toBe(name);
    expect(readFileSync(latin1(site.out), "utf8")).toBe("old");
    rmSync(latin1(site.source));
    expect((await site.build()).counts).toMatchObject({ written: 0, removed: 1 });
  });

  test("that exist only through a rule are found from links, patterns and routes", async () => {
    await using site = makeSite({
      ".htaccess": "RewriteEngine On\nRewriteRule ^about/?$ about.shtml\nRewriteRule ^team/(\\w+)/$ t.shtml?$1",
      "index.html": '<a href="team/red/">',
      "about.shtml": "about",
      "t.shtml": '<!--#echo var="QUERY_STRING" --><a href="/team/blue/">',
    });
    const result = await site.build({ routes: ["/team/green/"] });
    const output = site.output();
    expect(output["about/index.html"]).toBe("about");
    for (const team of ["red", "blue", "green"]) expect(output[`team/${team}/index.html`]).toStartWith(team);
    expect(result.diagnostics).toMatchObject([{ line: 3, message: expect.stringContaining("the build knows of") }]);
  });

  test("are discovered up to a limit, which is named", async () => {
    await using site = makeSite({
      ".htaccess": "RewriteEngine On\nRewriteRule ^n/(\\w+)$ n.shtml?$1",
      "n.shtml": '<a href="/n/<!--#echo var="QUERY_STRING" -->x">',
    });
    const result = await site.build({ limits: { "discovered-urls": 5 } });
    expect(pagesOf(site)).toHaveLength(6);
    expect(messagesOf(result, "warning").join()).toContain("discovered-urls");
  });

  test("are not followed for ever below a fallback page", async () => {
    await using site = makeSite({
      ".htaccess": "FallbackResource /index.html",
      "index.html": '<a href="a/">a</a><a href="b/">b</a><img src="i/x.png">',
    });
    await site.build();
    expect(pagesOf(site).length).toBeLessThan(20);
    expect(pagesOf(site)).not.toContain("i/x.png");
  });

  test("of aliased files and folders are built", async () => {
    await using site = makeSite({
      "htbake.conf": 'Alias /icons "${SITE}/../art"\nAlias /r.txt "${SITE}/../robots"',
      "../art/a/b.svg": "svg",
      "../art/.hidden": "",
      "../robots": "robots",
    });
    await site.build();
    expect(pagesOf(site)).toEqual(["icons/a/b.svg", "r.txt"]);
  });

  test("that need one output path are reported with both sources", async () => {
    await using site = makeSite({
      ".htaccess": "DirectoryIndex home.html",
      "home.html": "home",
      "index.html": "other",
    });
    const [message] = messagesOf(await site.build(), "warning");
    expect(message).toContain("home.html");
    expect(message).toContain("from index.html");
    expect(site.output()["index.html"]).toBe("home");
  });

  test("of a type map's inline bodies are written", async () => {
    const variant = (language) =>
      `URI: p.${language}.html\nContent-Type: text/html\nContent-Language: ${language}\nBody:--\n${language}\n--\n`;
    await using site = makeSite({ "p.var": `${variant("en")}\n${variant("fr")}` });
    await site.build();
    expect(site.output()).toMatchObject({ "p.var": "en\n", "p.en.html": "en\n", "p.fr.html": "fr\n" });
  });

  test("can be ignored, and still be included", async () => {
    await using site = makeSite({
      "a.shtml": '<!--#include virtual="parts/p.html" -->',
      "parts/p.html": "p",
      "d/x.bak": "",
    });
    await site.build({ ignore: ["parts", "*.bak"] });
    expect(pagesOf(site)).toEqual(["a.shtml"]);
    expect(site.output()["a.shtml"]).toBe("p");
  });
});

describe("error pages", () => {
  test("are generated where the site has none", async () => {
    await using site = makeSite({ "500.html": "mine" });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(site.output()["404.html"]).toContain("<title>404 Not Found</title>");
    expect(site.output()["500.html"]).toBe("mine");
  });

  test("are shown under a rule that strips .html from what was typed", async () => {
    await using site = makeSite({
      ".htaccess": `ErrorDocument 404 /lost.html
        RewriteEngine On
        RewriteCond %{THE_REQUEST} " /(.*)[.]html "
        RewriteRule ^ /%1 [R=301,L]`,
      "lost.html": "lost",
    });
    await site.build();
    expect(site.output()["404.html"]).toBe("lost");
  });

  test("come from each ErrorDocument, in the folder that declares it", async () => {
    await using site = makeSite({
      ".htaccess":
        'ErrorDocument 404 /e.shtml\nErrorDocument 410 "Gone for good\nErrorDocument 500 https://status.test/',
      "e.shtml": '<!--#echo var="REDIRECT_STATUS" -->',
      "d/.htaccess": "ErrorDocument 404 /d/lost.html",
      "d/lost.html": "lost",
      "closed/.htaccess": "Require all denied\nErrorDocument 404 /closed/e.html",
      "closed/e.html": "secret",
    });
    await site.build();
    expect(site.output()).toMatchObject({ "404.html": "404", "410.html": "Gone for good", "d/404.html": "lost" });
    expect(site.output()["500.html"]).toContain("url=https://status.test/");
    expect(existsSync(join(site.out, "closed"))).toBe(false);
  });
});

describe("what is never published", () => {
  test("stays out, each with its reason", async () => {
    const secrets = {
      ".env": "SECRET",
      ".git/config": "SECRET",
      "node_modules/a/a.js": "SECRET",
      "htbake.conf": "# SECRET",
      "data/users.txt": "SECRET:x",
      "admin/.htaccess": "AuthType Basic\nAuthName a\nAuthUserFile /home/old/www/data/users.txt\nRequire valid-user",
      "admin/a.html": "SECRET",
      "local/.htaccess": "Require local",
      "local/a.html": "SECRET",
      "office/.htaccess": "Order deny,allow\nDeny from all\nAllow from 192 203.0.113",
      "office/a.html": "SECRET",
      "sso/.htaccess": "<IfModule mod_shib.c>\nAuthType shibboleth\nRequire shib-session\n</IfModule>",
      "sso/a.html": "SECRET",
      "_Kernel/handlers/h.ts": "// SECRET",
      "a.php": "<?php // SECRET",
      "a.php.bak": "<?php // SECRET",
      "cgi-bin/a": "#!/bin/sh\n# SECRET",
      "../outside.txt": "SECRET",
      "out.txt": { link: "../outside.txt" },
      "env.txt": { link: ".env" },
      "script.txt": { link: "cgi-bin/a" },
    };
    await using site = makeSite({
      ...secrets,
      ".well-known/a.txt": "public",
      "banned/.htaccess": "<RequireAll>\nRequire all granted\nRequire not ip 192.0.0.0/8\n</RequireAll>\nDeny from 192",
      "banned/a.html": "public",
      ".htaccess": "Options +Indexes\nRewriteEngine On\nRewriteRule ^leak$ local/a.html\nRewriteRule ^leak2$ .env",
    });
    const result = await site.build();
    expect(JSON.stringify(site.output())).not.toMatch(/SECRET|admin|users\.txt|\.env/);
    expect(site.output()).toMatchObject({ ".well-known/a.txt": "public", "banned/a.html": "public" });
    expect(result.withheld).toContainEqual({
      file: "local/a.html",
      url: "/local/a.html",
      reason: "denied by Require (local/.htaccess:1)",
    });
    expect(result.dynamic.map(({ url }) => url)).toEqual(["/a.php", "/cgi-bin/a"]);
  });

  test("cannot be included", async () => {
    await using site = makeSite({
      "a.shtml": '<!--#include virtual="/p/a.html" --><!--#include file=".env" --><!--#include file="l/a.html" -->',
      "htbake.conf": "<Location /l>\nRequire local\n</Location>",
      "p/.htaccess": "Require local",
      "p/a.html": "SECRET",
      "l/a.html": "SECRET",
      ".env": "SECRET",
    });
    expect((await site.build({ keepGoing: true })).counts.errors).toBe(3);
    expect(JSON.stringify(site.output())).not.toContain("SECRET");
  });

  test("includes the output of this build and of earlier ones", async () => {
    await using site = makeSite({ "a.html": "a" });
    await site.build({ out: join(site.source, "public") });
    await site.build({ out: join(site.source, "public") });
    await site.build();
    expect(pagesOf(site)).toEqual(["a.html"]);
    expect(Object.keys(readTree(join(site.source, "public")))).toEqual([...ERROR_PAGES, "a.html"]);
  });

  test("is not even named where a catch-all rule answers for it", async () => {
    await using site = makeSite({
      ".htaccess": "RewriteEngine On\nRewriteRule !^app.html$ app.html",
      "app.html": "app",
      ".env": "",
    });
    await site.build();
    expect(pagesOf(site)).toEqual(["app.html", "index.html"]);
  });
});

describe("scripts", () => {
  const script = '#!/bin/sh\necho ran >>"$DOCUMENT_ROOT/../log"\nprintf "Content-Type: text/plain\\n\\nhello"';

  test("run only if prerender names them, or a page includes them", async () => {
    await using site = makeSite({ "a.cgi": script, "d/index.cgi": script, "index.html": '<a href="a.cgi/x">' });
    expect((await site.build()).counts.dynamic).toBe(4);
    expect(existsSync(join(site.folder, "log"))).toBe(false);
    site.write({ "i.shtml": '<!--#include virtual="a.cgi" -->' });
    await site.build({ prerender: ["d/*.cgi"] });
    expect(site.output()).toMatchObject({ "d/index.html": "hello", "i.shtml": "hello" });
    expect(site.output()["a.cgi"]).toBeUndefined();
  });

  test("never run without exec, and each page that needs one is reported", async () => {
    await using site = makeSite({
      "a.cgi": script,
      "i.shtml": '<!--#include virtual="a.cgi" -->',
      "e.shtml": '<!--#exec cmd="./a.cgi" -->',
    });
    const result = await site.build({ exec: false, prerender: ["*.cgi"] });
    expect(result.dynamic.map(({ url }) => url)).toEqual(["/a.cgi", "/e.shtml", "/i.shtml"]);
    expect(pagesOf(site)).toEqual([]);
    expect(existsSync(join(site.folder, "log"))).toBe(false);
  });
});

describe("the origin", () => {
  const canonical =
    "RewriteEngine On\nRewriteCond %{HTTPS} off [OR]\nRewriteCond %{HTTP_HOST} !^www\\.a\\.test$\nRewriteRule ^(.*)$ https://www.a.test/$1 [R=301,L]";

  test("is found from the site's own redirect", async () => {
    await using site = makeSite({ ".htaccess": canonical, "a.shtml": '<!--#echo var="SERVER_NAME" -->' });
    const result = await site.build();
    expect(result.origin).toBe("https://www.a.test");
    expect(messagesOf(result, "notice")[0]).toContain("https://www.a.test");
    expect(site.output()["a.shtml"]).toBe("www.a.test");
  });

  test("may be forced to HTTPS in one folder only", async () => {
    const force = "RewriteEngine On\nRewriteCond %{HTTPS} off\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R]";
    await using site = makeSite({ "shop/.htaccess": force, "shop/a.html": "a" });
    await site.build({ origin: "http://a.test" });
    expect(site.output()["shop/a.html"]).toBe("a");
  });
});

describe("errors", () => {
  const broken = {
    "a.shtml": 'x\n  <!--#include virtual="/inc/menu.htm" -->',
    "b/.htaccess": "Optoins None",
    "b/c.txt": "c",
    "inc/menu.html": "",
  };

  test("are all listed, and leave the output as it was", async () => {
    await using site = makeSite({ "ok.txt": "old" });
    await site.build();
    const before = site.output();
    site.write({ ...broken, "ok.txt": "new" });
    const result = await site.build();
    expect(result.ok).toBe(false);
    expect(result.diagnostics).toMatchObject([
      {
        file: "a.shtml",
        line: 2,
        column: 3,
        message: 'cannot include "/inc/menu.htm": no such file',
        hint: "inc/menu.html exists",
      },
      { file: "b/.htaccess", line: 1, hint: "did you mean Options?" },
    ]);
    expect(site.output()).toEqual(before);
  });

  test("give what Apache would show with keepGoing, but nothing whose access is in doubt", async () => {
    await using site = makeSite(broken);
    expect((await site.build({ keepGoing: true })).ok).toBe(true);
    expect(site.output()["a.shtml"]).toBe("x\n  [an error occurred while processing this directive]");
    expect(existsSync(join(site.out, "b"))).toBe(false);
  });

  test("in a fragment are listed once, with how it was reached", async () => {
    const page = '<!--#include virtual="/nav.shtml" -->';
    await using site = makeSite({ "a.shtml": page, "b.shtml": page, "nav.shtml": '<!--#include virtual="/none" -->' });
    expect((await site.build()).diagnostics).toMatchObject([
      { file: "nav.shtml", includedFrom: [{ file: "a.shtml", line: 1 }], count: 2 },
    ]);
  });

  test("are warnings in a fragment that fails only alone, and errors again when strict", async () => {
    await using site = makeSite({
      "a.shtml": '<!--#set var="p" value="p.txt" --><!--#include virtual="f.shtml" -->',
      "f.shtml": '<!--#include virtual="/x-${p}" -->',
      "x-p.txt": "p",
    });
    expect(await site.build()).toMatchObject({ ok: true, counts: { errors: 0, warnings: 1 } });
    expect(await site.build({ strict: true })).toMatchObject({ ok: false, counts: { errors: 1 } });
  });

  test("include files that include each other", async () => {
    await using site = makeSite({
      "a.shtml": '<!--#include virtual="b.shtml" -->',
      "b.shtml": '<!--#include virtual="a.shtml" -->',
    });
    expect(messagesOf(await site.build(), "error")[0]).toContain("include-depth");
  });

  test.each([
    ['<!--#include virtual="x" -->', "html", "AddOutputFilter INCLUDES .html"],
    ['<!--#if expr="$A = b" --><!--#endif -->', "shtml", "SSILegacyExprParser on"],
  ])("that come of missing server configuration name the fix once: %s", async (page, extension, directive) => {
    await using site = makeSite({ [`a.${extension}`]: page, [`b.${extension}`]: page, x: "" });
    expect((await site.build()).diagnostics.map(({ hint }) => hint)).toEqual([`add --directive '${directive}'`]);
    expect((await site.build({ directives: [directive] })).diagnostics).toEqual([]);
  });
});

describe("the output folder", () => {
  test("loses only files that htbake wrote, unless it is cleaned", async () => {
    await using site = makeSite({ "a/old.txt": "", "keep.txt": "" });
    await site.build();
    writeFiles(site.out, { CNAME: "mine", ".git/HEAD": "ref" });
    site.remove("a");
    expect(await site.build()).toMatchObject({ removed: ["a/old.txt"], foreign: ["CNAME"] });
    expect(existsSync(join(site.out, "a"))).toBe(false);
    await site.build({ clean: true });
    expect(pagesOf(site)).toEqual([".git/HEAD", "keep.txt"]);
  });

  test("may not be or hold the source", async () => {
    await using site = makeSite();
    symlinkSync(site.source, join(site.folder, "link"));
    for (const out of [site.source, site.folder, join(site.folder, "link")])
      await expect(site.build({ out })).rejects.toThrow(UsageError);
  });

  test("is not touched by a dry run", async () => {
    await using site = makeSite({ "a.txt": "" });
    expect((await site.build({ dryRun: true })).counts.written).toBe(4);
    expect(readdirSync(site.folder)).toEqual(["site"]);
  });

  test("is never written through a symlink", async () => {
    await using site = makeSite({ "d/a.txt": "a", "b.txt": "b", "../other/a.txt": "theirs" });
    await site.build();
    for (const [name, target] of [
      ["d", "../other"],
      ["b.txt", "../other/a.txt"],
    ]) {
      rmSync(join(site.out, name), { recursive: true });
      symlinkSync(target, join(site.out, name));
    }
    await site.build();
    expect(site.output()).toMatchObject({ "d/a.txt": "a", "b.txt": "b" });
    expect(readTree(join(site.folder, "other"))).toEqual({ "a.txt": "theirs" });
  });

  test("keeps someone else's file that is in the way", async () => {
    await using site = makeSite({ a: "file" });
    mkdirSync(site.out);
    writeFiles(site.out, { "a/theirs.txt": "" });
    expect(messagesOf(await site.build(), "error")[0]).toContain("a/theirs.txt");
    expect(statSync(join(site.out, "a")).isDirectory()).toBe(true);
  });
});
