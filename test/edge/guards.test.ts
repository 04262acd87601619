// Guarded files at the edge: encrypted with a key, shut without one, and never named in the clear.
import { afterAll, describe, expect, test } from "bun:test";
import { basicAuth, outcome, passwordLine } from "../support/answers.ts";
import { deploy, KEY } from "../support/edge.ts";

const PASSWORDS = passwordLine("annHush", "open");
const FILES = {
  "../users": `# Hush\n${PASSWORDS}`,
  "htbake.conf": `ServerAdmin Hush@example.test
    <Directory "\${SITE}/membersHush">
      AuthUserFile ../users
    </Directory>
    <Location /byLocationHush.txt>
      Require ip 198.51.100.77
    </Location>`,
  ".htaccess": `# Hush
    Options +Indexes
    AddHandler markdown .md
    SetEnv DB_PASSWORD Hush
    php_value mysql.default_password Hush
    Header set Cache-Control "public, s-maxage=9, max-age=5"
    RewriteEngine On # Hush
    RewriteRule ^ - [E=API_KEY:Hush] # Hush
    Redirect /latest /membersHush/reportHush.txt
    RewriteCond %{HTTP_COOKIE} !pass=Hush
    RewriteRule ^byCookieHush\\.txt$ /login.html [R,L]
    SetEnvIf X-Token ^Hush$ trusted
    <FilesMatch "^(byHeaderHush|other)\\.txt$">
      Require env trusted
    </FilesMatch>
    <Files sourceHush.md>
      Require expr %{HTTP:X-Token} == 'Hush'
    </Files>`,
  "login.html": "login",
  "byLocationHush.txt": "Hush address",
  "byCookieHush.txt": "Hush cookie",
  "byHeaderHush.txt": "Hush header",
  "sourceHush.md": "Hush page",
  "membersHush/.htaccess": "AuthType Basic\nAuthName Members\nRequire user annHush\nHeader set X-Note Hush",
  "membersHush/reportHush.txt": "Hush report",
  "membersHush/index.shtml": '<!--#echo var="REMOTE_USER" --> <!--#include virtual="reportHush.txt" -->',
  "neverHush/.htaccess": "Require all denied",
  "neverHush/a.txt": "Hush never",
  "configHush.php.bak": "<?php // Hush",
};

const WAYS_IN = [
  ["/membersHush/reportHush.txt", { headers: basicAuth("annHush", "open") }, "Hush report", 401],
  ["/%6dembersHush//", { headers: basicAuth("annHush", "open") }, "annHush Hush report", 401],
  ["/byLocationHush.txt", { address: "198.51.100.77" }, "Hush address", 403],
  ["/byCookieHush.txt", { headers: { Cookie: "pass=Hush" } }, "Hush cookie", 302],
  ["/byHeaderHush.txt", { headers: { "X-Token": "Hush" } }, "Hush header", 403],
  ["/sourceHush.html", { headers: { "X-Token": "Hush" } }, "<p>Hush page</p>\n", 403],
];

describe.each([
  ["with a key", KEY],
  ["without a key", undefined],
])("a build %s", async (_how, key) => {
  const site = await deploy(FILES, { key });
  afterAll(() => site[Symbol.asyncDispose]());

  test("has nothing private in the clear", () => {
    const output = site.everything();
    expect(output.match(/.{0,30}(?:Hush|198\.51\.100).{0,30}/g)).toBeNull();
    for (const text of [PASSWORDS.split(":")[1].trim(), site.folder, KEY]) expect(output).not.toContain(text);
  });

  test.each(WAYS_IN)("turns a stranger away from %s", async (path, _init, _body, status) => {
    expect(await outcome(site.get(path))).toBe(status);
    expect(await outcome(site.get(path, { key: undefined }))).toBe(status);
  });

  test.each(WAYS_IN)("keeps %s shut unless both ends have the key", async (path, init, body, status) => {
    for (const other of [undefined, "77".repeat(32)])
      expect(await outcome(site.get(path, { ...init, key: other }))).toBe(status);
    const response = await site.get(path, { ...init, key: KEY });
    expect(await outcome(response)).toBe(key ? body : status);
    if (key) expect(response.headers.get("cache-control")).toBe("private, max-age=5");
  });

  test("serves the rest of the site, and lists only that", async () => {
    for (const atHost of [KEY, undefined]) {
      expect(await outcome(site.get("/login.html", { key: atHost }))).toBe("login");
      // Apache lists a file that a rule only redirects away from.
      const listed = (await outcome(site.get("/", { key: atHost }))).match(/(?<=href=")[^"]+/g);
      expect(listed).toEqual(key && atHost ? ["byCookieHush.txt", "login.html"] : ["login.html"]);
    }
  });

  test("never gives out what nobody may have", async () => {
    const init = { headers: basicAuth("annHush", "open"), address: "198.51.100.77" };
    for (const path of ["/neverHush/a.txt", "/configHush.php.bak", "/.htaccess", "/htbake.conf"])
      expect(await outcome(site.get(path, init))).toBe(403);
    expect(await outcome(site.get("/membersHush/", { headers: basicAuth("annHush", "wrong") }))).toBe(401);
    expect(site.result.edge.encrypted).toBe(key ? 7 : 0);
  });

  test("says what it leaves out", () => {
    expect(site.result.differences.map(({ remedy }) => remedy.includes("HTBAKE_EDGE_KEY"))).toEqual(key ? [] : [true]);
  });
});

test("a range of an encrypted file is cut after it is decrypted", async () => {
  await using site = await deploy({ ".htaccess": "Require ip 192.0.2.1", "a.txt": "0123456789" }, { key: KEY });
  const response = await site.get("/a.txt", { address: "192.0.2.1", headers: { Range: "bytes=2-4" } });
  expect([response.status, await response.text()]).toEqual([206, "234"]);
});

test.each([
  "Require expr %{HTTP:X-Token} == 'Hush'",
  "Require expr \"req('X-Token') =~ /^Hush$/\"",
  "<If \"%{HTTP:X-Token} != 'Hush'\">\nRequire all denied\n</If>",
  "RewriteEngine On\nRewriteCond %{HTTP:X-Token} !=Hush\nRewriteRule ^ - [F]",
])("a back end behind %j opens only to the token, and only with the key", async (guard) => {
  await using backEnd = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("in") });
  const rules = `RewriteEngine On\n${guard}\nRewriteRule ^(.*)$ ${backEnd.url}$1 [P]`;
  await using site = await deploy({ "api/.htaccess": rules }, { key: KEY });
  const ask = (token, key) => outcome(site.get("/api/a", { headers: { "X-Token": token }, key }));
  expect([await ask("Hush", KEY), await ask("no", KEY), await ask("Hush"), await ask("")]).toEqual([
    "in",
    403,
    403,
    403,
  ]);
  expect(site.everything()).not.toContain("Hush");
});
