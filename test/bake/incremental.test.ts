import { expect, test } from "bun:test";
import {
  appendFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { makeSite, readTree, writeFiles } from "../support/site.ts";

/** A file that has only just been written is always read again, since the disk's clock cannot vouch for it yet. */
const settled = () => Bun.sleep(15);

const SITE = {
  ".htaccess": "AddHandler markdown .md\nAddHandler layout .md\nAddHandler stamp .htm",
  "_Kernel/handlers/stamp.ts":
    'export const pure = true; export default (input, page) => input + page.read("/data.txt");',
  "_layout.html": '{{ content }}{% assign all = "/a/*.md" | pages %}{% for one in all %}{{ one.title }}{% endfor %}',
  "data.txt": "data",
  "inc/nav.html": "nav",
  "inc/head.shtml": '<!--#echo var="T" --><!--#include virtual="/inc/nav.html" -->',
  "a/index.shtml":
    '<!--#include virtual="/inc/head.shtml" --><!--#include virtual="maybe.html" onerror="/inc/nav.html" -->',
  "a/p.md": "---\ntitle: P\n---\n# P",
  "a/s.htm": "s",
  "b/index.html": '<a href="/go">b</a>',
  "b/logo.png": "png",
};

const CONTENTS = {
  ".htaccess": [
    SITE[".htaccess"],
    `${SITE[".htaccess"]}\nSetEnv T set\nOptions +Indexes +MultiViews`,
    `${SITE[".htaccess"]}\nRewriteEngine On\nRewriteRule ^go$ a/index.shtml`,
    "Redirect /b /a\nErrorDocument 404 /inc/head.shtml",
  ],
  "a/.htaccess": ["Require local", "RemoveOutputFilter .shtml", "DirectoryIndex p.html", "Oops"],
  "b/.htaccess": ["AuthUserFile data.txt", "AuthUserFile b/logo.png", "SetOutputFilter INCLUDES"],
  "htbake.conf": ['Alias /b/more "${SITE}/inc"', "SSIUndefinedEcho unset"],
  "_Kernel/handlers/stamp.ts": [
    SITE["_Kernel/handlers/stamp.ts"],
    "export const pure = true; export default (input) => `[${input}]`;",
  ],
  "_Kernel/handlers/markdown.ts": ['export const pure = true; export default () => "own";'],
  "_layout.html": [SITE["_layout.html"], "<main>{{ content }}</main>"],
  "a/_layout.html": ["<a>{{ content }}</a>"],
  "data.txt": ["data", "DATA"],
  "inc/nav.html": ["nav", "NAV", '<a href="/a/q.html">'],
  "a/maybe.html": ["here"],
  "a/index.html": ["plain"],
  "a/p.html": ["rival"],
  "a/q.md": ["---\ntitle: Q\n---\n", "---\ntitle: R\n---\n"],
  "b/logo.png": ["png", "PNG"],
  "b/logo.png/x.txt": ["now a folder"],
};

const outputOf = fc.constantFrom("a/index.html", "a/p.html", "b/logo.png", "404.html", "inc/nav.html");
const edit = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.constantFrom(
      ...Object.entries(CONTENTS).flatMap(([path, all]) => all.map((text) => ({ kind: "write", path, text }))),
    ),
  },
  { weight: 2, arbitrary: fc.constantFrom(...Object.keys(CONTENTS)).map((path) => ({ kind: "remove", path })) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom("tamper", "delete"), path: outputOf }) },
  fc.constant({ kind: "swap" }),
  fc
    .constantFrom({}, { ignore: ["inc"] }, { directives: ["SetEnv T flag"] }, { base: "/x/" }, { target: "netlify" })
    .map((flags) => ({ kind: "flags", flags })),
);

/** Writes as quietly as can be: with the same size, it leaves the modification time as it was. */
function overwrite(file, text) {
  const { atime, mtime } = statSync(file);
  writeFileSync(file, text);
  utimesSync(file, atime, mtime);
}

function apply(site, { kind, path = "", text }) {
  const [source, output] = [join(site.source, path), join(site.out, path)];
  const isFile = (file) => existsSync(file) && statSync(file).isFile();
  if (path.startsWith("b/logo.png") && kind === "write" && !isFile(source))
    rmSync(join(site.source, "b/logo.png"), { recursive: true, force: true });
  if (kind === "write") isFile(source) ? overwrite(source, text) : site.write({ [path]: text });
  if (kind === "remove" && isFile(source)) rmSync(source);
  if (kind === "tamper" && isFile(output)) overwrite(output, "#".repeat(statSync(output).size));
  if (kind === "delete" && isFile(output)) rmSync(output);
  if (kind === "swap" && ["a", "b"].every((name) => existsSync(join(site.out, name, "index.html")))) {
    for (const [from, to] of ["ac", "ba", "cb"]) renameSync(join(site.out, from), join(site.out, to));
    return true;
  }
}

