import { describe, expect, test } from "bun:test";
import { basicAuth, expectAnswers, ofSeverity, outcome, pagesOf, passwordLine } from "../support/answers.ts";
import { deploy, KEY } from "../support/edge.ts";
import { makeSite } from "../support/site.ts";

const ON = "AddHandler markdown .md\nCleanURLs On\n";
const BLOG = {
  ".htaccess": `${ON}ErrorDocument 404 /404.html`,
  "index.md": "home",
  "404.md": "lost",
  "posts/a.md": "A",
  "posts/a/i.txt": "I",
  "posts/b.md": "B",
  "posts/c.md": "C",
  "posts/é x.md": "E",
  "posts/plain.html": "plain",
};
const p = (text) => `<p>${text}</p>\n`;
const linksIn = (html) => [...html.matchAll(/(?:href|src)="([^"]*)"/g)].map(([, url]) => url);

async function expectBlog(get, base = "") {
  const pages = { "/": "home", "/posts/a/": "A", "/posts/b/": "B", "/posts/c/": "C", "/posts/%C3%A9%20x/": "E" };
  for (const [url, text] of Object.entries(pages)) expect(await outcome(get(base + url))).toBe(p(text));
  expect(await outcome(get(`${base}/posts/a/i.txt`))).toBe("I");
  for (const url of ["/posts/a", "/posts/a.html", "/posts/b", "/posts/b.html"]) {
    const { status, headers } = await get(`${base}${url}?q`);
    expect([url, status]).toEqual([url, 301]);
    expect(headers.get("Location")).toEndWith(`${base}${url.slice(0, 8)}/?q`);
  }
  for (const url of ["/posts/b.md", "/posts/b/x", "/posts/plain/", "/posts/none/", "/index/"]) {
    const response = await get(base + url);
    expect([url, response.status, await response.text()]).toEqual([url, 404, p("lost")]);
  }
}

describe("a page is at its clean URL", () => {
  test.each(["", "Options +MultiViews"])("in serve, with %p", async (line) => {
    await using site = makeSite({ ...BLOG, "posts/.htaccess": line });
    const { get } = await site.serve();
    expect(await outcome(get("/posts/b/"))).toBe(p("B"));
    if (!line) await expectBlog(get);
  });

  test.each([["workers"], ["cloudflare"], ["netlify"], ["vercel"], ["workers", "/sub"]])(
    "at the edge of %s",
    async (target, base = "") => {
      await using host = await deploy(BLOG, { target, base: `${base}/` });
      await expectBlog(host.get, base);
    },
  );

  test.each(["static", "github", "netlify", "cloudflare", "workers", "vercel"])("in a build for %s", async (target) => {
    await using site = makeSite(BLOG);
    expect(ofSeverity(await site.build({ target, routes: ["/posts/b.html"] }), "warning")).toEqual([]);
    const files = Object.entries(site.output());
    const named = (name) => files.find(([path]) => `/${path}`.endsWith(`/${name}`))?.[1];
    expect(["a", "b", "c"].map((name) => named(`posts/${name}/index.html`))).toEqual(["A", "B", "C"].map(p));
    expect(named("posts/c.html")).toBeUndefined();
    expect(named("404.html")).toBe(p("lost"));
    expect(named("posts/b.html") ?? named("_redirects") ?? named("config.json")).toContain("/posts/b/");
  });
});

test("links in the text lead where they were meant to, and a layout's stay", async () => {
  await using site = makeSite({
    ...BLOG,
    ".htaccess": `${ON}AddHandler layout .md`,
    "_layout.html": '<link href="x.css">{{ content }}',
    "index.md": "[](posts/a.md#x)",
    "posts/b.md":
      "[](c.md?q) ![](a/i.txt) [](../index.md) [](/posts/a.md) [](plain.html) [](#x) [](./) [](//x.test/c.html)",
  });
  await site.build({ base: "/sub/" });
  expect(linksIn(site.output()["index.html"])).toEqual(["x.css", "posts/a/#x"]);
  expect(linksIn(site.output()["posts/b/index.html"]).join(" ")).toBe(
    "x.css ../c/?q ../a/i.txt ../../ /sub/posts/a/ ../plain.html #x ../ //x.test/c.html",
  );
});

test("lists, listings and a layout's url follow", async () => {
  await using site = makeSite({
    ...BLOG,
    ".htaccess": `${ON}AddHandler layout .md\nOptions +Indexes`,
    "_layout.html": '{{ url }}:{% assign all = "/posts/?.md" | pages %}{% for one in all %} {{ one.url }}{% endfor %}',
    "posts/c/.htaccess": "Require all denied",
  });
  await site.build();
  expect(site.output()["posts/b/index.html"]).toBe("/posts/b/: /posts/a/ /posts/b/");
  expect(linksIn(site.output()["posts/index.html"])).toEqual(["/", "a/", "b/", "plain.html", "%c3%a9%20x/"]);
});

test.each([
  [["0", "404", "index", "z"], "/posts/0/ /posts/404.html /posts/ /posts/z/"],
  [["404", "a", "index", "z"], "/posts/404.html /posts/a/ /posts/ /posts/z/"],
  [["index", "y", "z"], "/posts/ /posts/y/ /posts/z/"],
])("in a list of %j, an index and an error page keep their names, and only they", async (names, urls) => {
  await using site = makeSite({
    ".htaccess": `${ON}AddHandler layout .md`,
    "_layout.html": '{{ "/posts/*.md" | pages | map: "url" | join: " " }}',
    "index.md": "",
    ...Object.fromEntries(names.map((name) => [`posts/${name}.md`, name])),
  });
  await site.build();
  expect(site.output()["index.html"]).toBe(urls);
});

