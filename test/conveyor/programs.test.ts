// Perl handlers, and pages that are programs in Perl or TypeScript.
import { describe, expect, test } from "bun:test";
import { expectAnswers, ofSeverity, outcome, pagesOf } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

describe.skipIf(!Bun.which("perl"))("Perl", () => {
  const PERL = { ".htaccess": "AddHandler perl .htm" };

  test("a site made for Apache::Scriptor builds unchanged", async () => {
    await using site = makeSite({
      ".htaccess": `Action perl "/_Kernel/Scriptor.pl"\nAddHandler perl .htm
        Action s_banner "/_Kernel/Scriptor.pl"\nAddHandler s_banner .htm`,
      "_Kernel/.htaccess": "Options ExecCGI\nAddHandler cgi-script .pl",
      "_Kernel/Scriptor.pl": "#!/usr/local/bin/perl -w\ndie;",
      "_Kernel/handlers/s_banner.pl": `sub s_banner {
        my ($page) = @_;
        return -1 unless -f $ENV{SCRIPT_FILENAME};
        print "<!-- banner -->", $page;
        return 0;
      }`,
      "hello.htm": 'print "<p>", 6 * 7, "</p>";',
    });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(pagesOf(site)).toEqual({ "hello.htm": "<!-- banner --><p>42</p>" });
    const { get } = await site.serve();
    expect([await outcome(get("/no.htm")), await outcome(get("/_Kernel/Scriptor.pl"))]).toEqual([404, 403]);
  });

  test("one process serves page after page, through exit and die, and they share no variables", async () => {
    await using site = makeSite({
      ...PERL,
      "pid.htm": 'print $$, $left, $ENV{LEFT}, "a", "b";',
      "exit.htm": '$left = $ENV{LEFT} = 1; print "before"; $, = "-"; exit; print "after";',
      "die.htm": 'print "half"; die "no";',
      "close.htm": 'print "shut"; close STDOUT; close STDERR; close STDIN;',
      "system.htm": '$| = 1; print "a"; system "printf b"; print "c";',
    });
    const scriptor = site.scriptor();
    const ask = (name) => outcome(scriptor.runUri(`/${name}.htm`));
    const first = await ask("pid");
    const answers = [];
    for (const name of ["exit", "die", "system", "close", "system", "pid"]) answers.push(await ask(name));
    expect(answers).toEqual(["before", 500, "abc", "shut", "abc", first]);
  });

  test("a page can keep data after its code", () =>
    expectAnswers({ ...PERL, "a.htm": "print <DATA>;\n__DATA__\nrow" }, { "/a.htm": "row" }));

  test("a build of many pages starts few processes", async () => {
    await using site = makeSite({
      ...PERL,
      ...Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n}.htm`, "print $$"])),
    });
    await site.build({ jobs: 1 });
    expect(new Set(Object.values(pagesOf(site))).size).toBe(1);
  });

  test("code gets the page's folder, the CGI environment and the request's body, also for a missing file", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler show .htm",
      "_Kernel/handlers/show.pl": `use Cwd;
        sub show { print join "|", $_[0], getcwd(), @ENV{qw(SCRIPT_FILENAME QUERY_STRING HOME)}, <STDIN>; 0 }`,
      "d/a.htm": Buffer.from("\xff\0", "latin1"),
    });
    const { get } = await site.serve();
    const posted = await get("/d/a.htm?q", { method: "POST", body: "body" });
    const folder = `${site.source}/d`;
    expect(Buffer.from(await posted.bytes()).toString("latin1")).toBe(`\xff\0|${folder}|${folder}/a.htm|q||body`);
    expect(await outcome(get("/d/no.htm"))).toBe(`|${folder}|${folder}/no.htm||`);
  });

  test("pages can require the same file, and an edit to any of the code shows", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler perl .htm\nAddHandler tail .htm",
      "_Kernel/handlers/tail.pl": 'use lib "$ENV{DOCUMENT_ROOT}/_Kernel"; use Mark; sub tail { print @_, Mark::it() }',
      "_Kernel/Mark.pm": 'package Mark; sub it { "m" } 1',
      "_Kernel/lib.pl": 'sub word { "w" } 1',
      "a.htm": 'require "./_Kernel/lib.pl"; print word();',
    });
    const scriptor = site.scriptor();
    for (const [files, expected] of [
      [{}, "wm"],
      [{}, "wm"],
      [{ "_Kernel/lib.pl": 'sub word { "W" } 1' }, "Wm"],
      [{ "_Kernel/Mark.pm": "package Mark; sub it {" }, 500],
      [{ "_Kernel/Mark.pm": 'package Mark; sub it { "M" } 1' }, "WM"],
      [{ "_Kernel/handlers/tail.pl": 'sub tail { print "new" }' }, "new"],
    ]) {
      site.write(files);
      await Bun.sleep(15);
      expect(await outcome(scriptor.runUri("/a.htm"))).toBe(expected);
    }
  });

  test("each fault fails its own page, at its line", async () => {
    await using site = makeSite({
      ...PERL,
      "1-die.htm": '\ndie "no luck";',
      "2-syntax.htm": "\n\nprint (;",
      "3-spin.htm": "1 while 1;",
      "4-quit.htm": "CORE::exit(3);",
      "5-flood.htm": 'print "x" x 1000 while 1;',
      "6-warn.htm": 'warn "careful\\n"; print "ok";',
    });
    const result = await site.build({ keepGoing: true, limits: { "script-seconds": 2, "script-bytes": 100_000 } });
    expect(ofSeverity(result, "error").map(({ file, line, message }) => [file, line, message])).toEqual([
      ["1-die.htm", 2, "the handler perl failed: no luck"],
      ["2-syntax.htm", 3, expect.stringContaining("syntax error")],
      ["3-spin.htm", undefined, expect.stringContaining("script-seconds")],
      ["4-quit.htm", undefined, expect.stringContaining("exited")],
      ["5-flood.htm", undefined, expect.stringContaining("script-bytes")],
    ]);
    expect(ofSeverity(result, "warning")).toMatchObject([{ message: "perl said: careful" }]);
    expect(site.output()["6-warn.htm"]).toBe("ok");
  });

  test("with no perl on PATH, the build says so", async () => {
    await using site = makeSite({ ...PERL, "a.htm": "print 1" });
    const { status, stderr } = await site.run(["build", "site", "--out", "out"], { PATH: site.folder });
    expect([status, stderr]).toEqual([1, expect.stringContaining("no perl on PATH")]);
  });
});

describe("the script step", () => {
  const SCRIPT = { ".htaccess": "AddHandler script .htm" };

  test("what the page prints or exports is the result", () =>
    expectAnswers(
      {
        ...SCRIPT,
        "_Kernel/n.ts": "export const n: number = 2;",
        "log.htm": 'import { n } from "./_Kernel/n.ts"; console.log(await Promise.resolve(n)); print(page.path, "!");',
        "write.htm": 'process.stdout.write("a"); console.write("b");',
        "export.htm": "export default (page) => page.path;",
        "exit.htm": 'print("before"); process.exit(); print("after");',
        "lost.htm": "export default page.notFound();",
        "empty.htm": "",
        "odd #1?.htm": 'print("odd")',
      },
      {
        "/log.htm": "2\n/log.htm!",
        "/write.htm": "ab",
        "/export.htm": "/export.htm",
        "/exit.htm": "before",
        "/lost.htm": 404,
        "/empty.htm": "",
        "/odd%20%231%3F.htm": "odd",
        "/missing.htm": 404,
      },
    ));

  test("it runs again for each request, and a fault is placed in the page", async () => {
    await using site = makeSite({
      ...SCRIPT,
      "a.htm": "print(page.env.QUERY_STRING)",
      "b.htm": "\nnull.x",
      "c.htm": "\n\nlet = = 1",
    });
    const scriptor = site.scriptor();
    expect([await outcome(scriptor.runUri("/a.htm?1")), await outcome(scriptor.runUri("/a.htm?2"))]).toEqual([
      "1",
      "2",
    ]);
    expect(ofSeverity(await site.build(), "error")).toMatchObject([
      { file: "b.htm", line: 2 },
      { file: "c.htm", line: 3 },
    ]);
  });
});
