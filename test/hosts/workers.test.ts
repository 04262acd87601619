import { expect, test } from "bun:test";
import { TARGETS } from "../../src/hosts/index.ts";
import { makeSite } from "../support/site.ts";
import { HOSTS } from "./hosts.ts";
import { browse } from "./suite.ts";

const many = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, index) => make(index)));

/** Builds the site, and gives each URL's first status, last path and body. */
async function arrivals(files, urls, options = {}) {
  await using site = makeSite({ "index.html": "home", "404.html": "missing", ...files });
  expect((await site.build({ target: "workers", ...options })).diagnostics).toEqual([]);
  const { get } = await HOSTS.workers(site.out);
  const found = await Promise.all(urls.map((url) => browse(get, url)));
  return found.map(({ first, path, status, body }) => `${first} ${path} ${status === 200 ? body : status}`);
}

test("keeps .html URLs, and adds a slash only to folders", async () => {
  const files = { "a.html": "a", "d/index.html": "d", "s/index.shtml": "s", "x@y/index.html": "xy" };
  expect(await arrivals(files, ["/", "/a.html", "/a", "/d", "/d/index.html", "/s/", "/x@y/", "/none/"])).toEqual([
    "200 / home",
    "200 /a.html a",
    "404 /a 404",
    "301 /d/ d",
    "200 /d/index.html d",
    "200 /s/ s",
    "200 /x@y/ xy",
    "404 /none/ 404",
  ]);
});

test.each(["", "/repo"])("has room for thousands of folders under '%s'", async (base) => {
  const folders = many(2100, (n) => [`${n % 50}/${n}/index.html`, `page ${n}`]);
  const files = { ...folders, "1/a.png": "png", "1/README": "readme", "v1.png/index.html": "dotted" };
  const urls = ["/", "/7/2007", "/7/2007/index.html", "/1/a.png", "/1/README", "/v1.png", "/1/b.png"];
  expect(
    await arrivals(
      files,
      urls.map((url) => base + url),
      { base: base || undefined },
    ),
  ).toEqual([
    `200 ${base}/ home`,
    `301 ${base}/7/2007/ page 2007`,
    `200 ${base}/7/2007/index.html page 2007`,
    `200 ${base}/1/a.png png`,
    `200 ${base}/1/README readme`,
    `301 ${base}/v1.png/ dotted`,
    `404 ${base}/1/b.png 404`,
  ]);
});

test("has room for thousands of URLs without .html", async () => {
  const files = {
    ...many(2100, (n) => [`p/${n}.html`, `<a href="/p/${n}">`]),
    ".htaccess": "Options +MultiViews",
    "d/index.html": "d",
  };
  expect(await arrivals(files, ["/p/7", "/p/7.html", "/d"])).toEqual([
    '200 /p/7 <a href="/p/7">',
    '200 /p/7.html <a href="/p/7">',
    "301 /d/ d",
  ]);
});

test("Pages says what its upload leaves out, and Workers publishes it", async () => {
  await using site = makeSite({ "functions/a.html": "a", "_worker.js": "a script for browsers" });
  const { diagnostics } = await site.build({ target: "cloudflare" });
  expect(diagnostics).toMatchObject([
    { message: expect.stringContaining("does not upload") },
    { message: expect.stringContaining("runs it as code") },
  ]);
  expect((await site.build({ target: "workers" })).diagnostics).toEqual([]);
  expect(site.output()).toContainKeys(["public/functions/a.html", "public/_worker.js", "public/.assetsignore"]);
});

test.each([
  ["cloudflare", "_site", false, "wrangler pages deploy _site"],
  ["cloudflare", "-x", true, "wrangler pages deploy ./-x"],
  ["workers", "it's $here/", true, "wrangler deploy --config 'it'\\''s $here/wrangler.json'"],
  ["netlify", "my site", false, "netlify deploy --prod --dir 'my site'"],
  ["netlify", "_site", true, "cd _site && netlify deploy --prod"],
  ["vercel", ".vercel/output", true, "vercel deploy --prebuilt --prod"],
  ["vercel", "web/.vercel/output", false, "vercel deploy --prebuilt --prod --cwd web/"],
  ["vercel", "_site", false, "vercel deploy --prebuilt --prod  # after a build with --out .vercel/output"],
])("the command that deploys %s from %s", (target, out, hasFunction, command) => {
  expect(TARGETS[target].deployCommand(out, hasFunction)).toBe(command);
});
