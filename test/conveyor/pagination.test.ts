import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { groupByTag } from "../../src/conveyor/steps/tags.ts";
import { deploy } from "../support/edge.ts";
import { makeSite } from "../support/site.ts";

const matter = (...lines) => `---\n${lines.join("\n")}\n---\n`;
const post = (title, date, tags = "[]") => `${matter(`title: ${title}`, `date: ${date}`, `tags: ${tags}`)}Text`;
const STEPS = "AddHandler markdown .md\nAddHandler layout .md\n";
const BLOG = {
  ".htaccess": STEPS,
  "_layout.html":
    "{{ tag.name }}|{% for p in paginator.pages %}{{ p.title }}{% endfor %}|{{ paginator.number }}/{{ paginator.count }}|{{ paginator.previous }}|{{ paginator.next }}",
  "index.md": matter("list: posts/*.md", "per_page: 2"),
  "tags.md": matter("list: posts/*.md", "per_page: 2", "page_for_each: tags"),
  "posts/a.md": post("A", "2020-01-01", "[web, Café au lait]"),
  "posts/b.md": post("B", "2021-01-01T23:00:00-08:00", "[Web, CI/CD]"),
  "posts/c.md": post("C", "2021-01-02", "web"),
};
const PAGES = {
  "page/2/": "|A|2/2|/|",
  "tags/web/": "Web|BC|1/2||/tags/web/page/2/",
  "tags/web/page/2/": "Web|A|2/2|/tags/web/|",
  "tags/cafe-au-lait/": "Café au lait|A|1/1||",
  "tags/ci-cd/": "CI/CD|B|1/1||",
};
const furtherIn = (output) =>
  Object.fromEntries(
    Object.entries(output).flatMap(([path, text]) =>
      path.endsWith("/index.html") ? [[path.slice(0, -10), text]] : [],
    ),
  );
const statusesOf = (server, urls, init) => Promise.all(urls.map(async (url) => (await server.get(url, init)).status));

describe("further pages", () => {
  test.each([{}, { exec: false }, { base: "/blog/" }])("are built with no link to them, with %j", async (options) => {
    await using site = makeSite(BLOG);
    expect((await site.build(options)).diagnostics).toEqual([]);
    expect(site.output()["index.html"]).toBe("|BC|1/2||/page/2/");
    expect(furtherIn(site.output())).toMatchObject(PAGES);
  });

  test("are served, and those out of range are not", async () => {
    await using site = makeSite(BLOG);
    const server = await site.serve();
    for (const [url, text] of Object.entries(PAGES)) expect(await (await server.get(`/${url}`)).text()).toBe(text);
    const missing = "/page/1/ /page/3/ /page/02/ /page/ /tags/none/ /tags/page/2/ /tags/web/page/3/ /tags/web/x/";
    expect(new Set(await statusesOf(server, missing.split(" ")))).toEqual(new Set([404]));
    expect(await statusesOf(server, ["/page/2", "/page/2/index.html"])).toEqual([301, 200]);
    site.write({ "posts/d.md": post("D", "2019-01-01", "none") });
    expect(await (await server.get("/tags/none/")).text()).toBe("none|D|1/1||");
  });

  test("come and go in rebuilds", async () => {
    await using site = makeSite(BLOG);
    const rebuild = () => Bun.sleep(30).then(() => site.build());
    await rebuild();
    const first = site.output();
    await rebuild();
    expect(site.output()).toEqual(first);
    site.write({ "posts/a.md": post("A", "2020-01-01", "new") });
    await rebuild();
    const further = Object.keys(furtherIn(site.output())).filter((url) => url.startsWith("tags/"));
    expect(further).toEqual(["tags/ci-cd/", "tags/new/", "tags/web/"]);
  });

  test.each([
    "<Files tags.md>\nRequire all denied\n</Files>",
    "<Files tags.html>\nRequire all denied\n</Files>",
    "RewriteEngine On\nRewriteRule ^tags\\.html$ - [F]",
    "RewriteEngine On\nRewriteRule ^tags/ - [F]",
  ])("are refused under %j", async (rule) => {
    await using site = makeSite({ ...BLOG, ".htaccess": STEPS + rule });
    await site.build();
    expect(Object.keys(site.output()).filter((path) => path.startsWith("tags/"))).toEqual([]);
    expect((await (await site.serve()).get("/tags/web/")).status).toBeOneOf([403, 404]);
  });

  test("get the headers of an HTML page, and count as folders for a catch-all", async () => {
    const rules = `<FilesMatch \\.html$>\nHeader set X-Kind page\n</FilesMatch>\nRewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\nRewriteRule ^ - [G]`;
    await using site = makeSite({ ...BLOG, ".htaccess": STEPS + rules });
    const server = await site.serve();
    expect((await server.get("/page/2/")).headers.get("X-Kind")).toBe("page");
    expect(await statusesOf(server, ["/page/2/", "/page/3/"])).toEqual([200, 410]);
  });

  test("give way to a real index, and not to a bare folder", async () => {
    await using site = makeSite({ ...BLOG, "tags/web/index.html": "Mine", "tags/ci-cd/logo.txt": "" });
    await site.build();
    expect(furtherIn(site.output())).toMatchObject({ ...PAGES, "tags/web/": "Mine" });
  });

  test("follow CleanURLs and Drafts", async () => {
    await using site = makeSite({
      ...BLOG,
      ".htaccess": `${STEPS}CleanURLs On\nDrafts hide`,
      "blog.md": BLOG["index.md"],
      "tags/ci-cd.md": matter("tag: { name: Mine }"),
      "posts/d.md": matter("draft: true", "tags: secret"),
      "soon.md": matter("draft: true", "list: posts/*.md", "per_page: 1"),
    });
    expect((await site.build()).diagnostics).toEqual([]);
    const further = furtherIn(site.output());
    expect(further).toMatchObject({ ...PAGES, "blog/page/2/": "|A|2/2|/blog/|", "tags/ci-cd/": "Mine||/||" });
    expect(Object.keys(further).filter((url) => /soon|secret/.test(url))).toEqual([]);
  });

  test("are given out by an edge function", async () => {
    await using site = await deploy(BLOG);
    for (const [url, text] of Object.entries(PAGES)) expect(await (await site.get(`/${url}`)).text()).toBe(text);
    expect((await site.get("/page/3/")).status).toBe(404);
  });

  test("keep their rules at the edge", async () => {
    const rules = `<FilesMatch \\.html$>\nHeader set X-Kind page\n</FilesMatch>\nFallbackResource /index.html
<Files tags.md>\nDeny from 203.0.113.9\n</Files>\nRewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\nRewriteRule ^ - [G]`;
    await using site = await deploy({ ...BLOG, ".htaccess": STEPS + rules });
    const page = await site.get("/tags/web/", { address: "203.0.113.1" });
    expect([await page.text(), page.headers.get("X-Kind")]).toEqual([PAGES["tags/web/"], "page"]);
    expect((await site.get("/tags/web/", { address: "203.0.113.9" })).status).toBe(403);
  });

  test("may stand beside the folder that they list", async () => {
    await using site = makeSite({ ...BLOG, "index.md": matter("list: posts/*.md", "page_for_each: tags") });
    await site.build();
    expect(site.output()["web/index.html"]).toBe("Web|BCA|1/1||");
  });

  test("are not made of keys that meant nothing before", async () => {
    await using site = makeSite({
      ".htaccess": STEPS,
      "_layout.html": "{{ tag }}{{ paginator }}",
      "index.md": matter("list: shopping", "per_page: many", "paginate: 1", "tag: mine"),
    });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(site.output()["index.html"]).toBe("mine");
  });

  test("name the line of a bad size", async () => {
    await using site = makeSite({ ...BLOG, "index.md": matter("list: posts/*.md", "per_page: 0") });
    expect((await site.build()).diagnostics).toMatchObject([{ severity: "error", file: "index.md", line: 3 }]);
  });
});