test.each([
  "Redirect 301 /posts/b.html /posts/b/",
  "RedirectMatch 301 ^/posts/(b|c)\\.html$ http://localhost/posts/$1/",
])("a rule from a page's old name to its clean URL leaves the page there: %s", async (rule) => {
  await using site = makeSite({ ...BLOG, ".htaccess": `${ON}${rule}` });
  expect(ofSeverity(await site.build(), "warning")).toEqual([]);
  expect(site.output()["posts/b/index.html"]).toBe(p("B"));
  await expectAnswers({ ...BLOG, ".htaccess": `${ON}${rule}` }, { "/posts/b/": p("B"), "/posts/b.html": 301 });
});

test("absolute_url reads a relative path as the page's text does", async () => {
  await using site = makeSite({
    ".htaccess": `${ON}AddHandler layout .md`,
    "_layout.html": '{{ "i.png" | absolute_url }} {{ "#x" | absolute_url }}',
    "posts/a.md": "A",
  });
  await site.build({ origin: "https://example.com" });
  expect(site.output()["posts/a/index.html"]).toBe("https://example.com/posts/i.png https://example.com/posts/a/#x");
});

test("a broken link is quoted as it was written, on its own line", async () => {
  await using site = makeSite({
    ".htaccess": ON,
    "index.md": "",
    "posts/a.md": "[up](../)\n\n[dot](./)\n\n[m](m.md#x)",
  });
  const found = ofSeverity(await site.build(), "warning").map(({ line, message }) => [line, /".*"/.exec(message)[0]]);
  expect(found).toEqual([
    [3, '"./"'],
    [5, '"m.md#x"'],
  ]);
});

test("a folder's own index wins, and a rebuild follows", async () => {
  await using site = makeSite({ ".htaccess": ON, "a.md": "A", "b.md": "[](a.md)", "c.md": "C" });
  await site.build();
  site.write({ "c/index.md": "own", "a/index.html": "own" });
  await site.build();
  expect(pagesOf(site)).toMatchObject({ "a.html": p("A"), "a/index.html": "own", "c.html": p("C") });
  expect(linksIn(site.output()["b/index.html"])).toEqual(["../a.html"]);
});

test("a rule that tests for a folder finds the page, and a deeper folder can turn it off", () =>
  expectAnswers(
    {
      ".htaccess": `${ON}RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\nRewriteRule ^ /app.html`,
      "app.html": "app",
      "a.md": "A",
      "old/.htaccess": "CleanURLs Off",
      "old/b.md": "B",
    },
    { "/a/": p("A"), "/x/": "app", "/old/b.html": p("B"), "/old/b/": "app" },
  ));

test.each(["b.md", "b.html"])("a password for %s covers every name of the page", async (name) => {
  const guard = `AuthType Basic\nAuthName x\nAuthUserFile .htpasswd\nRequire valid-user`;
  const files = {
    ".htaccess": `${ON}<Files ${name}>\n${guard}\n</Files>`,
    ".htpasswd": passwordLine("ann", "pw"),
    "a.md": "A",
    "b.md": "SECRET [](a.md)",
  };
  await using site = makeSite(files);
  await using host = await deploy(files, { key: KEY });
  for (const { get } of [await site.serve(), host]) {
    for (const url of ["/b", "/b/", "/b.html"]) expect([url, await outcome(get(url))]).toEqual([url, 401]);
    expect(linksIn(await outcome(get("/b/", { headers: basicAuth("ann", "pw") })))).toEqual(["../a/"]);
  }
  await site.build();
  expect(JSON.stringify(site.output())).not.toContain("SECRET");
});

test("a link does not publish a source that --ignore leaves out", async () => {
  await using site = makeSite({ ".htaccess": ON, "index.md": "[](a.md)", "a.md": "A" });
  await site.build({ ignore: ["a.md"] });
  expect(Object.keys(pagesOf(site))).toEqual(["index.html"]);
});

test("a list page's further pages lead back to its clean URL", async () => {
  await using site = makeSite({
    ".htaccess": `${ON}AddHandler layout .md`,
    "_layout.html": '<a href="{{ paginator.urls.first }}"></a>{{ content }}',
    "blog.md": "---\nlist: /posts/*.md\nper_page: 1\n---\n[](posts/a.md)",
    "posts/a.md": "A",
    "posts/b.md": "B",
  });
  await site.build();
  expect(linksIn(site.output()["blog/index.html"])).toEqual(["/blog/", "../posts/a/"]);
  expect(linksIn(site.output()["blog/page/2/index.html"])).toEqual(["/blog/", "../../../posts/a/"]);
});

test("a page that shares its neighbours' decision still has its own rules", async () => {
  const pages = Object.fromEntries([..."abcdef"].map((name) => [`${name}.md`, name]));
  await using site = makeSite({
    ...pages,
    ".htaccess": `${ON}Drafts hide\n<Files c.html>\nRequire all denied\n</Files>`,
    "d/.htaccess": "Require all denied",
    "e.md": "---\ndraft: true\n---\ne",
  });
  await site.build({ target: "netlify" });
  const built = Object.keys(pagesOf(site)).filter((path) => path.endsWith(".html"));
  expect(built).toEqual(["a/index.html", "b/index.html", "f/index.html"]);
});

test.each(["", "CleanURLs On"])("a link does not publish a source that --ignore names, under %j", async (line) => {
  const files = { "a.md": "unwanted", "index.html": '<a href="a.html"></a>' };
  await using site = makeSite({ ...files, ".htaccess": `AddHandler markdown .md\n${line}` });
  await site.build({ ignore: ["a.md"] });
  expect(Object.values(site.output()).join()).not.toContain("unwanted");
});
