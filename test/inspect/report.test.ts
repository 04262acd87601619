import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError, verify } from "../../src/index.ts";
import { makeSite } from "../support/site.ts";

describe("where the report goes", () => {
  test.each([
    ["out/report.html", "inside an output folder"],
    ["out/.hidden/report.html", "inside an output folder"],
    ["other/report.html", "inside an output folder"],
    ["site/report.html", "would publish it"],
    ["site/new/report.html", "would publish it"],
    ["site/.well-known/report.html", "would publish it"],
    ["linked/report.html", "would publish it"],
    ["aliased/report.html", "would publish it"],
    ["dangling.html", "leads nowhere"],
    [".", "is a folder"],
    ["access.log", "would replace a file"],
    ["access.log/report.html", "is not a folder"],
  ])("%s is a wrong call", async (name, message) => {
    await using site = makeSite({
      "index.html": "",
      "../linked": { link: "site" },
      "../dangling.html": { link: "site/report.html" },
      "../aliased/a.txt": "",
      "../access.log": "hits",
      "../.other.htbake/lock": "",
    });
    site.write({ "htbake.conf": `Alias /more ${site.folder}/aliased` });
    const error = await site.build({ report: join(site.folder, name) }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
    expect(existsSync(site.out)).toBe(false);
  });

  test.each(["new/report.html", "report", "site/.reports/a.html", "site/ignored.html"])(
    "%s is written, and the next build does not publish it",
    async (name) => {
      await using site = makeSite({ "index.html": "" });
      const options = { report: join(site.folder, name), ignore: ["ignored.html"] };
      await site.build(options);
      await site.build(options);
      expect(readFileSync(options.report, "utf8")).toContain("Built 4 files");
      expect(Object.keys(site.output())).toEqual(["403.html", "404.html", "500.html", "index.html"]);
    },
  );
});

test.each([
  ["a page", { "a.shtml": '<!--#include file="nowhere.html" -->' }],
  ["the configuration", { "htbake.conf": "Include nowhere.conf" }],
])("a build that fails in %s has a report", async (_, files) => {
  await using site = makeSite(files);
  const report = join(site.folder, "report.html");
  expect((await site.build({ report })).ok).toBe(false);
  expect(readFileSync(report, "utf8")).toMatch(/The build failed with 1 error.*nowhere/s);
});

test.each([
  ["against", /differs from the old server at 1 URL.*\/a\.txt.*- theirs.*\+ ours/s],
  ["deployed", /The host gives out 1 private file.*Private files given out.*\.htaccess.*Lost URLs.*\/a\.txt/s],
])("verify with %s has a report", async (option, expected) => {
  const files = { ".htaccess": "Options -Indexes -MultiViews\n", "a.txt": "ours" };
  const served = { "/.htaccess": files[".htaccess"], "/a.txt": "theirs" };
  await using site = makeSite(files);
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch({ url }) {
      const body = served[new URL(url).pathname];
      return new Response(body, { status: body ? 200 : 404, headers: { "Content-Type": "text/plain" } });
    },
  });
  const options = { source: site.source, [option]: server.url.origin };
  const report = join(site.folder, "report.html");
  await verify({ ...options, report });
  expect(readFileSync(report, "utf8")).toMatch(expected);
  await expect(verify({ ...options, report: join(site.source, "report.html") })).rejects.toThrow(UsageError);
});
