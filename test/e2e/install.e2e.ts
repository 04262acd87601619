// The ways to get htbake other than the binary. These use the npm registry.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import * as library from "../../src/index.ts";
import { makeSite, writeFiles } from "../support/site.ts";
import { makeMachine, ROOT } from "./machine.ts";
import { expectSampleOutput, SAMPLE_SITE } from "./sample-site.ts";

const node = makeMachine("node");
const bun = makeMachine("bun");
const repository = join(node.folder, "repository");
const NO_SCRIPTS = { npm_config_ignore_scripts: "true" };

// A repository of the work tree as it is, so that changes are tested before they are committed.
beforeAll(async () => {
  const { stdout } = await node.run(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT);
  for (const name of stdout.split("\0").filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, name), join(repository, name));
  const commit = "git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm Snapshot";
  await node.run(["sh", "-c", `git init -q && git add -Af && ${commit}`], repository);
});

afterAll(() => Promise.all([node, bun].map((machine) => machine[Symbol.asyncDispose]())));

async function clone(name) {
  await node.run(["git", "clone", "-q", repository, name], node.folder);
  return join(node.folder, name);
}

test("the lockfile names no registry", () => {
  expect(readFileSync(join(ROOT, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});

test.each([
  ["npm", node, NO_SCRIPTS],
  ["bun", bun, {}],
])("a fresh clone starts and tests with only %s, and stays clean", async (runner, machine, env) => {
  const folder = await clone(runner);
  expect((await machine.run([runner, "run", "start"], folder, env)).stderr).not.toMatch(/^warning/m);
  expect(readFileSync(join(folder, "_site/index.html"), "utf8")).toContain("Slow Oven");
  await machine.run([runner, "run", "test", "test/example-site.test.ts"], folder, env);
  expect((await machine.run(["git", "status", "--porcelain"], folder)).stdout).toBe("");
});

async function pack() {
  const folder = await clone("packed");
  await node.run(["npm", "pack"], folder);
  return join(folder, `htbake-${version}.tgz`);
}

const CONSUMER = `import { build, type Handler, Scriptor, serve } from "htbake";
const path: Handler = (input, page) => input + page.path;
const { counts } = await build({ steps: { path }, onProgress: (done, total) => done / total });
export const files: number = counts.files;
export const port: number = (await serve()).port;
export const response: Response = await new Scriptor(".").addHandler({ htm: [path, "minify"] }).runUri("/");
// @ts-expect-error
await build({ target: "nowhere" });`;

describe.each([
  ["the tarball, with install scripts skipped", pack, NO_SCRIPTS],
  ["a git URL", () => `git+file://${repository}`, {}],
])("installed from %s", (title, locate, env) => {
  const project = join(node.folder, title);
  const htbake = join(project, "node_modules/.bin/htbake");

  beforeAll(async () => {
    writeFiles(project, { "package.json": '{ "type": "module" }', "consumer.ts": CONSUMER });
    cpSync(join(import.meta.dir, "library.js"), join(project, "library.js"));
    await node.run(["npm", "install", await locate()], project, env);
  });

  test("the command builds a site, and ignores .env and bunfig.toml", async () => {
    await using site = makeSite(SAMPLE_SITE);
    await node.run([htbake, "build", "--strict", "--out", site.out], site.source);
    expectSampleOutput(site.out);
  });

  test("the command writes a report", async () => {
    await using site = makeSite({ "index.html": "" });
    await node.run([htbake, "build", "site", "--report", "report.html"], site.folder);
    expect(await Bun.file(join(site.folder, "report.html")).text()).toMatch(
      /color-scheme.*Built 4 files.*function draw/s,
    );
  });

  test.each([
    ["site", [], "A first post"],
    ["blog", ["--blog"], "Welcome to your blog"],
  ])("a new %s builds", async (_, flags, post) => {
    await using site = makeSite();
    await node.run(["npx", "htbake", "init", ...flags, site.source], project);
    await node.run(["npx", "htbake", "build", site.source, "--strict", "--out", site.out], project);
    expect(site.output()["index.html"]).toContain(post);
  });

  test("the command passes on its exit status and signals", async () => {
    expect((await node.attempt([htbake, "build", "--nonsense"], project)).status).toBe(2);
    await using site = makeSite();
    const { url, child } = await node.serve(htbake, site.source);
    child.kill("SIGTERM");
    expect(await child.exited).toBe(143);
    await expect(fetch(url)).rejects.toThrow();
  });

  test.each([
    ["node", node],
    ["bun", bun],
  ])("the library works in %s", async (runtime, machine) => {
    await using site = makeSite(SAMPLE_SITE);
    const { stdout } = await machine.run([runtime, "library.js", site.source, site.out], project);
    expect(stdout.trim().split(" ")).toEqual(Object.keys(library).sort());
  });

  test("the declarations pass a strict project that has no other types", async () => {
    const tsc = ["node", join(ROOT, "node_modules/typescript/bin/tsc"), "--strict", "--noEmit", "--types", ""];
    const options = ["--module", "nodenext", "--target", "es2022", "--skipLibCheck", "false"];
    expect(await node.attempt([...tsc, ...options, "consumer.ts"], project)).toMatchObject({ stdout: "", status: 0 });
  });
});
