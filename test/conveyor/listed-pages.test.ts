import { describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const post = (title, date, text = "Text") => `---\ntitle: ${title}\ndate: ${date}\n---\n${text}`;
const STEPS = "AddHandler markdown .md\nAddHandler layout .md";
const BLOG = {
  ".htaccess": STEPS,
  "_layout.html": "{{ page.previous.title }}<{{ title }}>{{ page.next.title }}",
  "_list.html": '{% assign all = "/posts/*.md" | pages %}{% for p in all %}[{{ p[show] }}]{% endfor %}',
  "index.md": "---\nlayout: list\nshow: content\n---\n",
  "short.md": "---\nlayout: list\nshow: excerpt\n---\n",
  "titles.md": "---\nlayout: list\nshow: title\n---\n",
  "posts/a.md": post("A", "2024-10-01", "Café [b](b.md) [up](#top) ![](../i.png?a&b)\n\nSecond"),
  "posts/b.md": post("B", "2024-5-9", "One\n\nTwo <!--more--> three"),
  "posts/c/index.md": post("C", "2024-12-01"),
  "i.png": "",
};

/** A file's stamp cannot be trusted in its first moments. */
async function settledBuild(site) {
  await Bun.sleep(30);
  return site.build();
}

describe("a listed page", () => {
  test.each([
    ["", "/posts/b.html", "/posts/a.html"],
    ["CleanURLs On", "/posts/b/", "/posts/a/"],
  ])("has its text, with links that hold anywhere (%s)", async (line, b, a) => {
    await using site = makeSite({ ...BLOG, ".htaccess": `${STEPS}\n${line}` });
    await site.build();
    const output = site.output();
    const first = `<p>Café <a href="${b}">b</a> <a href="${a}#top">up</a> <img src="/i.png?a&amp;b" alt="" /></p>`;
    expect(output["index.html"]).toStartWith(`[${first}\n<p>Second</p>\n][<p>One</p>`);
    expect(output["short/index.html"] ?? output["short.html"]).toBe(`[${first}][<p>One</p>\n<p>Two</p>]`);
  });

  test("has its text as the steps before the layout leave it", async () => {
    await using site = makeSite({
      ...BLOG,
      "posts/.htaccess": "AddHandler markdown .md\nAddHandler hide .md\nAddHandler layout .md",
      "_Kernel/handlers/hide.ts": 'export default (input) => input.replace("Second", "***");',
    });
    expect(await (await (await site.serve()).get("/")).text()).toContain("<p>***</p>");
  });

  test.each([
    ["AddOutputFilterByType DEFLATE text/html", "<p>One</p>"],
    ["AddOutputFilterByType SUBSTITUTE text/html\n<Files b.*>\nSubstitute s/One/1/\n</Files>", "<p>1</p>"],
  ])("has the same text in a build as in a server, under %j", async (line, text) => {
    await using site = makeSite({ ...BLOG, ".htaccess": `${STEPS}\n${line}` });
    await site.build();
    expect(site.output()["index.html"]).toContain(text);
    expect(await (await (await site.serve()).get("/")).text()).toStartWith(site.output()["index.html"]);
  });

  test.each([
    ["**Bold <!--more--> rest**", "<p><strong>Bold</strong></p>"],
    ["- One<br>\n- Two <!--more--> rest", "<ul>\n<li>One<br></li>\n<li>Two</li></ul>"],
    ["<div><p>One<p>Two<!--more--></div>", "<div><p>One<p>Two</p></div>"],
    ["<!-- <p>Hidden</p> -->\n\nShown", "<p>Shown</p>"],
    ["<details>\n\nHidden\n\n</details>\n\n> Shown", "<p>Shown</p>"],
  ])("has a whole and visible excerpt of %j", async (text, excerpt) => {
    await using site = makeSite({ ...BLOG, "posts/b.md": post("B", "2024-5-9", text) });
    await site.build();
    expect(site.output()["short.html"]).toEndWith(`[${excerpt}]`);
  });

  test("has its code highlighted", async () => {
    await using site = makeSite({
      ...BLOG,
      ".htaccess": "AddHandler markdown .md\nAddHandler highlight .md\nAddHandler layout .md",
      "posts/b.md": post("B", "2024-5-9", "```js\nlet a\n```"),
    });
    await site.build();
    expect(site.output()["index.html"]).toContain('<span class="hljs-keyword">let</span> a');
  });

  test("renders again only the pages that show its text", async () => {
    await using site = makeSite(BLOG);
    await settledBuild(site);
    const idle = (await settledBuild(site)).counts.rendered;
    site.write({ "posts/b.md": post("B", "2024-5-9", "Changed") });
    // These are the post, the excerpts, and the index under both of its URLs.
    expect((await settledBuild(site)).counts.rendered).toBe(idle + 4);
    expect(site.output()["index.html"]).toContain("Changed");
  });

  test("has neighbours by date, as its own layout does", async () => {
    await using site = makeSite({ ...BLOG, "_list.html": '{{ "/posts/*.md" | pages | map: "next.title" | join }}' });
    await site.build();
    expect(site.output()).toMatchObject({
      "index.html": "C A",
      "posts/b.html": "<B>A",
      "posts/a.html": "B<A>C",
      "posts/c/index.html": "A<C>",
    });
    site.write({ "posts/d.md": post("D", "2024-11-01") });
    await site.build();
    expect(site.output()["posts/a.html"]).toBe("B<A>D");
  });

  test("gets no `next` where front matter links the pages", async () => {
    await using site = makeSite({ ...BLOG, "posts/b.md": post("B", "2024-5-9\nnext: { title: Own }") });
    await site.build();
    expect(site.output()).toMatchObject({ "posts/b.html": "<B>Own", "posts/a.html": "B<A>" });
  });
});

describe("a handler", () => {
  const BY_TITLE = {
    ...BLOG,
    "_Kernel/data/site.yaml": "title: Tea",
    "_Kernel/data/unused.json": "{",
    "by/.htaccess": "AddHandler by .html",
    "_Kernel/handlers/by.ts": `export const virtual = true;
      export const pure = true;
      export const routes = async ({ pages }) => (await pages("posts/*.md")).map(({ title }) => title + "/");
      export default async (_, page) => {
        const found = (await page.pages("/posts/*.md")).find(({ title }) => title === page.path.split("/")[2]);
        return found ? page.site.title + " " + found.url : page.notFound();
      };`,
  };

  test("lists pages and sees the data, and its virtual pages are reused until those change", async () => {
    await using site = makeSite(BY_TITLE);
    await settledBuild(site);
    expect(site.output()).toMatchObject({
      "by/A/index.html": "Tea /posts/a.html",
      "by/B/index.html": "Tea /posts/b.html",
    });
    const unchanged = (await settledBuild(site)).counts.rendered;
    site.write({ "_Kernel/data/site.yaml": "title: Coffee" });
    // The data file's own URL is asked for again too.
    expect((await settledBuild(site)).counts.rendered).toBe(unchanged + 3);
    expect(site.output()["by/A/index.html"]).toBe("Coffee /posts/a.html");
    site.remove("posts/b.md");
    await settledBuild(site);
    expect(site.output()).not.toHaveProperty(["by/B/index.html"]);
  });

  test("given to the library gets the same, and texts on request", async () => {
    await using site = makeSite({ ...BY_TITLE, "by/.htaccess": "AddHandler own .html" });
    const own = async (_, page) => (await page.pages("/posts/b.md", { text: true }))[0].excerpt;
    Object.assign(own, { virtual: true, routes: (view) => [`${view.site.title}.html`] });
    await site.build({ steps: { own } });
    expect(site.output()["by/Tea.html"]).toBe("<p>One</p>\n<p>Two</p>");
  });

  test("is told of a mistake in the data that it uses", async () => {
    await using site = makeSite({ ...BY_TITLE, "_Kernel/data/site.yaml": "title: a\nb: c: d" });
    const { diagnostics } = await site.build();
    expect(diagnostics.map(({ message }) => message).join()).toContain("_Kernel/data/site.yaml:2: bad data file");
  });
});

test("a page that shows only its own values does not depend on its neighbours", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "_layout.html": "{{ page.title }}",
    "a.md": "---\ntitle: A\ndate: 2024-01-01\n---\n",
    "b.md": "---\ntitle: [\n---\n",
  });
  const { get } = await site.serve();
  expect(await (await get("/a.html")).text()).toBe("A");
});

