import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { MAIN, makeSite } from "../support/site.ts";

const links = Array.from({ length: 40 }, (_, n) => `<a href="/gone-${n}.html">`).join("\n");

/** By file name, the links would come first. */
const CROWDED = {
  "a.html": links,
  "y/.htaccess": "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} a\nRewriteRule ^old$ /a.html [R=301]",
  "z/users.sql": "",
  "z/plain.html": '<!--#include virtual="x.html" -->',
};
const BROKEN = { "z/broken.shtml": '<!--#include file="nowhere.html" -->' };

function expectInOrder(text, parts) {
  expect(parts.filter((part) => text.includes(part)).sort((a, b) => text.indexOf(a) - text.indexOf(b))).toEqual(parts);
}

describe.concurrent("the terminal", () => {
  test.each([[["build", "--keep-going"]], [["build", "--strict"]], [["check"]], [["check", "--strict"]]])(
    "%j shows what matters first, in a screen",
    async ([command, ...flags]) => {
      await using site = makeSite({ ...CROWDED, ...BROKEN });
      const { stdout, stderr } = await site.run([command, "site", ...flags]);
      expectInOrder(stderr, ["nowhere.html", "users.sql", "y/.htaccess:3", "Broken links (40)", "and 37 more"]);
      expect(stderr).toContain("nothing processes");
      expect((stdout + stderr).split("\n").length).toBeLessThan(50);
    },
  );

  test("the real error comes before the ErrorDocument that it broke", async () => {
    await using site = makeSite({
      ".htaccess": "ErrorDocument 404 /z/404.html",
      "z/.htaccess": "Bogus",
      "z/404.html": "",
    });
    expectInOrder((await site.run(["check", "site"])).stderr, ["error  z/.htaccess:1", "error  .htaccess:1"]);
  });

  test("the verdict and the deploy command come last", async () => {
    await using site = makeSite(CROWDED);
    const { stdout } = await site.run(["build", "site", "--target", "netlify"]);
    expect(stdout).toMatch(/^Built .*\n(?: {2}.*\n)+Deploy it with: .*\n$/m);
    expect(stdout).toContain("1 private file not published; --verbose says which and why");
  });

  test("with a log, the summary has the shares of hits and the most-asked losses", async () => {
    const hit = (url) => `192.0.2.1 - - [10/Oct/2025:13:55:36 +0000] "GET ${url} HTTP/1.1" 200 5\n`;
    const log = `${hit("/").repeat(6)}${hit("/z.cgi").repeat(3)}${hit("/a.cgi")}odd\n`;
    await using site = makeSite({ "index.html": "", "a.cgi": "#!/bin/sh", "z.cgi": "#!/bin/sh", "../access.log": log });
    const { stdout } = await site.run(["build", "site", "--target", "netlify", "--log", "access.log"]);
    expectInOrder(stdout, [
      "3 hits  /z.cgi",
      "1 hit  /a.cgi",
      "60% of 10 logged hits are answered as before; with --edge, 60%",
      "40% are lost",
      "1 of the log's 11 lines",
    ]);
  });

  test.each([[[]], [["--verbose"]], [["--base", "/in/"]]])("%j names a script once, with what to do", async (flags) => {
    await using site = makeSite({ "a.cgi": "#!/bin/sh" });
    const { stdout } = await site.run(["build", "site", "--target", "netlify", ...flags]);
    expect(stdout.match(/\/a\.cgi|--prerender|--fallback/g)).toEqual(["/a.cgi", "--prerender", "--fallback"]);
  });

  test("a page that reads the request is offered --edge", async () => {
    await using site = makeSite({ "a.shtml": '<!--#echo var="REMOTE_ADDR" -->' });
    const { stdout } = await site.run(["build", "site", "--target", "netlify"]);
    expect(stdout).toMatch(/the visitor's address, but .*: \/a\.shtml\n +add --edge/);
  });

  test("a difference that has a warning is not listed again", async () => {
    await using site = makeSite({ "a.html": "", ".htaccess": "Redirect 308 /old /a.html" });
    const { stdout, stderr } = await site.run(["build", "site", "--target", "netlify"]);
    expect(stderr).toContain("308");
    expect(stdout).not.toContain("308");
  });

  test("--verbose shows all, and names what is withheld and why", async () => {
    await using site = makeSite({ ...CROWDED, ".git/config": "" });
    const { stdout, stderr } = await site.run(["build", "site", "--verbose"]);
    expect(stderr.match(/the link /g)).toHaveLength(40);
    expect(stdout).toMatch(/^ {2}\.git\/ {2}a dot-folder\n {2}y\/\.htaccess {2}\w/m);
    expect(stdout + stderr).not.toContain("--verbose");
  });

  test("--json and annotations have everything", async () => {
    await using site = makeSite(CROWDED);
    const { stdout, stderr } = await site.run(["build", "site", "--json"], { GITHUB_ACTIONS: "true" });
    const { diagnostics } = JSON.parse(stdout);
    expect(diagnostics.filter(({ topic }) => topic === "link")).toHaveLength(40);
    expect(stderr.match(/^::/gm)).toHaveLength(diagnostics.length);
  });

  test.skipIf(process.platform === "win32")("long lines are broken between words", async () => {
    await using site = makeSite(CROWDED);
    let shown = "";
    const closed = Promise.withResolvers();
    const child = Bun.spawn([process.execPath, MAIN, "check", "site"], {
      cwd: site.folder,
      env: { ...process.env, TERM: "xterm", GITHUB_ACTIONS: "", GITHUB_STEP_SUMMARY: "" },
      terminal: { cols: 80, data: (_, bytes) => (shown += Buffer.from(bytes)), exit: closed.resolve },
    });
    await Promise.all([child.exited, closed.promise]);
    expect(shown).toContain("users.sql");
    expect(shown.split("\r\n").filter((line) => Bun.stringWidth(line) > 80)).toEqual([]);
  });
});

describe.concurrent("the job summary", () => {
  async function summaryOf(files, args) {
    await using site = makeSite({ ...files, "../summary.md": "Earlier\n" });
    const file = join(site.folder, "summary.md");
    await site.run(args, { GITHUB_ACTIONS: "true", GITHUB_STEP_SUMMARY: file });
    return readFileSync(file, "utf8");
  }

  test("gets the verdict, after what is there", async () => {
    const summary = await summaryOf({ "a.html": "" }, ["build", "site", "--quiet"]);
    expect(summary).toMatch(/^Earlier\n### ✅ htbake: .*\n\n- Built 4 files/);
  });

  test.each(["build", "check"])("of %s keeps the site's text as text", async (command) => {
    const files = { "a\n\n# b.shtml": '<!--#include file="</code><img src=x>[a](b)`|@c" -->' };
    const html = Bun.markdown.html(await summaryOf(files, [command, "site"]));
    expect(html).toContain("❌");
    expect(html).toContain("&#60;img src=x&#62;");
    expect(html).not.toMatch(/<(?:img|a|h1)\b/);
  });

  test("fails no build if it cannot be written", async () => {
    await using site = makeSite({ "a.html": "" });
    const { status, stderr } = await site.run(["build", "site"], { GITHUB_STEP_SUMMARY: site.folder });
    expect([status, stderr]).toEqual([0, expect.stringContaining("The job summary was not written")]);
  });
});
