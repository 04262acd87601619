// Many ways to guard a file. Whatever `serve` keeps from a visitor, the output and the function keep from them too.
import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { basicAuth, outcome, passwordLine } from "../support/answers.ts";
import { deploy, KEY, withKey } from "../support/edge.ts";
import { startEdgeHost } from "../support/edge-hosts.ts";
import { makeSite, readTree } from "../support/site.ts";

const USERS = { "../users": `${passwordLine("ann", "a")}\n${passwordLine("bob", "b")}\n`, "../groups": "staff: ann\n" };
const SIGN_IN = "AuthType Basic\nAuthName Zone\nAuthUserFile ../users\nAuthGroupFile ../groups";
const MEMBERS = `${SIGN_IN}\nRequire valid-user`;
const ANN = basicAuth("ann", "a");
const VISITORS = [{}, basicAuth("bob", "b"), basicAuth("ann", "wrong"), { Cookie: "pass=1" }, ANN];
const within = (section, lines = MEMBERS) => `<${section}>\n${lines}\n</${section.split(" ")[0]}>\n`;
const ALIASED = within("Directory ${SITE}/../far");

/** Each gives the files besides `p/a.txt`, and the URLs to try besides that file's. "Hush" is for Ann. */
const SITES = {
  "a Directory section": [{ "htbake.conf": within("Directory ${SITE}/p") }],
  "a pattern with a part of the root's path": [{ "htbake.conf": within('DirectoryMatch "site/p"') }],
  "a wildcard above the root": [{ "htbake.conf": within("Directory ${SITE}*/p") }],
  "an If on the file's path": [{ ".htaccess": within('If "%{REQUEST_FILENAME} =~ m#site/p/#"') }],
  "a Location": [{ "htbake.conf": within("LocationMatch ^/p") }],
  "a group": [{ "p/.htaccess": `${SIGN_IN}\nRequire group staff` }],
  "Satisfy any": [{ "p/.htaccess": `${MEMBERS}\nOrder allow,deny\nAllow from 192.0.2.1\nSatisfy any` }],
  Limit: [{ "p/.htaccess": `${SIGN_IN}\n${within("Limit GET", "Require user ann")}` }],
  LimitExcept: [{ "p/.htaccess": `${SIGN_IN}\n${within("LimitExcept OPTIONS", "Require user ann")}` }],
  "a Files section": [
    { ".htaccess": `Options +MultiViews +Indexes\nCheckSpelling On\n${within("Files a.txt")}` },
    "/p/a",
    "/p/",
    "/p/b.txt",
  ],
  Markdown: [
    { ".htaccess": "AddHandler markdown .md", "p/.htaccess": MEMBERS, "p/b.md": "*Hush*" },
    "/p/b.html",
    "/p/b.md",
  ],
  "a type map in the open": [{ "p/.htaccess": MEMBERS, "m.var": "URI: p/a.txt\nContent-Type: text/plain\n" }, "/m.var"],
  "a guarded type map": [
    { "p/.htaccess": MEMBERS, "p/m.var": "Content-Type: text/plain\nBody:--\nHush\n--\n" },
    "/p/m.var",
  ],
  "a listing": [
    {
      ".htaccess": "Options +Indexes",
      "p/.htaccess": `${MEMBERS}\nHeaderName top.txt`,
      "p/top.txt": "Hush",
      "p/Hush/b.txt": "b",
    },
    "/",
    "/p/",
    "/p/Hush/",
    "/p/Hush",
  ],
  "an ErrorDocument": [
    {
      ".htaccess": "ErrorDocument 404 /p/e.html\nErrorDocument 401 /p/e.html",
      "p/.htaccess": MEMBERS,
      "p/e.html": "Hush",
    },
    "/missing",
    "/p/missing",
  ],
  "an include": [
    { "p/.htaccess": MEMBERS, "b.shtml": '<!--#echo var="QUERY_STRING" --><!--#include virtual="p/a.txt" -->' },
    "/b.shtml",
  ],
  "an include that does not vary": [
    { "p/.htaccess": MEMBERS, "b.shtml": '<!--#include virtual="p/a.txt" -->' },
    "/b.shtml",
  ],
  "a rewrite and a fallback": [
    { ".htaccess": "RewriteEngine On\nRewriteRule ^r/(.*) p/$1\nFallbackResource /p/a.txt", "p/.htaccess": MEMBERS },
    "/r/a.txt",
    "/missing",
  ],
  "an Alias outside the root": [
    {
      "htbake.conf": `Alias /far \${SITE}/../far\n${ALIASED}`,
      "p/.htaccess": MEMBERS,
      "../far/b.txt": "Hush",
      "../near.txt": "Hush",
    },
    "/far/b.txt",
    "/far/%2e%2e%2fnear.txt",
  ],
  "accents and spaces": [
    {
      ".htaccess": within('Files "é Hush.txt"'),
      "p/.htaccess": MEMBERS,
      "é Hush.txt": "Hush",
      "ç d/.htaccess": MEMBERS,
      "ç d/ü+#%.txt": "Hush",
      "à b/ï;=.txt": "open",
    },
    "/%C3%A9%20Hush.txt",
    "/%c3%a7%20d/%C3%BC+%23%25.txt",
    "/%C3%A0%20b/%C3%AF;=.txt",
  ],
};

const everythingIn = (folder) => Object.entries(readTree(folder, "latin1")).flat().join("\n");