test("a rebuild equals a clean build after any edits", async () => {
  let reused = 0;
  const property = fc.asyncProperty(fc.array(edit, { minLength: 5, maxLength: 7 }), async (edits) => {
    await using site = makeSite(SITE);
    let flags = {};
    await settled();
    await site.build();
    for (const [round, change] of edits.entries()) {
      const hasStrays = apply(site, change);
      flags = change.flags ?? flags;
      await settled();
      const rebuilt = await site.build({ ...flags, keepGoing: true, clean: hasStrays });
      const out = join(site.folder, `clean${round}`);
      const clean = await site.build({ ...flags, keepGoing: true, out });
      expect(site.output()).toEqual(readTree(out));
      expect(rebuilt.diagnostics).toEqual(clean.diagnostics);
      expect(rebuilt.urls).toEqual(clean.urls);
      reused += rebuilt.counts.reused;
    }
  });
  await fc.assert(property, { seed: 7, numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true });
  expect(reused).toBeGreaterThan(100);
}, 600_000);

test("only what an edit touches is rendered, and other files keep their modification time", async () => {
  await using site = makeSite(SITE);
  await settled();
  await site.build();
  const timeOf = (path) => statSync(join(site.out, path)).mtimeMs;
  const before = ["b/logo.png", "404.html", "a/s.htm"].map(timeOf);
  expect((await site.build()).counts).toMatchObject({ rendered: 0, written: 0 });
  site.write({ "inc/nav.html": "new", "b/logo.png": "png" });
  expect((await site.build()).counts).toMatchObject({ written: 4 });
  expect(["b/logo.png", "404.html", "a/s.htm"].map(timeOf)).toEqual(before);
});

test("pages that ran a script, or a handler that is not pure, run again", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler luck .htm",
    "_Kernel/handlers/luck.ts": "export default () => crypto.randomUUID();",
    "a.htm": "",
    "b.shtml": '<!--#exec cmd="echo $$" -->',
  });
  await settled();
  await site.build();
  expect((await site.build()).counts.written).toBe(2);
});

test.each([
  ["cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 90))],
  ["altered", (file) => writeFileSync(file, readFileSync(file, "utf8").replaceAll("old.txt", "own.txt"))],
  ["added to", (file) => appendFileSync(file, "\0")],
])("a manifest that is %s gives a full build and deletes nothing", async (_, damage) => {
  await using site = makeSite({ "old.txt": "", "a.txt": "a" });
  await site.build();
  writeFiles(site.out, { "own.txt": "mine" });
  site.remove("old.txt");
  damage(join(site.folder, ".out.htbake/manifest"));
  expect(await site.build()).toMatchObject({
    ok: true,
    counts: { reused: 0, removed: 0 },
    foreign: ["old.txt", "own.txt"],
  });
});

test("any number of threads gives the same output and report", async () => {
  const pages = Array.from({ length: 3200 }, (_, n) => [
    `s${n % 7}/p${n}.${["shtml", "md", "png"][n % 3]}`,
    `${n % 2 ? "" : "---\nlist: [1, 2]\n---\n"}${n}\xe9<!--#include virtual="/${n % 900 ? "nav" : "no"}.html" -->`,
  ]);
  await using site = makeSite({
    ...Object.fromEntries(pages),
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "_layout.html": "{{ list }}{{ content }}",
    "s5/a.shtml": '<!--#include virtual="z.svg" -->',
    "s5/z.svg": "included, and then copied",
    "s6/q.md": "---\nbad: [\n---\n",
    "s6/r.md": Buffer.from("caf\xe9", "latin1"),
    "s5/.htaccess": "RewriteEngine On\nRewriteRule ^p2 - [F]",
    "s6/p3000.html": { link: "../nav.html" },
    "nav.html": '<a href="/gone">',
  });
  await settled();
  const alone = await site.build({ jobs: 1, keepGoing: true });
  for (const jobs of [3, 4]) {
    const out = join(site.folder, `threads${jobs}`);
    const shared = await site.build({ jobs, keepGoing: true, out });
    expect(readTree(out)).toEqual(site.output());
    expect([shared.urls, shared.diagnostics]).toEqual([alone.urls, alone.diagnostics]);
  }

  overwrite(join(site.source, "s1/p1.md"), "edited");
  overwrite(join(site.out, "s2/p2.png"), "tampered");
  const { counts } = await site.build({ jobs: 3, keepGoing: true });
  expect(counts.reused).toBeGreaterThan(3000);
  expect(site.output()).toEqual({ ...readTree(join(site.folder, "threads3")), "s1/p1.html": "<p>edited</p>\n" });
});
