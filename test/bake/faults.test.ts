import { expect, test } from "bun:test";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { isRunning, until } from "../support/processes.ts";
import { MAIN, makeSite, readTree } from "../support/site.ts";

const pagesOf = (version) =>
  Object.fromEntries(
    Array.from({ length: 600 }, (_, n) => [`s${n % 9}/${n % 3 ? "same" : version}${n}.txt`, version.repeat(2000)]),
  );
const start = (site, ...args) =>
  Bun.spawn([process.execPath, MAIN, "build", "site", "--out", "out", "--quiet", ...args], {
    cwd: site.folder,
    stderr: "pipe",
  });

test.each([
  ["staging", ".out.htbake/stage/site"],
  ["moving files into place", ".out.htbake/pending"],
])("a kill while %s leaves whole files, and the next build is right", async (_, sign) => {
  await using site = makeSite(pagesOf("a"));
  await site.build();
  const replaceWith = (version) => {
    rmSync(site.source, { recursive: true });
    site.write(pagesOf(version));
  };
  replaceWith("b");
  const child = start(site);
  await until(() => existsSync(join(site.folder, sign)) || child.exitCode !== null);
  child.kill("SIGKILL");
  await child.exited;
  for (const [path, text] of Object.entries(site.output()))
    if (path.endsWith(".txt")) expect(text).toMatch(/^(a{2000}|b{2000})$/);

  replaceWith("c");
  await site.build();
  await site.build({ out: join(site.folder, "clean") });
  expect(site.output()).toEqual(readTree(join(site.folder, "clean")));
});

test("two builds into one folder take turns", async () => {
  const slow = '<!--#exec cmd="echo start >>../log; sleep 0.2; echo end >>../log" -->';
  await using site = makeSite({ "a.shtml": slow });
  const [first, second] = await Promise.all([start(site).exited, site.build(), site.build()]);
  expect([first, second.ok]).toEqual([0, true]);
  expect(readFileSync(join(site.folder, "log"), "utf8")).toBe("start\nend\n".repeat(3));
});

const LINGERING = "sleep 60 & echo $! >PID.new; mv PID.new PID; wait";

test.skipIf(process.platform !== "linux").each([
  ["an include", { "a.shtml": `<!--#exec cmd="${LINGERING.replaceAll("PID", "../pid")}" -->` }],
  [
    "a handler",
    {
      ".htaccess": "AddHandler slow .htm",
      "a.htm": "",
      "_Kernel/handlers/slow.ts": `export default () => Bun.spawn(["sh", "-c", "${LINGERING.replaceAll("PID", "pid")}"]).exited;`,
    },
  ],
])("Ctrl-C leaves no process that %s started", async (_, files) => {
  await using site = makeSite(files);
  const child = start(site);
  await until(() => existsSync(join(site.folder, "pid")));
  const pid = Number(readFileSync(join(site.folder, "pid"), "utf8"));
  expect(isRunning(pid)).toBe(true);
  child.kill("SIGINT");
  expect(await child.exited).toBe(130);
  await until(() => !isRunning(pid));
  expect(existsSync(site.out)).toBe(false);
});

test.skipIf(process.platform === "win32").each([
  ["by itself", 0],
  ["on another thread", 2000],
])("a write that fails %s is named, and the output stays as it was", async (_, others) => {
  await using site = makeSite({ "a.shtml": "old" });
  await site.build();
  site.write(Object.fromEntries(Array.from({ length: others }, (_, n) => [`a${n}.shtml`, ""])));
  site.write({ "a.shtml": "new", "b.shtml": "x".repeat(60_000) });
  // A limit on file size fails a write as a full disk does.
  const command = `trap '' XFSZ; ulimit -f 50; exec "$0" "$1" build site --out out --jobs 3`;
  const child = Bun.spawnSync(["sh", "-c", command, process.execPath, MAIN], { cwd: site.folder });
  expect([child.exitCode, child.stderr.toString()]).toEqual([1, expect.stringContaining("cannot write b.shtml")]);
  expect(site.output()["a.shtml"]).toBe("old");
  expect((await site.build()).counts.written).toBe(2 + others);
});

test.skipIf(process.platform === "win32")("a pipe in the tree is withheld, not waited for", async () => {
  await using site = makeSite({ "a.shtml": '<!--#include virtual="pipe.html" -->' });
  Bun.spawnSync(["mkfifo", join(site.source, "pipe.html")]);
  expect(await site.build()).toMatchObject({ counts: { errors: 1 }, withheld: [{ file: "pipe.html" }] });
});

test("symlinks that go round in circles end", async () => {
  await using site = makeSite({
    "a/x.txt": "x",
    "a/b": { link: "../b" },
    "b/a": { link: "../a" },
    self: { link: "self" },
  });
  expect((await site.build()).ok).toBe(true);
  expect(Object.keys(site.output()).filter((path) => path.endsWith(".txt"))).toEqual(["a/x.txt", "b/a/x.txt"]);
});

test.skipIf(!existsSync("/dev/shm"))("a folder on another file system than the state is updated whole", async () => {
  await using site = makeSite({ "a.txt": "old", "b/c.txt": "old" });
  const elsewhere = mkdtempSync("/dev/shm/htbake-test-");
  try {
    mkdirSync(site.out);
    symlinkSync(elsewhere, join(site.folder, ".out.htbake"));
    await site.build();
    site.write({ "a.txt": "new", "d/e.txt": "new" });
    await site.build();
    const { "403.html": _403, "404.html": _404, "500.html": _500, ...rest } = site.output();
    expect(rest).toEqual({ "a.txt": "new", "b/c.txt": "old", "d/e.txt": "new" });
  } finally {
    rmSync(elsewhere, { recursive: true });
  }
});

test.skipIf(!process.getuid?.())("a read-only folder in the output is found before anything changes", async () => {
  await using site = makeSite({ "a.txt": "old", "z/b.txt": "old" });
  await site.build();
  site.write({ "a.txt": "new", "z/b.txt": "new" });
  chmodSync(join(site.out, "z"), 0o555);
  const { diagnostics } = await site.build();
  chmodSync(join(site.out, "z"), 0o755);
  expect(diagnostics[0].message).toEndWith("out/z/: permission denied");
  expect(site.output()["a.txt"]).toBe("old");
});