describe.each(Object.entries(SITES))("a guard with %s", (_name, [files, ...more]) => {
  const all = { ...USERS, "p/a.txt": "Hush", ...files };
  const urls = ["/p/a.txt", "//%70/a.txt", ...more];

  test("lets in those whom `serve` does, and leaves nothing in the clear", async () => {
    await using site = await deploy(all, { key: KEY, keepGoing: true });
    const server = await site.serve();
    expect(site.everything().match(/.{0,40}Hush.{0,40}/g)).toBeNull();
    expect(await outcome(site.get("/p/a.txt", { headers: ANN }))).toBe("Hush");
    for (const url of urls) {
      for (const headers of VISITORS) {
        const [atEdge, served] = await Promise.all([site, server].map(({ get }) => outcome(get(url, { headers }))));
        expect([url, headers, atEdge]).toEqual([url, headers, served]);
        const keyless = await site.get(url, { headers, key: undefined });
        if (!url.includes("Hush")) expect(await keyless.text()).not.toContain("Hush");
        else expect(keyless.status).toBe(401);
      }
    }
  });
});

test("a condition that guards nothing is kept as written without a key", async () => {
  await using site = await deploy({
    "go/.htaccess":
      "RewriteEngine On\nRewriteCond %{QUERY_STRING} !lang=fr\nRewriteRule ^ /en [R,L]\nRewriteRule ^ /fr [R]",
  });
  expect((await site.get("/go/a?lang=fr")).headers.get("location")).toBe("http://example.test/fr?lang=fr");
});

test("a guard that rests on this machine is an error, and its files stay shut", async () => {
  await using site = makeSite({ "../closed": "", "a.txt": "Hush" });
  site.write({ ".htaccess": `RewriteEngine On\nRewriteCond ${site.folder}/closed -f\nRewriteRule ^a - [F]` });
  const { diagnostics } = await withKey(KEY, () => site.build({ target: "workers", edge: true, keepGoing: true }));
  expect(diagnostics).toContainEqual(expect.objectContaining({ severity: "error", line: 3 }));
  const host = await startEdgeHost("workers", site.out);
  expect(await outcome(host(new Request("http://example.test/a.txt"), { key: KEY }))).toBe(403);
});

describe("a rebuild", () => {
  const OTHER_KEY = "77".repeat(32);
  const FILES = {
    ...USERS,
    ".htaccess": "AddHandler markdown .md",
    "p/a.txt": "Hush",
    "p/b.md": "Hush",
    "p/c.shtml": 'Hush<!--#echo var="QUERY_STRING" -->',
    "p/d.shtml": 'Hush<!--#set var="a" value="b" -->',
  };
  const buildWith = (site, key, options) =>
    withKey(key, () => site.build({ target: "workers", edge: true, ...options }));

  test("leaves what a clean build would, as a guard and then the key come, change and go", async () => {
    await using site = makeSite(FILES);
    await buildWith(site, KEY);
    site.write({ "p/.htaccess": MEMBERS });
    for (const [index, key] of [KEY, OTHER_KEY, OTHER_KEY, undefined, KEY].entries()) {
      const out = join(site.folder, `${index}/out`);
      expect([(await buildWith(site, key)).ok, (await buildWith(site, key, { out })).ok]).toEqual([true, true]);
      expect(site.output("latin1")).toEqual(readTree(out, "latin1"));
      expect(everythingIn(site.out)).not.toContain("Hush");
    }
    expect(everythingIn(join(site.folder, ".out.htbake"))).not.toContain(KEY);
  });

  test("that keeps going past a broken guard takes its files out of the clear", async () => {
    await using site = makeSite(FILES);
    await buildWith(site, KEY);
    site.write({ "p/.htaccess": `${SIGN_IN}\nRequier valid-user` });
    await buildWith(site, KEY, { keepGoing: true });
    expect(everythingIn(site.out)).not.toContain("Hush");
  });

  test("without --edge takes the function and its files away", async () => {
    await using site = makeSite({ ...FILES, "p/.htaccess": MEMBERS });
    await buildWith(site, KEY);
    await buildWith(site, KEY, { edge: false });
    expect(Object.keys(site.output()).filter((name) => /_htbake|worker\.js/.test(name))).toEqual([]);
  });

  test("with --dry-run writes nothing, and counts what it would encrypt", async () => {
    await using site = makeSite({ ...FILES, "p/.htaccess": MEMBERS });
    const { edge } = await buildWith(site, KEY, { dryRun: true });
    expect(existsSync(site.out)).toBe(false);
    expect(edge.encrypted).toBe((await buildWith(site, KEY)).edge.encrypted);
  });
});

test("--no-exec runs no handler for a guarded page, and does not publish its source", async () => {
  await using site = makeSite({
    ...USERS,
    "p/.htaccess": `${MEMBERS}\nAddHandler mark .htm`,
    "p/a.htm": "Hush",
    "p/b.shtml": '<!--#exec cmd="touch ../ran" -->',
    "_Kernel/handlers/mark.ts": 'await Bun.write(`${import.meta.dir}/../../ran`, ""); export default () => "made";',
  });
  await withKey(KEY, () => site.build({ target: "workers", edge: true, exec: false, keepGoing: true }));
  expect(existsSync(join(site.source, "ran"))).toBe(false);
  expect(everythingIn(site.out)).not.toContain("Hush");
});
