import { expect, test } from "bun:test";
import { formatPlace } from "../../src/base/diagnostics.ts";
import { BLOG_STARTER } from "../../src/cli/starter/blog.ts";
import { makeSite } from "../support/site.ts";

const post = (matter, text = "Text") => `---\ntitle: X\n${matter}\n---\n${text}\n`;
const changed = (name, from, to) => ({ [name]: BLOG_STARTER[name].replace(from, to) });

async function said(files) {
  await using site = makeSite(files);
  const { diagnostics } = await site.build();
  return diagnostics.map((one) => `${one.severity} ${formatPlace(one)} ${one.message} | ${one.hint}`);
}

test.each([
  ["front matter left open", { "a.md": "---\ntitle: X\n\nText" }, /^notice a\.md:1 the front matter is never closed/],
  ["front matter that is no YAML", { "posts/x.md": post("a: b: c") }, /^error posts\/x\.md:3 bad front matter/],
  [
    "a date that is none",
    { "posts/x.md": post("date: 31/01/2026") },
    /^notice posts\/x\.md "31\/01\/2026" is not a date/,
  ],
  ["a day or a month first", { "posts/x.md": post("date: 01/02/2026") }, /^notice posts\/x\.md .* read as 2026-01-02/],
  ["a day that is none", { "posts/x.md": post("date: 2026-02-29") }, /^notice posts\/x\.md .* read as 2026-03-01/],
  [
    "a list of nothing",
    changed("index.md", "/posts/", "/post/"),
    /^notice index\.md no published page matches \/post\//,
  ],
  [
    "a feed of nothing",
    changed(".htaccess", " posts/", " post/"),
    /^notice \.htaccess:\d+:1 no published page matches/,
  ],
  ["a misspelled layout", { "a.md": post("layout: lsit") }, /^error a\.md .*"lsit".* did you mean list\?$/],
  ["a missing layout", { "a.md": post("layout: gallery") }, /write _layouts\/gallery\.html, with/],
  ["a misspelled partial", changed("posts/_layout.html", '"details"', '"detials"'), /did you mean details\?$/],
  [
    "a path in ServerName",
    { "htbake.conf": "ServerName https://example.com/repo" },
    /^notice htbake\.conf:1:1 .*--base \/repo\/$/,
  ],
  [
    "a missing anchor in an excerpt",
    { "posts/x.md": post("date: 2030-01-01", "[a](#no)") },
    /^notice posts\/x\.md:5:5 the link "#no"/,
  ],
])("%s is said once, at its place", async (_, files, message) => {
  const found = (await said({ ...BLOG_STARTER, ...files })).filter((line) => !line.includes("ErrorDocument"));
  expect(found).toEqual([expect.stringMatching(message)]);
});

test("Markdown that no step converts gets a notice only where it is the front page", async () => {
  expect(await said({ "index.md": "A" })).toEqual([expect.stringContaining("Markdown files are copied as they are")]);
  expect(await said({ "index.md": "A", "index.html": "A" })).toEqual([]);
});

test("the starter lists a post that has a folder of its own", async () => {
  await using site = makeSite({ ...BLOG_STARTER, "posts/trip/index.md": post("date: 2030-01-01\ntags: [travel]") });
  await site.build();
  for (const name of ["index.html", "tags/travel/index.html", "feed.xml"])
    expect(site.output()[name]).toContain("/posts/trip/");
});

test("says nothing of dates that have one reading", async () => {
  const dates = ["2024-02-29", "2026-01-31T23:30:00-07:00", "2026-01-31T24:00", "03/3/2026", "1/13/2026", "1 May 2026"];
  const posts = dates.map((date, index) => [`posts/p${index}.md`, post(`date: ${date}`)]);
  expect(await said({ ...BLOG_STARTER, ...Object.fromEntries(posts) })).toEqual([]);
});
