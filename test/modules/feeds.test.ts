import { describe, expect, test } from "bun:test";
import { answer } from "../../src/engine/answer.ts";
import { anonymousQuestion, LOCAL_ORIGIN } from "../../src/engine/visitor.ts";
import { publishedPages } from "../../src/modules/feeds/sitemap.ts";
import { openSite, setupOf } from "../../src/modules/open.ts";
import { deploy } from "../support/edge.ts";
import { makeSite } from "../support/site.ts";

const origin = "https://example.com";
const STEPS = "AddHandler markdown .md\nAddHandler layout .md\n";
const BLOG = {
  ".htaccess": `${STEPS}Feed feed.xml posts/*.md\nSitemap sitemap.xml\n`,
  "_Kernel/data/site.yaml": "title: Tom & Jerry\nauthor: { name: Tom }",
  "_layout.html": "<main>{{ url }}{{ content }}</main>",
  "index.md": "---\nlist: posts/*.md\nper_page: 2\n---\n",
  "posts/a.md": "---\ntitle: A <b>\ndate: 2020-01-01\nupdated: 2023-01-01\n---\n1 < 2 é\x01 [b](b.md) [home](/)",
  "posts/b.md": "---\ntitle: B\ndate: 2021-01-01 23:00 -08:00\n---\nB",
  "posts/undated.md": "None",
};
const all = (xml, name) => [...xml.matchAll(new RegExp(`<${name}\\b[^>]*>([^<]*)<`, "g"))].map((found) => found[1]);
const pathsIn = (xml) => all(xml, "loc").map((url) => new URL(url).pathname);
const PAGES = ["/", "/page/2/", "/posts/a.html", "/posts/b.html", "/posts/undated.html"];

describe("Feed", () => {
  test("has ids, dates and absolute links, and escapes once", async () => {
    await using site = makeSite(BLOG);
    expect((await site.build({ origin, base: "/x/", exec: false })).diagnostics).toEqual([]);
    const feed = site.output()["feed.xml"];
    expect(all(feed, "title")).toEqual(["Tom &amp; Jerry", "B", "A &lt;b&gt;"]);
    expect(all(feed, "name")).toEqual(["Tom"]);
    expect(all(feed, "id")).toEqual(["feed.xml", "posts/b.html", "posts/a.html"].map((path) => `${origin}/x/${path}`));
    expect(all(feed, "updated").slice(0, 2)).toEqual(["2023-01-01T00:00:00+00:00", "2021-01-01T23:00:00-08:00"]);
    const content = all(feed, "content")[1];
    for (const part of ["&lt;p&gt;1 &amp;lt; 2 é ", `${origin}/x/posts/b.html`, `${origin}/x/&quot;`])
      expect(content).toContain(part);
  });

  test("is the same in serve, and follows an edit in a rebuild", async () => {
    await using site = makeSite(BLOG);
    await Bun.sleep(30);
    await site.build({ origin });
    site.write({ "posts/b.md": `${BLOG["posts/b.md"]} edited` });
    await site.build({ origin });
    const server = await site.serve();
    const served = await (await server.get("/feed.xml")).text();
    expect(served).toContain("B edited");
    expect(served.replaceAll(server.url, `${origin}/`)).toBe(site.output()["feed.xml"]);
  });

  test("obeys its count and access rules, and is not lost to a fallback", async () => {
    const rules =
      "Feed one.xml posts/*.md 1\nFallbackResource /index.html\n<FilesMatch ^(b|feed)\\.>\nRequire all denied\n</FilesMatch>";
    await using site = makeSite({ ...BLOG, ".htaccess": BLOG[".htaccess"] + rules });
    await site.build({ origin });
    expect(all(site.output()["one.xml"], "title").slice(1)).toEqual(["A &lt;b&gt;"]);
    expect(site.output()["feed.xml"]).toBeUndefined();
  });
});

describe("Sitemap", () => {
  test("names each published page once, in a build and in serve", async () => {
    const rules = `ErrorDocument 404 /lost.html\nRedirect /old.html /\nRewriteEngine On\nRewriteRule ^twin$ plain.html
Options +Includes\nAddOutputFilter INCLUDES .shtml\nAddType text/html .shtml
<Files secret.html>\nRequire all denied\n</Files>\n<Files shy.html>\nHeader set X-Robots-Tag noindex\n</Files>`;
    const names = ["lost", "old", "plain", "secret", "shy", "part", "a&b"];
    await using site = makeSite({
      ...BLOG,
      ...Object.fromEntries(names.map((name) => [`${name}.html`, name])),
      ".htaccess": BLOG[".htaccess"] + rules,
      "whole.shtml": '<!--#include virtual="part.html" --><a href="sitemap.xml">Map</a>',
      "style.css": "",
    });
    const wanted = [...PAGES, "/a&amp;b.html", "/plain.html", "/whole.shtml"].sort();
    await site.build({ origin, ignore: ["plain.html", "twin"] });
    expect(pathsIn(site.output()["sitemap.xml"])).toEqual(wanted.filter((url) => url !== "/plain.html"));
    await site.build({ origin });
    expect(pathsIn(site.output()["sitemap.xml"])).toEqual(wanted);
    const server = await site.serve();
    expect(pathsIn(await (await server.get("/sitemap.xml")).text())).toEqual(wanted);
    site.write({ "new.md": "New" });
    expect(await (await server.get("/sitemap.xml")).text()).toContain("/new.html");
  });

  test("becomes an index past 50,000 pages", async () => {
    await using folder = makeSite({ ".htaccess": "Sitemap map.xml" });
    const site = openSite(setupOf({ source: folder.source }));
    site.keep(publishedPages).find = async () => Array.from({ length: 50_001 }, (_, index) => `/${index}`);
    const get = (url) => answer(site, anonymousQuestion(LOCAL_ORIGIN, url), { mayRun: () => false });
    expect(pathsIn((await get("/map.xml")).body)).toEqual(["/map-1.xml", "/map-2.xml"]);
    expect(pathsIn((await get("/map-2.xml")).body)).toEqual(["/50000"]);
    expect((await get("/map-3.xml")).status).toBe(404);
  });
});

test("an edge function gives out both", async () => {
  await using site = await deploy(BLOG, { origin });
  expect(pathsIn(await (await site.get("/sitemap.xml")).text())).toEqual(PAGES);
  expect(all(await (await site.get("/feed.xml")).text(), "title")).toHaveLength(3);
});

test("a page that only a feed shows is still in the sitemap", async () => {
  await using site = makeSite(BLOG);
  await site.build({ origin });
  expect(pathsIn(site.output()["sitemap.xml"])).toEqual(PAGES);
});

test("a build without an origin says so", async () => {
  await using site = makeSite(BLOG);
  expect((await site.build()).diagnostics).toMatchObject([
    { severity: "warning", hint: expect.stringContaining("--origin") },
  ]);
});

test.each(["Feed a/feed.xml *.md", "Feed feed.xml *.md 0", "Sitemap On"])(
  "%s is an error at its line",
  async (line) => {
    await using site = makeSite({ ".htaccess": `\n${line}`, "index.html": "" });
    expect((await site.build()).diagnostics[0]).toMatchObject({ severity: "error", line: 2 });
  },
);
