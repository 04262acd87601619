// A site's own Scriptor.pl, and the Apache::Scriptor package that it calls.
import { describe, expect, test } from "bun:test";
import { check } from "../../src/index.ts";
import { expectAnswers, ofSeverity, outcome, pagesOf } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const LAUNCHER = "_Kernel/Scriptor.pl";
const RUN = "$s->run_uri($ENV{REQUEST_URI}, $ENV{PATH_TRANSLATED});";
const wrapper = (name) => `sub ${name} { return -1 unless -f $ENV{SCRIPT_FILENAME}; print "${name}($_[0])"; 0 }`;
const launcher = (calls, run = RUN) =>
  `#!/usr/bin/perl -w\nuse FindBin qw($Bin);\nrequire Apache::Scriptor;\nmy $s = Apache::Scriptor->new();\n${calls}\n${run}\n`;
const siteWith = (calls, files = {}, run = RUN) => ({
  ".htaccess": `Action one /${LAUNCHER}\nAddHandler one .htm`,
  [LAUNCHER]: launcher(calls, run),
  "_Kernel/handlers/one.pl": wrapper("one"),
  "_Kernel/handlers/two.pl": wrapper("two"),
  "_Kernel/handlers/ts.ts": 'export default (input) => "ts(" + input + ")";',
  "a.htm": "a",
  ...files,
});

