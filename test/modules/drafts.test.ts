import { expect, test } from "bun:test";
import { ofSeverity, outcome, pagesOf } from "../support/answers.ts";
import { deploy, KEY } from "../support/edge.ts";
import { makeSite } from "../support/site.ts";

const blog = (lines) => ({
  ".htaccess": `AddHandler markdown .md\nAddHandler layout .md\nOptions +Indexes\n${lines}`,
  "_layout.html": '{% assign all = "/posts/*.md" | pages %}{{ all.size }} {{ content }}',
  "index.md": "home",
  "posts/a.md": "---\ndraft: false\n---\nA",
  "posts/b.md": "B",
  "posts/unready1.md": "---\ndraft: true\n---\nunready",
  "posts/unready2.md": "---\npublished: false\n---\nunready",
  "posts/unready3.md": "+++\ndraft = true\n+++\nunready",
});
const MODES = [
  ["Drafts hide", "/posts/unready1.html"],
  ["Drafts hide\nCleanURLs On", "/posts/unready1/"],
];

test.each(MODES)("%p leaves every trace of a draft out of a build", async (lines, url) => {
  await using site = makeSite(blog(lines));
  for (const target of ["static", "netlify", "vercel"]) {
    expect(ofSeverity(await site.build({ target }), "warning")).toEqual([]);
    expect(JSON.stringify(site.output())).not.toContain("unready");
  }
  await using host = await deploy(blog(lines), { key: KEY });
  expect(await outcome(host.get("/"))).toStartWith("2 ");
  expect(await outcome(host.get(url, { address: "127.0.0.1" }))).toBe(404);
});

test.each(MODES)("%p shows a draft to this machine alone", async (lines, url) => {
  await using site = makeSite(blog(lines));
  const { get } = await site.serve();
  const proxied = { headers: { "X-Forwarded-For": "203.0.113.9" } };
  for (let round = 0; round < 2; round++) {
    expect(await outcome(get(url))).toBe("5 <p>unready</p>\n");
    expect(await outcome(get(url, proxied))).toBe(404);
    expect(await outcome(get("/"))).toStartWith("5 ");
    expect(await outcome(get("/", proxied))).toStartWith("2 ");
    expect(await outcome(get("/posts/", proxied))).not.toContain("unready");
  }
});

test("a page that becomes a draft leaves the next build, and a link to it is reported", async () => {
  await using site = makeSite({ ...blog("Drafts hide"), "index.md": "[b](posts/b.md)" });
  await site.build();
  site.write({ "posts/b.md": "---\ndraft: true\n---\nB" });
  const [warning] = ofSeverity(await site.build(), "warning");
  expect(warning.message).toContain("a draft");
  expect(Object.keys(pagesOf(site))).toEqual(["index.html", "posts/a.html", "posts/index.html"]);
  expect(pagesOf(site)["index.html"]).toStartWith("1 ");
  expect(pagesOf(site)["posts/index.html"]).not.toContain("b.html");
});

test.each([
  ["", true],
  ["Drafts show", false],
])("with %p a draft is published", async (lines, isNoted) => {
  await using site = makeSite(blog(lines));
  const notices = ofSeverity(await site.build(), "notice");
  expect(notices.some(({ message }) => message.includes("draft"))).toBe(isNoted);
  expect(pagesOf(site)["posts/unready1.html"]).toContain("unready");
});