test("an edit to a post reaches every list that shows its text", async () => {
  const list = "---\nlayout: list\n---\n";
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "_layout.html": "{{ content }}",
    "_list.html": '{% assign posts = "/posts/*.md" | pages %}{{ posts[0].excerpt }}',
    "posts/a.md": "Old",
    ...Object.fromEntries(["one", "two", "three"].map((name) => [`${name}.md`, list])),
    "index.md": "---\nlayout: list\nlist: /posts/*.md\npage_for_each: tags\n---\n",
  });
  await site.build();
  site.write({ "posts/a.md": "Newer" });
  await site.build();
  for (const name of ["one", "two", "three", "index"]) expect(site.output()[`${name}.html`]).toBe("<p>Newer</p>");
});

test("pages that are made side by side all get the texts that they share, and each depends on them", async () => {
  const names = [...Array(60).keys()].map((number) => `z${number}`);
  const lists = names.map((name) => [`${name}.md`, "---\nlayout: list\nshow: excerpt\n---\n"]);
  const plain = names.map((name) => [`a${name}.md`, "Text"]);
  const { "index.md": _, "short.md": __, ...posts } = BLOG;
  await using site = makeSite({ ...posts, ...Object.fromEntries([...plain, ...lists]) });
  await settledBuild(site);
  site.write({ "posts/b.md": post("B", "2024-5-9", "Changed") });
  await settledBuild(site);
  const output = site.output();
  expect(output["z0.html"]).toContain("[<p>Changed</p>]");
  expect(names.map((name) => output[`${name}.html`])).toEqual(names.map(() => output["z0.html"]));
});
