import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { cgi, expectAnswers, ofSeverity, outcome, pagesOf, wrappers } from "../../support/answers.ts";
import { isRunning } from "../../support/processes.ts";
import { MAIN, makeSite } from "../../support/site.ts";

const LINGERS = "sleep 60 >/dev/null 2>&1 &\necho $! > ../pid.new; mv ../pid.new ../pid";

/** Waits for the process that a script noted to end. */
async function hasEnded(site) {
  const pid = readFileSync(`${site.folder}/pid`, "utf8").trim();
  for (let tries = 0; tries < 100; tries++) {
    if (!isRunning(pid)) return true;
    await Bun.sleep(20);
  }
  return false;
}

describe("CGI", () => {
  test("a build runs a script only where it is included or --prerender names it", async () => {
    await using site = makeSite({
      "mail.cgi": cgi("touch ../sent"),
      "news.cgi": cgi("printf news"),
      "part.cgi": cgi("printf part"),
      "a.shtml": '<!--#include virtual="part.cgi" --><a href="mail.cgi"></a>',
    });
    const { dynamic } = await site.build({ prerender: ["news.*"] });
    expect(pagesOf(site)).toEqual({ "a.shtml": 'part<a href="mail.cgi"></a>', "news.cgi": "news" });
    expect(dynamic.map(({ url }) => url)).toEqual(["/mail.cgi", "/part.cgi"]);
    expect(existsSync(`${site.folder}/sent`)).toBe(false);
  });

  test("scripts get the CGI environment and none of the user's", async () => {
    await using site = makeSite({ "a.cgi": cgi("env"), "b.shtml": '<!--#exec cmd="env" --><!--#printenv -->' });
    await site.run(["build", "site", "--out", "out", "--prerender", "a.cgi"], { OWN_TOKEN: "private" });
    for (const page of Object.values(pagesOf(site))) {
      expect(page).toContain("GATEWAY_INTERFACE=CGI/1.1");
      expect(page).not.toMatch(/OWN_TOKEN|HOME=/);
    }
  });

  test("a script that overruns a limit or cannot run fails with the reason, and leaves no child", async () => {
    await using site = makeSite({
      "1-slow.cgi": cgi(`${LINGERS}\nsleep 60`),
      "2-flood.cgi": cgi("yes"),
      "3-crlf.cgi": "#!/bin/sh\r\n",
      "4-plain.cgi": "echo",
      "5-headless.cgi": "#!/bin/sh\necho hello there",
    });
    const result = await site.build({ prerender: ["*"], limits: { "script-seconds": 1.5, "script-bytes": 10_000 } });
    expect(ofSeverity(result, "error").map(({ message }) => message)).toEqual(
      ["script-seconds", "script-bytes", "CRLF", "chmod +x", "not a header"].map((words) =>
        expect.stringContaining(words),
      ),
    );
    expect(await hasEnded(site)).toBe(true);
  });

  test.each(["2>&1", ""])("a job left in the background outlives the script and the build %s", async (stderr) => {
    const job = `(for i in $(seq 300); do [ -e ../go ] && break; sleep 0.1; done; touch ../done) >/dev/null ${stderr} &`;
    await using site = makeSite({ "a.cgi": cgi(`${job}\necho $! > ../pid; printf ok`) });
    await site.run(["build", "site", "--out", "out", "--prerender", "a.cgi"]);
    expect([site.output()["a.cgi"], existsSync(`${site.folder}/done`)]).toEqual(["ok", false]);
    site.write({ "../go": "" });
    expect([await hasEnded(site), existsSync(`${site.folder}/done`)]).toEqual([true, true]);
  });

  test("a body passes only the input filters of the script that reads it", async () => {
    await using site = makeSite({
      "htbake.conf": `ExtFilterDefine next mode=input cmd="/usr/bin/env tr a-y b-z"
        <Location /method>\nScript POST /cat.cgi\nSetInputFilter next\n</Location>`,
      "cat.cgi": cgi("cat"),
      "d/.htaccess": `SetInputFilter next\nRewriteEngine on\nRewriteRule ^rule$ cat.cgi
        Action outer /cat.cgi\nAddHandler outer .out\nAction inner /d/cat.cgi\nAddHandler inner .in`,
      "d/cat.cgi": cgi("cat"),
      "d/a.out": "",
      "d/a.in": "",
    });
    const { get } = await site.serve();
    const urls = ["/d/a.out", "/method", "/d/a.in", "/d/rule", "/d/cat.cgi"];
    const answers = await Promise.all(urls.map((url) => outcome(get(url, { method: "POST", body: "a" }))));
    expect(answers).toEqual(["a", "a", "b", "b", "b"]);
  });

  test("an index that is a program with no handler is a warning that says what to add", async () => {
    await using site = makeSite({
      ".htaccess": "DirectoryIndex index.pl index.txt",
      "idle/index.pl": cgi("printf idle"),
      "runs/.htaccess": "AddHandler cgi-script .pl",
      "runs/index.pl": cgi("printf runs"),
      "typed/.htaccess": "AddType application/x-httpd-cgi .pl",
      "typed/index.pl": cgi("printf runs"),
      "text/index.txt": "text",
    });
    const warnings = ofSeverity(await site.build(), "warning").filter(({ message }) => /DirectoryIndex/.test(message));
    expect(warnings).toMatchObject([
      { file: "idle/index.pl", hint: expect.stringContaining("AddHandler cgi-script .pl") },
    ]);
  });

  test("Ctrl-C leaves no child", async () => {
    await using site = makeSite({ "a.cgi": cgi(`${LINGERS}\nsleep 60`) });
    const build = Bun.spawn([process.execPath, MAIN, "build", "site", "--prerender", "*"], { cwd: site.folder });
    while (!existsSync(`${site.folder}/pid`) && build.exitCode === null) await Bun.sleep(10);
    build.kill("SIGINT");
    expect([await build.exited, await hasEnded(site)]).toEqual([130, true]);
  });

  test("a body larger than a pipe goes in and comes out whole, whether or not it is read", async () => {
    await using site = makeSite({ "cat.cgi": cgi("cat"), "deaf.cgi": cgi("printf ok") });
    const { get } = await site.serve();
    const body = "0123456789".repeat(100_000);
    expect((await outcome(get("/cat.cgi", { method: "POST", body }))) === body).toBe(true);
    expect(await outcome(get("/deaf.cgi", { method: "POST", body }))).toBe("ok");
  });
});

