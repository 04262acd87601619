// The commands that go on until they are stopped.
import { expect, test } from "bun:test";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { withHandler } from "../support/answers.ts";
import { isRunning, until } from "../support/processes.ts";
import { MAIN, makeSite } from "../support/site.ts";

function start(site, args, env) {
  const child = Bun.spawn([process.execPath, MAIN, ...args], {
    cwd: site.source,
    env: { ...process.env, GITHUB_ACTIONS: "", ...env },
    stderr: "pipe",
  });
  const said = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    const write = (bytes) => {
      said[name] += Buffer.from(bytes);
    };
    child[name].pipeTo(new WritableStream({ write }));
  }
  return {
    child,
    said,
    async url() {
      await until(() => said.stdout.endsWith("\n"));
      return /http\S+/.exec(said.stdout)[0];
    },
    [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
  };
}

function textOf(site, name) {
  const path = join(site.source, name);
  return existsSync(path) ? readFileSync(path, "utf8") : undefined;
}

test.concurrent("build --watch follows edits, outlives errors, and rests, with its output in the source", async () => {
  await using site = makeSite({ "a.shtml": '<!--#include file="b.html" -->', "b.html": "one" });
  await using watcher = start(site, ["build", "--watch", "--poll", "10", "--out", "public"]);
  const shows = (name, text) => until(() => textOf(site, `public/${name}`) === text);
  await shows("a.shtml", "one");

  site.write({ "../b.new": "two" });
  renameSync(join(site.folder, "b.new"), join(site.source, "b.html"));
  await shows("a.shtml", "two");
  site.write({ "new/deep/c.html": "c" });
  await shows("new/deep/c.html", "c");
  site.remove("new");
  await shows("new/deep/c.html", undefined);

  for (const name of [".htaccess", "htbake.conf"]) {
    site.write({ [name]: "Nonsense" });
    await until(() => watcher.said.stderr.includes(`${name}:1`));
    site.write({ [name]: "", "b.html": name });
    await shows("a.shtml", name);
  }

  // A build that set off the next one would never let this end.
  for (let before = ""; before !== watcher.said.stdout; await Bun.sleep(400)) before = watcher.said.stdout;
  expect(existsSync(join(site.source, "public/public"))).toBe(false);
});

test.concurrent.skipIf(process.platform === "win32")("serve opens a browser and logs requests", async () => {
  await using site = makeSite({ "index.html": "home", "../browser": '#!/bin/sh\nprintf %s "$1" >../opened' });
  await using server = start(site, ["serve", "--port", "0", "--open"], { BROWSER: join(site.folder, "browser") });
  const url = await server.url();
  await until(() => textOf(site, "../opened") === url);
  await fetch(`${url}missing?a=1`);
  await until(() => server.said.stderr.includes(" ms\n"));
  expect(server.said.stderr).toMatch(/^\d\d:\d\d:\d\d 404 GET \/missing\?a=1 [\d.]+ ms$/m);

  const second = await site.run(["serve", "site", "--port", new URL(url).port]);
  expect(second.stderr).toContain("already in use");
  expect(second.status).not.toBe(0);
});

test.concurrent.skipIf(process.platform !== "linux")(
  "Ctrl-C ends what a handler started, but not the browser",
  async () => {
    const lingering = (name) => `#!/bin/sh\necho $$ >../${name}.new; mv ../${name}.new ../${name}.pid; exec sleep 60`;
    await using site = makeSite(
      withHandler('export default (input) => (Bun.spawn(["../helper"]), input);', {
        "../browser": lingering("browser"),
        "../helper": lingering("helper"),
      }),
    );
    await using server = start(site, ["serve", "--port", "0", "--open"], { BROWSER: join(site.folder, "browser") });
    await fetch(`${await server.url()}a.htm`);
    const pids = () => ["browser", "helper"].map((name) => Number(textOf(site, `../${name}.pid`)));
    await until(() => pids().every(Boolean));
    const [browser, helper] = pids();
    server.child.kill("SIGINT");
    expect(await server.child.exited).toBe(130);
    await until(() => !isRunning(helper));
    expect(isRunning(browser)).toBe(true);
    process.kill(browser);
  },
);

test.concurrent("serve --built answers from the build until the source changes", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler dice .html",
    "_Kernel/handlers/dice.ts": "export default (input) => input + Math.random();",
    "a.html": "old",
  });
  await Bun.sleep(20);
  await site.build();
  await using server = start(site, ["serve", "--port", "0", "--no-reload", "--quiet", "--built", site.out]);
  const get = async () => (await fetch(`${await server.url()}a.html`)).text();
  expect(await get()).toBe(site.output()["a.html"]);
  site.write({ "a.html": "new" });
  expect(await get()).toStartWith("new");
  expect(server.said.stderr).toBe("");
});