describe("tags", () => {
  test("can be listed and linked to from any layout", async () => {
    const layout = `{% assign all = "/tags/" | tags %}{% for t in all %}{{ t.slug }}:{{ t.count }} {% endfor %}{% for t in tags %}{{ t | tag_url }}{% endfor %}`;
    await using site = makeSite({ ...BLOG, "posts/_layout.html": layout });
    await site.build();
    expect(site.output()["posts/b.html"]).toBe("cafe-au-lait:1 ci-cd:1 web:3 /tags/web//tags/ci-cd/");
  });

  test("with one slug, or in any script, each get a page", async () => {
    await using site = makeSite({ ...BLOG, "posts/d.md": post("D", "2019-01-01", '[C++, C, "C#", 日本, "..", 2024]') });
    await site.build();
    const names = ["c", "c-2", "c-3", "日本", "tag", "2024"].map((slug) => site.output()[`tags/${slug}/index.html`]);
    expect(names.map((text) => text.split("|")[0])).toEqual(["C", "C#", "C++", "日本", "..", "2024"]);
  });

  test("always get slugs that are distinct and plain", () => {
    const name = fc.oneof(fc.string({ unit: "grapheme" }), fc.stringMatching(/^[aA2 +-]{1,4}$/));
    const check = (tags) => {
      const slugs = [...groupByTag([{ tags }], "tags").values()].map(({ slug }) => slug);
      expect(new Set(slugs).size).toBe(slugs.length);
      for (const slug of slugs) expect(slug).toMatch(/^[\p{L}\p{N}\p{M}-]+$/u);
    };
    fc.assert(fc.property(fc.array(name), check), { seed: 1 });
  });
});

test("a further page that shares its neighbours' decision still has its own rules and files", async () => {
  const posts = [1, 2, 3, 4, 5, 6].map((day) => [
    `posts/${day}.md`,
    `---\ntitle: T${day}\ndate: 2024-01-0${day}\n---\n`,
  ]);
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md\nRedirect gone /page/4/",
    "_layout.html": "{{ paginator.number }} {{ paginator.pages[0].title }}",
    "index.md": "---\nlist: /posts/*.md\nper_page: 1\n---\n",
    ...Object.fromEntries(posts),
  });
  const parts = () => [2, 3, 4, 5, 6, 7].map((number) => site.output()[`page/${number}/index.html`]);
  await site.build({ routes: ["/page/7/"] });
  expect(parts()).toEqual(["2 T5", "3 T4", undefined, "5 T2", "6 T1", undefined]);
  site.write({ "page/5/index.html": "own", "page/6/.htaccess": "Require all denied" });
  await site.build();
  expect(parts()).toEqual(["2 T5", "3 T4", undefined, "own", undefined, undefined]);
});