describe.skipIf(!Bun.which("php-cgi"))("PHP", () => {
  const SUM = "<?php echo 1 + 1;";

  test("runs with the query, the form, path info and its own headers", async () => {
    await using site = makeSite({
      "index.php": '<?php echo $_GET["q"] ?? "", $_POST["f"] ?? "", $_SERVER["PATH_INFO"] ?? "";',
      "go.php": '<?php header("Location: /index.php");',
    });
    const { get } = await site.serve();
    expect(await outcome(get("/?q=1"))).toBe("1");
    expect(await outcome(get("/index.php/x?q=1", { method: "POST", body: new URLSearchParams({ f: "2" }) }))).toBe(
      "12/x",
    );
    expect(await outcome(get("/go.php"))).toBe(302);
  });

  test("runs under a host's handler names, in includes, and before any other handler", () =>
    expectAnswers(
      {
        ...wrappers("a"),
        "host/.htaccess": "AddHandler application/x-httpd-ea-php81 .html\nAddType application/x-httpd-php .htm",
        "step/.htaccess": "AddHandler a .php",
        "ssi/.htaccess": "AddHandler server-parsed .php",
        "both/.htaccess": "AddHandler php5-script .html\nAddHandler server-parsed .html",
        ...Object.fromEntries(
          ["host/a.html", "host/a.htm", "step/a.php", "ssi/a.php", "both/a.html"].map((name) => [name, SUM]),
        ),
        "i.shtml": '<!--#include virtual="host/a.html" -->',
      },
      {
        "/host/a.html": "2",
        "/host/a.htm": "2",
        "/step/a.php": "a(2)",
        "/ssi/a.php": "2",
        "/both/a.html": "2",
        "/i.shtml": "2",
      },
    ));
});

test("with no php-cgi on PATH, a PHP page is an error and never its source", async () => {
  await using site = makeSite({ "a.php": "<?php echo 1;" });
  const { status, stderr } = await site.run(["build", "site", "--prerender", "a.php"], { PATH: site.folder });
  expect([status, stderr]).toEqual([1, expect.stringContaining("php-cgi is not on PATH")]);
});
