import { expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { makeSite, readTree } from "../support/site.ts";

const TEMPLATES = {
  "_layout.html": "<title>{{ title }}</title>{{ url }}{{ content }}",
  "_liquid.html": '{% include "menu" %}{{ page.url | upcase }}{{ content }}',
  "_menu.html": '<a href="/p0.html">é</a>',
  "_listing.html": '{% assign all = "*.md" | pages %}{% for one in all %}{{ one.title }}{% endfor %}',
  "_inner.html": "---\nlayout: liquid\ntitle: Inner\n---\n{{ title }}{{ content }}",
  "_year.html": '{{ "now" | date: "%Y" }}{{ content }}',
};
const PAGES = [
  "plain",
  "café",
  Buffer.from("caf\xe9", "latin1"),
  "---\ntitle: A title\n---\n[on](gone.md)",
  '<!--#include virtual="/x" -->',
  "---\ntitle: [\n---\n",
  ...["liquid", "listing", "inner", "year", "none", "missing"].map((name) => `---\nlayout: ${name}\n---\n${name}`),
];
const RULES = [
  "",
  "AddDefaultCharset iso-8859-1",
  "Header set X-A a",
  'Header set X-A "expr=%{REQUEST_URI}"',
  "SetOutputFilter INCLUDES",
  "AuthUserFile p3.md",
];
/** It changes nothing, but a rule that looks at names has each page asked for by itself. */
const ONE_BY_ONE = { directives: ["SetEnvIf Request_URI ^$ UNUSED"] };

const pagesOf = (texts) => Object.fromEntries(texts.map((text, index) => [`p${index}.md`, text]));
const conveyor = (rule) => ({ ".htaccess": `AddHandler markdown .md\nAddHandler layout .md\n${rule}` });
const somePages = fc.array(fc.oneof(fc.constant("plain"), fc.constantFrom(...PAGES)), { minLength: 8, maxLength: 10 });

test("a folder of Markdown pages comes out as it does one page at a time", async () => {
  const property = fc.asyncProperty(somePages, fc.constantFrom(...RULES), async (texts, rule) => {
    await using site = makeSite({ ...TEMPLATES, ...pagesOf(texts), ...conveyor(rule) });
    const out = join(site.folder, "alone");
    const together = await site.build({ keepGoing: true });
    const alone = await site.build({ keepGoing: true, out, ...ONE_BY_ONE });
    expect(site.output("latin1")).toEqual(readTree(out, "latin1"));
    expect([together.urls, together.diagnostics]).toEqual([alone.urls, alone.diagnostics]);
  });
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

test.each([
  ["a layout that only a later page names", { "_inner.html": "edited{{ content }}" }],
  ["a partial", { "_menu.html": "edited" }],
  ["a page that others list", { "p4.md": "---\ntitle: Is edited\nlayout: listing\n---\n" }],
  ["a new page that others list", { "new.md": "---\ntitle: Is edited\n---\n" }],
  ["a file that takes a page's name", { "p2.html": "edited" }],
])("a rebuild of such a folder sees %s", async (_, edit) => {
  const texts = ["none", "none", "none", "inner", "listing", "listing", "inner"];
  const pages = pagesOf(texts.map((name) => `---\nlayout: ${name}\n---\n`));
  await using site = makeSite({ ...TEMPLATES, ...pages, ...conveyor("") });
  // A file that has only just been written is always read again.
  await Bun.sleep(15);
  await site.build();
  site.write(edit);
  await site.build();
  const out = join(site.folder, "clean");
  await site.build({ out });
  expect(site.output()).toEqual(readTree(out));
  expect(Object.values(site.output()).join()).toContain("edited");
});
