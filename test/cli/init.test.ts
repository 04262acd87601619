import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { makeSite, readTree } from "../support/site.ts";

const PUBLISHED = ["403.html", "404.html", "500.html", "index.html", "posts/first-post/index.html", "style.css"];

test("the new site builds with --strict and publishes only its pages", async () => {
  await using site = makeSite({ "package.json": "{}", "README.md": "# Mine", ".gitignore": "mine" });
  expect(await site.run(["init", "site"])).toMatchObject({ status: 0, stderr: "" });
  expect(await site.run(["build", "site", "--out", "out", "--strict"])).toMatchObject({ status: 0, stderr: "" });
  expect(await site.run(["check", "site", "--strict"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("no problems"),
  });
  expect(Object.keys(site.output())).toEqual(PUBLISHED);
  expect(site.output()["index.html"]).toContain('<a href="/posts/first-post/">A first post</a>');
  expect(site.output()["posts/first-post/index.html"]).toContain("1 min read");
  expect(readTree(site.source)[".gitignore"]).toBe("mine");
});

test("it makes the folder, and copies the handler contract into it", async () => {
  await using site = makeSite();
  expect((await site.run(["init", "site/a b/c"])).stdout).toContain("cd 'site/a b/c'");
  const contract = readFileSync(join(import.meta.dir, "../../src/conveyor/contract.d.ts"), "utf8");
  expect(readTree(site.source)["a b/c/_Kernel/htbake.d.ts"]).toBe(contract);
});

test.each(["style.css", ".htaccess", "posts"])("it writes nothing if the file %s is in the way", async (name) => {
  await using site = makeSite({ [name]: "mine" });
  const { status, stderr } = await site.run(["init", "site"]);
  expect(status).toBe(1);
  expect(stderr).toContain(`would replace ${join("site", name)}\n`);
  expect(readTree(site.source)).toEqual({ [name]: "mine" });
});

test("the new site hides drafts, and its handlers find the types of htbake with nothing installed", async () => {
  await using site = makeSite({
    "posts/soon.md": "---\ndraft: true\n---\nSoon",
    "_Kernel/wrong.ts": 'import type { Page } from "htbake";\nexport type Path = Page["pth"];',
  });
  await site.run(["init", "site"]);
  await site.build();
  expect(Object.keys(site.output())).toEqual(PUBLISHED);
  const tsc = join(import.meta.dir, "../../node_modules/typescript/bin/tsc");
  const errors = await Bun.$`${process.execPath} ${tsc} -p _Kernel`.cwd(site.source).nothrow().text();
  expect(errors.trim().split("\n")).toEqual([expect.stringContaining("'pth' does not exist on type 'Page'")]);
});

describe("--blog", () => {
  async function makeBlog() {
    const site = makeSite({ "README.md": "# Mine" });
    expect(await site.run(["init", "--blog", "site"])).toMatchObject({ status: 0, stderr: "" });
    return site;
  }

  test("it has no code, and at most 15 lines of configuration", async () => {
    await using site = await makeBlog();
    const { ".gitignore": _, ...files } = readTree(site.source);
    const others = Object.keys(files).filter((name) => !/\.(md|html|css)$/.test(name));
    expect(others).toEqual([".htaccess", "_Kernel/data/site.yaml", "htbake.conf"]);
    expect(others.flatMap((name) => files[name].trimEnd().split("\n")).length).toBeLessThanOrEqual(15);
  });

  test("it builds with nothing to report, and has all the parts of a blog", async () => {
    await using site = await makeBlog();
    expect((await site.build({ strict: true })).diagnostics).toEqual([]);
    const output = site.output();
    expect(output["index.html"]).toMatch(/Welcome to your blog.*the browser follows.*href="\/page\/2\/"/s);
    expect(output["index.html"]).not.toContain("Add a post");
    expect(output["page/2/index.html"]).toContain('href="/posts/publishing/"');
    expect(output["tags/index.html"]).toContain('href="/tags/design/"');
    expect(output["tags/design/index.html"]).toContain('href="/posts/make-it-yours/"');
    for (const part of [
      'href="/style.css?v=',
      'href="#footnotes"',
      'class="hljs-keyword"',
      'class="footnotes"',
      'class="newer" href="/posts/welcome/"',
      'class="older" href="/posts/make-it-yours/"',
    ]) {
      expect(output["posts/markdown/index.html"]).toContain(part);
    }
    expect(output["feed.xml"].match(/<entry /g)).toHaveLength(4);
    expect(output["sitemap.xml"]).toContain("<loc>https://example.com/tags/design/</loc>");
    expect(output["404.html"]).toContain("<h1>Not found</h1>");
    expect(JSON.stringify(output)).not.toMatch(/An unfinished post|Mine|ServerName/);
  });

  test("under --base, every link starts with the base once", async () => {
    await using site = await makeBlog();
    expect((await site.build({ strict: true, base: "/blog/" })).diagnostics).toEqual([]);
    const links = Object.values(site.output()).flatMap(
      (text) => text.match(/(?<=href=")\/[^"]*|(?<=https:\/\/example\.com)\/[^"<]*/g) ?? [],
    );
    expect(links).toContain("/blog/page/2/");
    expect(links.filter((link) => !/^\/blog\/(?!blog\/)/.test(link))).toEqual([]);
  });

  test("serve shows all of it, and the draft too", async () => {
    await using site = await makeBlog();
    const { get } = await site.serve();
    for (const url of ["/page/2/", "/tags/setup/", "/posts/unfinished/", "/about/", "/feed.xml", "/sitemap.xml"])
      expect([url, (await get(url)).status]).toEqual([url, 200]);
    expect(await (await get("/")).text()).toContain("An unfinished post");
    expect(await (await get("/page/9/")).text()).toContain("<h1>Not found</h1>");
  });
});
