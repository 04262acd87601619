import { describe, expect, test } from "bun:test";
import { version } from "../../package.json";
import { MAIN, makeSite } from "../support/site.ts";

const ESCAPE = "\x1b";
const BROKEN_LINK = { "index.html": '<a href="/nowhere.html">' };
const BROKEN_INCLUDE = { "a.shtml": '\n<!--#include virtual="no,where.html" -->' };

async function run(files, args, env) {
  await using site = makeSite(files);
  return await site.run(args, env);
}

describe.concurrent("the command line", () => {
  test.each([
    [["biuld"], "did you mean build?"],
    [["build", "--strcit"], "did you mean --strict?"],
    [["build", "--out"], "--out needs DIR"],
    [["build", "--out", "--json"], "--out needs DIR"],
    [["build", "--strict=no"], "--strict takes no value"],
    [["build", "--jobs", "two"], '--jobs cannot be "two"'],
    [["build", "--limit", "includes"], "--limit takes NAME=N"],
    [["build", "--poll", "5"], "--poll needs --watch"],
    [["build", "site", "more"], 'unexpected argument "more"'],
    [["build", "nowhere"], "does not exist"],
    [["explain"], "URL is missing"],
    [[], "USAGE"],
  ])("%j is a wrong call", async (args, message) => {
    expect(await run({}, args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
  });

  test("--version", async () => {
    expect(await run({}, ["--version"])).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
  });

  test.each(["build", "serve", "explain", "check", "verify", "init"])("%s --help has examples", async (name) => {
    const stdout = expect.stringMatching(new RegExp(`EXAMPLES\\s+htbake ${name}`));
    expect(await run({}, [name, "--help"])).toEqual({ status: 0, stdout, stderr: "" });
  });

  test.each([[[]], [["build"]], [["verify"]]])("--help of %j fits 80 columns", async (command) => {
    const { stdout } = await run({}, [...command, "--help"]);
    expect(stdout).toContain("USAGE");
    expect(stdout).not.toMatch(/^.{81}/m);
  });

  test("the summary goes to stdout, and warnings to stderr", async () => {
    expect(await run(BROKEN_LINK, ["build", "site"])).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^Built 4 files into _site in .*\n {2}4 written, 1 warning\n$/),
      stderr: expect.stringMatching(/^warning {2}index.html:1:10 /),
    });
  });

  test.each([
    [BROKEN_INCLUDE, [], 1],
    [BROKEN_INCLUDE, ["--keep-going"], 0],
    [BROKEN_LINK, ["--strict"], 1],
  ])("--quiet prints errors: %j %j", async (files, flags, status) => {
    const result = await run(files, ["build", "site", "--quiet", ...flags]);
    expect(result).toEqual({ status, stdout: "", stderr: expect.stringMatching(/^error /) });
  });

  test("--quiet prints nothing else", async () => {
    expect(await run(BROKEN_LINK, ["build", "site", "--quiet"])).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  test("--json is alone on stdout, whatever handlers print", async () => {
    const files = {
      ".htaccess": "AddHandler loud .html\nAddHandler louder .html",
      "a.html": "a",
      "_Kernel/handlers/loud.ts": `console.log("loading");
        export default async (input) => {
          console.log("log"); console.table([1]); process.stdout.write("write");
          return input;
        };`,
      "_Kernel/handlers/louder.pl": 'print "loading"; sub louder { print STDOUT $_[0]; 0 }',
    };
    const { stdout, stderr } = await run(files, ["build", "site", "--json"]);
    expect(JSON.parse(stdout).ok).toBe(true);
    expect(stderr).toContain("write");
  });

  test("--json is whole through a slow pipe", async () => {
    const rules = Array.from({ length: 1000 }, (_, n) => `Redirect /old${n}.html /`);
    await using site = makeSite({ ".htaccess": rules.join("\n"), "index.html": "" });
    const piped = Bun.$`sh -c '"$0" "$1" build site --dry-run --json | (sleep 1; cat)' ${process.execPath} ${MAIN}`;
    expect((await piped.cwd(site.folder).quiet().json()).counts.redirects).toBe(1000);
  });

  test("--json describes a failure too", async () => {
    const { stdout, status } = await run(BROKEN_INCLUDE, ["build", "site", "--json"]);
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ ok: false, diagnostics: [{ file: "a.shtml", line: 2 }] });
  });

  test("GitHub Actions gets annotations, with paths from its workspace", async () => {
    const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: "." };
    const { stdout, stderr } = await run(BROKEN_INCLUDE, ["check", "site", "--json"], env);
    expect(stderr).toContain('\n::error file=site/a.shtml,line=2,col=1::cannot include "no,where.html"');
    expect(JSON.parse(stdout).ok).toBe(false);
  });
});

describe.concurrent.skipIf(process.platform === "win32")("colour and the progress bar", () => {
  const SLOW = {
    ...BROKEN_LINK,
    ".htaccess": "AddHandler slow .html",
    "_Kernel/handlers/slow.ts": "export default async (input) => { await Bun.sleep(100); return input; };",
  };
  const env = { TERM: "xterm", NO_COLOR: undefined, FORCE_COLOR: undefined, GITHUB_ACTIONS: "" };

  async function onTerminal(more) {
    await using site = makeSite(SLOW);
    let shown = "";
    const closed = Promise.withResolvers();
    const child = Bun.spawn([process.execPath, MAIN, "build", "site"], {
      cwd: site.folder,
      env: { ...process.env, ...env, ...more },
      terminal: { cols: 20, data: (_, bytes) => (shown += Buffer.from(bytes)), exit: closed.resolve },
    });
    await Promise.all([child.exited, closed.promise]);
    return shown;
  }

  test("a terminal has both, and the bar fits and is wiped", async () => {
    const shown = await onTerminal();
    expect(shown).toMatch(/\r[█░]{15} \d+\/\d+/);
    expect(shown).toContain(`\r${ESCAPE}[K${ESCAPE}[33mwarning`);
  });

  test("NO_COLOR turns colour off", async () => {
    expect(await onTerminal({ NO_COLOR: "1" })).toContain(`\r${ESCAPE}[Kwarning  index.html`);
  });

  test("a pipe has neither", async () => {
    const { stdout, stderr } = await run(SLOW, ["build", "site"], env);
    for (const mark of [ESCAPE, "\r", "█"]) expect(stdout + stderr).not.toContain(mark);
  });
});
