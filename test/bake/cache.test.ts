// A fresh checkout with the last output and its state restored, as in CI.
import { expect, test } from "bun:test";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { makeSite, readTree, writeFiles } from "../support/site.ts";

/** The disk's clock cannot vouch for a file that has only just been written. */
const settled = () => Bun.sleep(15);

function setDates(folder, seconds) {
  for (const name of ["", ...readdirSync(folder, { recursive: true })])
    utimesSync(join(folder, name), seconds, seconds);
}

const SITE = {
  ".htaccess": `AddHandler markdown .md
AddHandler layout .md
AddHandler mark .htm
AuthUserFile /home/somebody/passwords
RewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f
RewriteRule ^go$ /a/p.html [R=301,L]`,
  "htbake.conf": '<Directory "${SITE}/b">\nOptions +MultiViews\n</Directory>',
  "_Kernel/handlers/mark.ts":
    'import { mark } from "../lib/mark.ts"; export const pure = true; export default (input) => mark + input;',
  "_Kernel/lib/mark.ts": 'export const mark = "one";',
  "_layout.html": '{{ content }}{% assign all = "/a/*.md" | pages %}{% for one in all %}{{ one.title }}{% endfor %}',
  "index.shtml": '<!--#include virtual="/inc.html" --><a href="/go"></a><a href="/b/page"></a><a href="/gone"></a>',
  "inc.html": "part",
  "a/p.md": "---\ntitle: P\n---\n# P",
  "a/s.htm": "s",
  "b/page.html": "caf\xe9",
  "b/logo.png": "png",
};

/** Builds, copies everything to another folder, and checks that a build there equals a clean one. */
async function restored(files, { change, date = 2000, options, isMoved = true } = {}) {
  await using site = makeSite(files);
  await using other = makeSite();
  setDates(site.source, 1000);
  await settled();
  await site.build({ keepGoing: true, ...options });
  const deeper = join(other.folder, "work");
  mkdirSync(deeper, { recursive: true });
  cpSync(site.folder, deeper, { recursive: true });
  for (const name of readdirSync(site.folder)) rmSync(join(site.folder, name), { recursive: true });
  if (!isMoved) cpSync(deeper, site.folder, { recursive: true });
  const folder = isMoved ? deeper : site.folder;
  const [source, out, cleanOut] = ["site", "out", "clean"].map((name) => join(folder, name));
  change?.(source, out);
  setDates(source, date);
  await settled();
  const build = (to) => site.build({ source, out: to, keepGoing: true, ...options });
  const [rebuilt, clean] = [await build(out), await build(cleanOut)];
  expect(readTree(out)).toEqual(readTree(cleanOut));
  expect([rebuilt.urls, rebuilt.diagnostics]).toEqual([clean.urls, clean.diagnostics]);
  await settled();
  const stampOfManifest = () => statSync(join(folder, ".out.htbake/manifest")).ctimeMs;
  const before = stampOfManifest();
  const again = await build(out);
  return { ...rebuilt.counts, isSettled: again.counts.rendered === 0 && stampOfManifest() === before };
}

test.each([true, false])("nothing is rendered or written again (moved: %p)", async (isMoved) => {
  expect(await restored(SITE, { isMoved })).toMatchObject({ rendered: 0, written: 0, isSettled: true });
});

test("a move between folders with and without capitals changes nothing", async () => {
  const folder = join(realpathSync(tmpdir()), `htbake-test-${crypto.randomUUID()}`);
  await using site = makeSite();
  using _ = { [Symbol.dispose]: () => rmSync(folder, { recursive: true }) };
  const buildIn = async (name) => {
    await settled();
    return (await site.build({ source: join(folder, name, "site"), out: join(folder, name, "out") })).counts;
  };
  writeFiles(join(folder, "Upper/site"), { ".htaccess": "AuthUserFile /home/somebody/passwords", "a.html": "a" });
  await buildIn("Upper");
  renameSync(join(folder, "Upper"), join(folder, "lower"));
  expect((await buildIn("lower")).rendered).toBe(0);
  renameSync(join(folder, "lower"), join(folder, "Upper"));
  expect((await buildIn("Upper")).rendered).toBe(0);
});

test("an edge function gets the new dates", async () => {
  const { reused } = await restored(SITE, { options: { target: "workers", edge: true } });
  expect(reused).toBeGreaterThan(5);
});

test.each([
  ["a fragment", { "inc.html": "PART" }],
  ["a copied file", { "b/logo.png": "PNG" }],
  ["a handler's import", { "_Kernel/lib/mark.ts": 'export const mark = "two";' }],
  ["a folder's listing", { "b/page.txt": "" }],
  ["a list of pages", { "a/q.md": "---\ntitle: Q\n---\n" }],
  ["what a search up the tree finds", { "../../package.json": "{}" }],
  ["a page in the output", { "../out/inc.html": "junk" }],
  ["a copied file in the output", { "../out/b/logo.png": "gif" }],
])("a change to %s is seen, and the rest is reused", async (_, files) => {
  const { rendered, reused } = await restored(SITE, { change: (source) => writeFiles(source, files) });
  expect(rendered).toBeGreaterThan(0);
  expect(reused).toBeGreaterThan(3);
});

