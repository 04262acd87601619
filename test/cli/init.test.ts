import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { makeSite, readTree } from "../support/site.ts";

const PUBLISHED = ["403.html", "404.html", "500.html", "index.html", "posts/first-post.html", "style.css"];

test("the new site builds with --strict and publishes only its pages", async () => {
  await using site = makeSite({ "package.json": "{}", "README.md": "# Mine", ".gitignore": "mine" });
  expect(await site.run(["init", "site"])).toMatchObject({ status: 0, stderr: "" });
  expect(await site.run(["build", "site", "--out", "out", "--strict"])).toMatchObject({ status: 0, stderr: "" });
  expect(await site.run(["check", "site", "--strict"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("no problems"),
  });
  expect(Object.keys(site.output())).toEqual(PUBLISHED);
  expect(site.output()["index.html"]).toContain('<a href="/posts/first-post.html">A first post</a>');
  expect(site.output()["posts/first-post.html"]).toContain("1 min read");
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
