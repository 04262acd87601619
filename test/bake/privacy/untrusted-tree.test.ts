// A tree's names, history and old output must not act on whoever builds it.
import { expect, test } from "bun:test";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { makeSite } from "../../support/site.ts";

test("a withheld page that is left in the output is a warning", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler markdown .md",
    "m/a.html": "a",
    "m/b.md": "b",
    ".gitignore": "",
  });
  await site.build();
  rmSync(join(site.folder, ".out.htbake"), { recursive: true });
  site.write({ "m/.htaccess": "Require all denied", "../out/.gitignore": "" });
  const { ok, diagnostics } = await site.build({ strict: true });
  expect(ok).toBe(false);
  expect(diagnostics.at(-1).message).toEndWith("now private: m/a.html, m/b.html");
  expect((await site.build({ strict: true, clean: true })).ok).toBe(true);
});

test("--mtime git fetches nothing for a partial clone", async () => {
  await using site = makeSite({ "a.html": "a" });
  const git = (...args) =>
    expect(
      Bun.spawnSync(["git", "-c", "user.name=a", "-c", "user.email=a@example.com", ...args], { cwd: site.source })
        .success,
    ).toBe(true);
  git("init");
  for (const text of ["b", "c"]) {
    site.write({ "a.html": text });
    git("add", ".");
    git("commit", "-m", text);
  }
  git("config", "uploadpack.allowFilter", "true");
  const [clone, marker] = [join(site.folder, "clone"), join(site.folder, "ran")];
  git("clone", "--filter=tree:0", `file://${site.source}`, clone);
  git("-C", clone, "config", "remote.origin.uploadpack", `touch ${marker}; git-upload-pack`);
  await expect(site.build({ source: clone, mtime: "git" })).rejects.toThrow("partial clone");
  expect(existsSync(marker)).toBe(false);
});

test.each([[[]], [["--json"]]])("a file's name is never a command to a terminal or a CI runner %j", async (flags) => {
  const name = "a\n::notice::x\x1b[2J\x9b\u202e##[error].shtml";
  await using site = makeSite({
    [name]: '<!--#include virtual="nope" -->',
    "b.shtml": `<!--#include virtual="${name}x" -->`,
  });
  const env = { GITHUB_ACTIONS: "true", NO_COLOR: "", FORCE_COLOR: "1" };
  const { stdout, stderr } = await site.run(["build", "site", "--out", "out", ...flags], env);
  expect(stdout + stderr).toContain("nope");
  expect(stdout + stderr).not.toMatch(/^\s*::notice::|##\[|\[2J(?<=\x1b\[2J)|[\x9b\u202e]/m);
  if (flags.length > 0) expect(JSON.parse(stdout).diagnostics.map(({ file }) => file)).toContain(name);
});

test("check says which pages it has not looked into", async () => {
  await using site = makeSite({
    ".htaccess": "AddHandler greet .txt",
    "_Kernel/handlers/greet.ts": "export default (text) => text;",
    "a.txt": "a",
  });
  const { stdout, stderr, status } = await site.run(["check", "site", "--strict"]);
  expect(status).toBe(0);
  expect(stdout).toContain("1 URL skipped");
  expect(stderr).toContain("were not checked: /a.txt");
});

test("verify reads a file whose name is not ASCII", async () => {
  await using site = makeSite({ "é.html": "x" });
  const { url } = await site.serve();
  expect((await site.run(["verify", "site", "--against", url])).stdout).toContain("1 the same");
});
