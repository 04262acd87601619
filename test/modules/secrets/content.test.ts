// Secrets that only their content, or a directive elsewhere, gives away.
import { describe, expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { ofSeverity, pagesOf, passwordLine } from "../../support/answers.ts";
import { makeSite } from "../../support/site.ts";

async function built(files, options) {
  await using site = makeSite(files);
  const result = await site.build(options);
  return { names: Object.keys(pagesOf(site)), warnings: ofSeverity(result, "warning"), result };
}

const PHP = '<?php $p = "x";';
const PERL = '#!/usr/bin/perl\nmy $p = "x";';
const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const PEM = privateKey.export({ type: "pkcs8", format: "pem" });

describe("withheld", () => {
  test.each([
    ["wp-config.old", PHP],
    ["settings", PHP],
    ["notes.txt", `\ufeff\r\n${PHP}`],
    ["logo.png", PHP],
    ["wide.txt", Buffer.from(`\ufeff${PHP}`, "utf16le")],
    ["short.inc", '<? $p = "x"; ?>'],
    ["echo.bak", "<p><?= $p ?>"],
    ["index.php.txt", `Hello ${PHP}`],
    ["page.tpl", `<html>${PHP}`],
    ["page - Copy.txt", `Hello ${PHP}`],
    ["late.bak", `${"<p>text</p>\n".repeat(500_000)}${PHP}`],
    ["config.swp", `b0VIM 9.0\0\0\0${"\0".repeat(5000)}${PHP}`],
    ["form.pl~", PERL],
    ["form.pl.txt", PERL],
    ["mailer", '#!/bin/sh\necho "Content-type: text/html"'],
    ["people", passwordLine("ann", "x")],
    ["people.txt", "# staff\nann:rqXexS6ZhobKA\n"],
    ["digest.dat", `ann:realm:${"0a".repeat(16)}\n`],
    ["htpasswd.old~", "ann:x"],
    ["htbake.conf.bak", "# rules"],
    ["server.pem", `${publicKey.export({ type: "spki", format: "pem" })}${PEM}`],
    ["account.json", JSON.stringify({ private_key: PEM })],
    ["server.der", privateKey.export({ type: "pkcs8", format: "der" })],
  ])("%s", async (name, content) => {
    const { names, warnings } = await built({ ".htaccess": "AddHandler cgi-script .pl", [name]: content });
    expect([names, warnings]).toEqual([[], []]);
  });

  test("a copy beside its script", async () => {
    const files = { ".htaccess": "AddHandler cgi-script .pl", "form.pl": PERL, "form.txt": PERL, "tool.txt": PERL };
    expect((await built(files)).names).toEqual(["tool.txt"]);
  });

  test("a page with code that nothing runs, and with a warning", async () => {
    const { names, warnings } = await built({ "a.html": `<p>${PHP} ?>` });
    expect(names).toEqual([]);
    expect(warnings).toMatchObject([{ file: "a.html", message: expect.stringContaining("code that nothing runs") }]);
  });
});

test.each([
  ["feed.xml", `<?xml version="1.0"?><a><![CDATA[${PHP}]]></a>`],
  ["sloppy.html", '<? xml version="1.0" ?><?xml:namespace prefix = o /><p>List<? extends T> of(a);'],
  ["tutorial.html", "<p>&lt;?php echo 1; ?&gt;"],
  ["quoted.html", `<textarea>${PHP}</textarea><pre>${PEM}</pre>`],
  ["README.md", `<b>Use</b>\n\n\`\`\`php\n${PHP}\n\`\`\``],
  ["howto.txt", `Write ${PHP}`],
  ["highlight.js", 'const starts = ["<?php ", "-----BEGIN RSA PRIVATE KEY-----"];'],
  ["install.sh", '#!/bin/sh\ncurl -H "Content-Type: application/json" "$1"'],
  ["public.pem", publicKey.export({ type: "spki", format: "pem" })],
  ["fields.txt", "title:Introductions\n"],
])("%s is published", async (name, content) => {
  const { names, warnings } = await built({ [name]: content });
  expect([names, warnings]).toEqual([[name], []]);
});

describe("a file that a directive names", () => {
  const named = (rules, at = "a/.htaccess") => ({ [at]: rules, "etc/list.txt": "ann:x", "etc/other.txt": "other" });

  test.each([
    ["in a section that does not hold", named("<IfDefine NO>\nAuthUserFile /srv/www/etc/list.txt\n</IfDefine>")],
    ["for a missing module", named("<IfModule x.c>\nAuthDigestFile ../etc/list.txt\n</IfModule>")],
    ["in a dot-folder", named("AuthUserFile /srv/www/etc/list.txt", ".admin/deep/.htaccess")],
    ["by a Windows path", named('AuthUserFile "C:\\WWW\\Etc\\List.txt"')],
    ["by a path with a variable", named("AuthUserFile ${NOT_SET}/etc/list.txt")],
    ["beside the directive", named("AuthUserFile /home/ann/private/list.txt", "etc/.htaccess")],
    ["as a key", named("SSLCertificateKeyFile /srv/etc/list.txt", "htbake.conf")],
    [
      "where .htaccess files are not read",
      {
        ...named("AuthUserFile /x/etc/list.txt"),
        "htbake.conf": '<Directory "${SITE}">\nAllowOverride None\n</Directory>',
      },
    ],
  ])("%s is withheld, even with --publish", async (_how, files) => {
    expect((await built(files, { publish: ["etc"] })).names).toEqual(["etc/other.txt"]);
  });

  test("so are its parts and copies", async () => {
    const copies = ["list.txt~", "list.bak", "#list.txt#", "list (1).txt", "list.txt.pag", "list.txt.dir"];
    const files = { ...named("AuthUserFile etc/list.txt"), "elsewhere/same.dat": "ann:x" };
    for (const name of copies) files[`etc/${name}`] = "older";
    expect((await built(files)).names).toEqual(["etc/other.txt"]);
  });

  test("a rebuild removes what has become a copy", async () => {
    await using site = makeSite({ ...named("AuthUserFile etc/list.txt"), "b.txt": "bob:long" });
    await site.build();
    site.write({ "etc/list.txt": "bob:long" });
    await site.build();
    expect(Object.keys(pagesOf(site))).toEqual(["etc/other.txt"]);
  });
});

describe("dumps, logs and backups", () => {
  const LEFT = ["a.html~", "app.db", "backup.tar.gz", "error_log", "logs/access.log.2.gz", "prod.env", "site.sql"];
  const FILES = {
    ...Object.fromEntries(
      [...LEFT, "schema.sql", "moved.sql", "tool-1.2.tar.gz", "changelog"].map((name) => [name, "x"]),
    ),
    ".htaccess": "Options +Indexes\nRedirect /old.sql /moved.sql",
    "index.html": '<a href="schema.sql"></a><a href="old.sql"></a>',
  };

  test("that no page links to get one warning", async () => {
    const { warnings, names } = await built(FILES);
    expect(warnings).toHaveLength(1);
    expect(warnings[0].message.split(": ")[1].split(", ").sort()).toEqual(LEFT);
    expect(names).toContain("site.sql");
  });

  test("--publish and --ignore both settle it", async () => {
    const { warnings } = await built(FILES, {
      publish: ["*.sql", "*~", "*.db", "*.env", "*.tar.gz"],
      ignore: ["*log", "logs"],
    });
    expect(warnings).toEqual([]);
  });
});

describe("--publish", () => {
  const FILES = {
    ".assets/a.css": "a",
    ".assets/.env": "x",
    ".assets/db.inc": PHP,
    ".assets/key.pem": PEM,
    ".assets/own/.htaccess": "Require all denied",
    ".assets/own/a.css": "x",
    ".other/a.css": "x",
  };

  test("lets a dot-folder through, but nothing private in it", async () => {
    expect((await built(FILES, { publish: [".assets"] })).names).toEqual([".assets/a.css"]);
    await using site = makeSite(FILES);
    const scriptor = site.scriptor({ publish: [".assets/*.css"] });
    expect((await scriptor.runUri("/.assets/a.css")).status).toBe(200);
    expect((await scriptor.runUri("/.other/a.css")).status).toBe(403);
  });

  test("opens no dot-folder by a wildcard", async () => {
    expect((await built(FILES, { publish: ["**", "*.css"] })).names).toEqual([]);
  });
});
