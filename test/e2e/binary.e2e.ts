// The compiled binary, on a machine with neither Bun nor Node.
import { afterAll, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { makeSite } from "../support/site.ts";
import { BINARY, makeMachine, ROOT } from "./machine.ts";
import { expectSampleOutput, SAMPLE_PAGES, SAMPLE_SITE } from "./sample-site.ts";

const machine = makeMachine();
const htbake = join(machine.folder, "htbake");
cpSync(BINARY, htbake);
afterAll(() => machine[Symbol.asyncDispose]());

test("it needs no runtime", async () => {
  expect((await machine.attempt(["sh", "-c", "command -v bun || command -v node"], machine.folder)).stdout).toBe("");
  expect((await machine.run([htbake, "--version"], machine.folder)).stdout).toBe(`${version}\n`);
});

test("it builds with every kind of handler, and ignores .env and bunfig.toml", async () => {
  await using site = makeSite(SAMPLE_SITE);
  await machine.run([htbake, "build", "--strict", "--out", site.out], site.source);
  expectSampleOutput(site.out);
});

test("it serves the same pages, and PHP", async () => {
  await using site = makeSite({ ...SAMPLE_SITE, "sum.php": "<?php echo $_GET['a'] + 1;" });
  const { url } = await machine.serve(htbake, site.source, ["--no-reload"]);
  for (const [name, text] of Object.entries({ ...SAMPLE_PAGES, "sum.php?a=2": "3" }))
    expect(await (await fetch(`${url}/${name}`)).text()).toBe(text);
});

test("each of a build's threads starts a worker for handlers", async () => {
  const names = Array.from({ length: 4000 }, (_, index) => `${index % 40}/${index}.txt`);
  await using site = makeSite({
    ".htaccess": "AddHandler thread .txt",
    "_Kernel/handlers/thread.ts": `import { threadId } from "node:worker_threads";
export default (input: string) => input + " " + threadId;`,
    ...Object.fromEntries(names.map((name) => [name, name])),
  });
  await machine.run([htbake, "build", "--jobs", "4", "--out", site.out], site.source);
  const output = site.output();
  expect(names.map((name) => output[name].split(" ")[0])).toEqual(names);
  expect(new Set(names.map((name) => output[name].split(" ")[1])).size).toBeGreaterThan(1);
});

test("init writes a site that builds, with types that need no package", async () => {
  await using site = makeSite();
  await machine.run([htbake, "init"], site.source);
  await machine.run([htbake, "build", "--strict", "--out", site.out], site.source);
  expect(site.output()["posts/first-post/index.html"]).toContain("1 min read");

  const tsc = [process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), "-p", "_Kernel"];
  await machine.run(tsc, site.source);
  site.write({
    "_Kernel/handlers/bad.ts": 'import type { Page } from "htbake";\nexport type T = Page["pth"];',
  });
  expect((await machine.attempt(tsc, site.source)).stdout).toContain("'pth' does not exist on type 'Page'");
});

test("init --blog writes a blog that builds", async () => {
  await using site = makeSite();
  await machine.run([htbake, "init", "--blog"], site.source);
  await machine.run([htbake, "build", "--strict", "--out", site.out], site.source);
  expect(site.output()["posts/markdown/index.html"]).toContain("hljs-keyword");
});

test("a release archive matches its sum and holds a binary that works", async () => {
  const platform = `${process.platform.replace("darwin", "macos")}-${process.arch}`;
  const release = join(machine.folder, "release");
  await Bun.$`${process.execPath} scripts/release.ts ${platform}`.cwd(ROOT).quiet();
  cpSync(join(ROOT, "dist/release"), release, { recursive: true });
  await machine.run(["shasum", "-a", "256", "-c", "SHA256SUMS"], release);
  await machine.run(["tar", "-xzf", `htbake-${platform}.tar.gz`], release);
  await using site = makeSite(SAMPLE_SITE);
  await machine.run([join(release, "htbake"), "build", "--out", site.out], site.source);
  expectSampleOutput(site.out);
});
