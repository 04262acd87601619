import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { Liquid, toValueSync } from "liquidjs";
import { cacheListFilters, shareList } from "../../src/conveyor/steps/list-filters.ts";
import { makeSite } from "../support/site.ts";

const post = (title, date, text = "Text") => `---\ntitle: ${title}\ndate: ${date}\n---\n${text}`;
const BLOG = {
  ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
  "_layout.html": `{% assign all = "/posts/*.md" | pages | sort: "date" | reverse %}{% for p in all limit: 2 %}{{ p.title }}{% endfor %}|{{ content }}`,
  "about.md": "About",
  "posts/a.md": post("A", "2020-01-01"),
  "posts/b.md": post("B", "2021-01-01"),
  "posts/c.md": post("C", "2022-01-01"),
};
const WITH_HANDLER = {
  "posts/.htaccess": "AddHandler markdown .md\nAddHandler layout .md\nAddHandler same .md",
  "_Kernel/handlers/same.ts": "export const pure = true;\nexport default (input) => input;",
};
const CHANGES = [
  ["a title", (site) => site.write({ "posts/c.md": post("New", "2022-01-01") }), "NewB"],
  ["a new post", (site) => site.write({ "posts/d.md": post("D", "2023-01-01") }), "DC"],
  ["a removed post", (site) => site.remove("posts/c.md"), "BA"],
  ["a new guard", (site) => site.write({ "posts/.htaccess": "<Files c.md>\nRequire all denied\n</Files>" }), "BA"],
];
const titlesIn = (page) => page.split("|")[0];

/** A file's stamp cannot be trusted in its first moments. */
async function settledBuild(site) {
  await Bun.sleep(30);
  return site.build();
}

describe("a list of pages", () => {
  test.each([
    ["plain posts", {}],
    ["posts with a handler", WITH_HANDLER],
  ])("of %s is not rendered again when a post's text changes", async (_, more) => {
    await using site = makeSite({ ...BLOG, ...more });
    expect((await settledBuild(site)).diagnostics).toEqual([]);
    const idle = (await settledBuild(site)).counts.rendered;
    site.write({ "posts/c.md": post("C", "2022-01-01", "Edited") });
    expect((await settledBuild(site)).counts.rendered).toBe(idle + 1);
    expect(site.output()["posts/c.html"]).toBe("CB|<p>Edited</p>\n");
  });

  test("waits for the handlers of its pages", async () => {
    await using site = makeSite({ ...BLOG, ...WITH_HANDLER, "a.md": "---\nlayout: false\n---\n" });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(titlesIn(site.output()["about.html"])).toBe("CB");
    const server = await site.serve();
    expect(titlesIn(await (await server.get("/about.html")).text())).toBe("CB");
  });

  test.each(CHANGES)("follows %s in a build and in serve", async (_, change, titles) => {
    await using site = makeSite(BLOG);
    await settledBuild(site);
    const servers = [await site.serve(), await site.serve({ built: site.out })];
    const served = () => Promise.all(servers.map(async ({ get }) => titlesIn(await (await get("/about.html")).text())));
    expect(await served()).toEqual(["CB", "CB"]);
    change(site);
    await Bun.sleep(30);
    expect(await served()).toEqual([titles, titles]);
    await site.build();
    expect(titlesIn(site.output()["about.html"])).toBe(titles);
  });

  test.each(["Require expr %{HTTP:X-Key} == 'yes'", "Require env MEMBER"])(
    "is each visitor's own under %s",
    async (rule) => {
      await using site = makeSite({
        ...BLOG,
        ".htaccess": `${BLOG[".htaccess"]}\nSetEnvIf X-Key yes MEMBER`,
        "posts/.htaccess": `<Files c.md>\n${rule}\n</Files>`,
      });
      await Bun.sleep(30);
      const server = await site.serve();
      const titlesFor = async (headers) => titlesIn(await (await server.get("/about.html", { headers })).text());
      const member = { "X-Key": "yes" };
      expect([await titlesFor(member), await titlesFor({}), await titlesFor(member)]).toEqual(["CB", "BA", "CB"]);
    },
  );

  test("names a post with bad front matter, and recovers when that is mended", async () => {
    await using site = makeSite({ ...BLOG, "posts/b.md": "---\ntitle: a: b: [\n---\n" });
    const { diagnostics } = await settledBuild(site);
    expect(diagnostics[0]).toMatchObject({ file: "posts/b.md", line: 2 });
    site.write({ "posts/b.md": BLOG["posts/b.md"] });
    await settledBuild(site);
    expect(titlesIn(site.output()["about.html"])).toBe("CB");
  });
});

describe("filters on a shared list", () => {
  const caching = new Liquid();
  cacheListFilters(caching, toValueSync);

  test("give what Liquid's own give, whichever page asks", () => {
    const item = fc.record({ n: fc.nat(3), tag: fc.constantFrom("a", "b") });
    const filter = fc.constantFrom(
      'sort: "n"',
      "reverse",
      "uniq",
      'where: "tag", tag',
      'where: "n", 1',
      'where: "n", "1"',
      'reject: "n", n',
      "slice: 1, 3",
      'where_exp: "p", "p.n > 1"',
      'where_exp: "p", "p.n > n"',
      'group_by: "tag"',
    );
    const uses = fc.array(fc.tuple(fc.array(filter, { maxLength: 3 }), item), { size: "medium" });
    const plain = new Liquid();
    const property = fc.property(fc.array(item), uses, (items, pages) => {
      const list = shareList(structuredClone(items));
      for (const [filters, page] of pages) {
        const source = `{{ ${["list", ...filters, "json"].join(" | ")} }}`;
        const expected = plain.parseAndRenderSync(source, { ...page, list: items });
        expect(caching.parseAndRenderSync(source, { ...page, list })).toBe(expected);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test("read its items only once", () => {
    let reads = 0;
    const list = shareList([2, 3, 1].map((n) => Object.defineProperty({}, "n", { get: () => ++reads && n })));
    const source = '{{ list | where_exp: "p", "p.n > 1" | sort: "n" | reverse | map: "n" | join }}';
    caching.parseAndRenderSync(source, { list });
    const once = reads;
    expect([caching.parseAndRenderSync(source, { list }), reads]).toEqual(["3 2", once]);
  });
});