describe.skipIf(!Bun.which("perl"))("a launcher", () => {
  test.each([
    ['$s->pushhandler("htm", "two");', "two(one(a))"],
    ['my $end = "!"; $s->pushhandler(".HTM", sub { print @_, $end });', "one(a)!"],
    ['$s->addhandler(txt => ["one"], htm => ["two", "ts", sub { print uc shift }]);', "TS(TWO(A))"],
    ['$s->removehandler("htm");', "a"],
    ['$s->removehandler("htm"); $s->pushhandler(htm => "two");', "two(a)"],
    ['sub Apache::Scriptor::Handlers::one { $_[0] or return -1; print "own(@_)" }', "own(a)"],
    ['$ENV{WORD} = "w"; $word = "v"; $s->pushhandler(htm => sub { print $ENV{WORD}, $main::word });', "wv"],
    ['print "before ";', "before one(a)"],
  ])("%s", (calls, expected) => expectAnswers(siteWith(calls), { "/a.htm": expected, "/no.htm": 404 }));

  test("gets only the files that an Action sends to it", () =>
    expectAnswers(siteWith('$s->addhandler(txt => ["two"]);', { "b.txt": "b" }), { "/b.txt": "b" }));

  test("can stand behind a media type", () =>
    expectAnswers(siteWith('$s->addhandler(htm => ["two"]);', { ".htaccess": `Action text/html /${LAUNCHER}` }), {
      "/a.htm": "two(a)",
    }));

  test("decides for each request, and can answer by itself", async () => {
    await using site = makeSite(
      siteWith(`$s->pushhandler(htm => "two") if $ENV{QUERY_STRING} eq "two";
        if ($ENV{QUERY_STRING} eq "go") { print "Location: http://example.com/\\n\\n"; exit }`),
    );
    const { get } = await site.serve();
    const answers = await Promise.all(["", "?two", "?go"].map((query) => outcome(get(`/a.htm${query}`))));
    expect(answers).toEqual(["one(a)", "two(one(a))", 302]);
  });

  test("can collect what run_uri prints", () =>
    expectAnswers(siteWith("", {}, `my $page; { local *STDOUT; open STDOUT, ">", \\$page; ${RUN} } print uc $page;`), {
      "/a.htm": "ONE(A)",
    }));

  test.each([
    ['$s->run_uri("/b.htm");', "one(b)"],
    ['$s->run_uri($ENV{REQUEST_URI}, "$Bin/../b.htm");', "one(b)"],
    ["$s->run_uri($ENV{REDIRECT_URL});", "one(a)"],
    ['$s->run_uri("/.htaccess");', 403],
  ])("%s", (run, expected) => expectAnswers(siteWith("", { "b.htm": "b" }, run), { "/a.htm": expected }));

  test("set_404_url names the page for what its conveyor does not find", async () => {
    await using site = makeSite(siteWith('$s->set_404_url("/lost.html");', { "lost.html": "lost" }));
    const response = await site.scriptor().runUri("/no.htm");
    expect([response.status, await response.text()]).toEqual([404, "lost"]);
  });

  test.each([
    ['$s->process_htaccess("$Bin/../d/steps.conf");', "two(one(b))"],
    ['$s->set_htaccess_name("steps.conf");', "two(b)"],
  ])("%s takes handlers from a file that is not published", async (calls, expected) => {
    await using site = makeSite(siteWith(calls, { "d/steps.conf": "AddHandler two .htm", "d/b.htm": "b" }));
    await site.build();
    expect(Object.keys(pagesOf(site))).toEqual(["a.htm", "d/b.htm"]);
    expect(site.output()["d/b.htm"]).toBe(expected);
  });

  test.each([
    'my $dir = "$Bin/../code"; $s->set_handlers_dir($dir);',
    '$s->set_handlers_dir($ENV{DOCUMENT_ROOT} . "/code/");',
    '$s->set_handlers_dir(join "/", "..", "code");',
  ])("%s finds handlers there, and keeps them private with or without exec", async (calls) => {
    await using site = makeSite(siteWith(calls, { "code/one.pl": 'sub one { print "moved" }', "z.txt": "z" }));
    await site.build();
    expect(pagesOf(site)).toEqual({ "a.htm": "moved", "z.txt": "z" });
    await site.build({ exec: false });
    expect(pagesOf(site)).toEqual({ "z.txt": "z" });
  });

  test("a rebuild and a server follow its edits", async () => {
    await using site = makeSite(siteWith("", { "code/one.pl": 'sub one { print "moved" }', "code/notes.txt": "n" }));
    const { get } = await site.serve();
    const open = { "code/one.pl": 'sub one { print "moved" }', "code/notes.txt": "n" };
    for (const [calls, pages] of [
      ["", { "a.htm": "one(a)", ...open }],
      ['$s->set_handlers_dir("$Bin/../code");', { "a.htm": "moved" }],
      ['$s->pushhandler(htm => "two");', { "a.htm": "two(one(a))", ...open }],
    ]) {
      site.write({ [LAUNCHER]: launcher(calls) });
      await Bun.sleep(30);
      await site.build();
      expect(pagesOf(site)).toEqual(pages);
      expect(await outcome(get("/a.htm"))).toBe(pages["a.htm"]);
      expect(await outcome(get("/code/notes.txt"))).toBe(pages["code/notes.txt"] ?? 403);
    }
  });

  test("a page keeps the extension that its configured steps give it", () =>
    expectAnswers(
      siteWith('$s->pushhandler(md => "two");', {
        ".htaccess": `Action markdown /${LAUNCHER}\nAddHandler markdown .md`,
        "b.md": "b",
      }),
      { "/b.html": "two(<p>b</p>\n)", "/b.md": 404 },
    ));

  test.each([
    ['die "no luck";', 5, "no luck"],
    ['$s->pushhandler(htm => sub { die "no luck" });', 5, "no luck"],
    ['$s->pushhandler(htm => "absent");', undefined, 'there is no handler "absent"'],
    ["exit;", undefined, "neither called run_uri"],
  ])("%s fails the page, at the launcher", async (calls, line, words) => {
    await using site = makeSite(siteWith(calls));
    const errors = ofSeverity(await site.build(), "error");
    expect(errors).toMatchObject([{ file: LAUNCHER, line, message: expect.stringContaining(words) }]);
  });

  test("--no-exec and check run none", async () => {
    const calls = 'open my $f, ">", "$Bin/ran"; sub Apache::Scriptor::Handlers::own {} $s->set_handlers_dir(lc "x");';
    await using site = makeSite(siteWith(calls, { ".htaccess": `Action own /${LAUNCHER}\nAddHandler own .htm` }));
    expect((await site.build({ exec: false })).dynamic).toMatchObject([{ url: "/a.htm" }]);
    expect(ofSeverity(await check({ source: site.source }), "error")).toEqual([]);
    expect(await Bun.file(`${site.source}/_Kernel/ran`).exists()).toBe(false);
  });

  test("Perl code sees REDIRECT_URL and PATH_TRANSLATED", async () => {
    const page = 'print "$ENV{REDIRECT_URL} $ENV{PATH_TRANSLATED}"';
    await using site = makeSite({ ".htaccess": "AddHandler perl .htm", "d/a.htm": page });
    expect(await outcome(site.scriptor().runUri("/d/a.htm"))).toBe(`/d/a.htm ${site.source}/d/a.htm`);
  });
});

test("a stock launcher is no code that has to run", () =>
  expectAnswers(
    {
      ".htaccess": `Action markdown /${LAUNCHER}\nAddHandler markdown .md`,
      [LAUNCHER]: launcher(`my $folder = "$Bin/handlers"; # pushhandler would go here
        if (!$ENV{REDIRECT_URL} || !$ENV{SERVER_NAME}) { print "Status: 403\\n" . "\\n"; exit; }
        $s->set_handlers_dir($folder);`),
      "b.md": "b",
    },
    { "/b.html": "<p>b</p>\n" },
    { exec: false },
  ));