test("a change to the configuration is seen", async () => {
  const change = (source) => writeFiles(source, { "htbake.conf": "Header set X-New 1" });
  expect((await restored(SITE, { change })).reused).toBe(0);
});

test("a change of mode is seen", async () => {
  const files = { ".htaccess": "XBitHack on", "a.html": '<!--#echo var="DOCUMENT_NAME" -->' };
  const { written } = await restored(files, { change: (source) => chmodSync(join(source, "a.html"), 0o755) });
  expect(written).toBe(1);
});

const DATED = {
  LAST_MODIFIED: { "a.shtml": '<!--#echo var="LAST_MODIFIED" -->' },
  flastmod: { "a.shtml": '<!--#flastmod virtual="b.txt" -->', "b.txt": "" },
  "a listing": { ".htaccess": "Options +Indexes\nIndexOptions FancyIndexing", "b.txt": "" },
};

test.each(Object.keys(DATED))("a page with %s is reused only under the same dates", async (name) => {
  expect((await restored(DATED[name])).written).toBe(1);
  expect((await restored(DATED[name], { date: 1000 })).rendered).toBe(0);
});

test.each([
  "FileETag None",
  "FileETag Size",
  "FileETag MTime",
  "FileETag All",
  "FileETag INode MTime",
  "Header edit ETag ^ W/",
  'Header set X-Date "expr=%{resp:Last-Modified}"',
  'Header set X-Date "expr=%{LAST_MODIFIED}"',
  'Header set Last-Modified "Mon, 01 Jan 2001 00:00:00 GMT"',
])("headers follow the new dates under %s", async (directive) => {
  expect((await restored({ ".htaccess": directive, "a.txt": "a" })).written).toBe(0);
});

test.each([
  [{ "a.shtml": '<!--#echo var="DOCUMENT_ROOT" -->' }],
  [{ "a.shtml": '<!--#if expr="%{DOCUMENT_ROOT} =~ m#/work/#" -->here<!--#endif -->' }],
  [{ "htbake.conf": "SetEnv HOME ${SITE}", "a.shtml": '<!--#echo var="HOME" -->' }],
  [{ "htbake.conf": '<DirectoryMatch "/work/">\nSetEnv A 1\n</DirectoryMatch>', "a.shtml": '<!--#echo var="A" -->' }],
  [
    {
      ".htaccess": "AddHandler depth .htm",
      "_Kernel/handlers/depth.ts": "export const pure = true; export default (_, page) => String(page.file.length);",
      "a.htm": "",
    },
  ],
])("a page that depends on where the site is gets rendered after a move: %j", async (files) => {
  expect((await restored(files)).written).toBe(1);
});

test("another SOURCE_DATE_EPOCH renders only pages that read the clock", async () => {
  await using site = makeSite({ "a.txt": "", "now.shtml": '<!--#echo var="DATE_GMT" -->' });
  await settled();
  const build = async (out, time) =>
    JSON.parse((await site.run(["build", "site", "--out", out, "--json"], { SOURCE_DATE_EPOCH: time })).stdout);
  await build("out", "1000");
  const [rebuilt, clean] = [await build("out", "2000"), await build("clean", "2000")];
  expect(rebuilt.counts).toMatchObject({ rendered: 1, written: 1 });
  expect(rebuilt.urls).toEqual(clean.urls);
});

/** The first release wrote `format-1.manifest` for this site. */
function siteOfFormat1() {
  const site = makeSite({
    "htbake.conf": "DocumentRoot /var/www/html\n",
    "index.shtml": '<a href="/news/old.html">News</a> <!--#include virtual="part.html" -->\n',
    "part.html": "part\n",
    "news/old.html": "old\n",
    "notes.txt": "text\n",
  });
  setDates(site.source, 1000);
  writeFiles(site.folder, { ".out.htbake/manifest": readFileSync(join(import.meta.dir, "format-1.manifest")) });
  const names = ["404.html", "index.html", "index.shtml", "part.html", "news/old.html", "notes.txt", "mine.txt"];
  writeFiles(site.out, Object.fromEntries(names.map((name) => [name, "as built"])));
  return site;
}

test("a manifest of format 1 tells which files are stale", async () => {
  await using site = siteOfFormat1();
  site.remove("news");
  expect(await site.build()).toMatchObject({ ok: true, removed: ["news/old.html"], foreign: ["mine.txt"] });
  expect(site.output()["part.html"]).toBe("part\n");
});

test("serve --built reads a manifest of format 1", async () => {
  await using site = siteOfFormat1();
  site.write({ "notes.txt": "newer" });
  utimesSync(join(site.source, "notes.txt"), 4e9, 4e9);
  const server = await site.serve({ built: site.out });
  const bodies = await Promise.all(
    ["/", "/news/old.html", "/notes.txt"].map(async (url) => (await server.get(url)).text()),
  );
  expect(bodies).toEqual(["as built", "as built", "newer"]);
});
