import { describe, expect, test } from "bun:test";
import { cgi, expectAnswers, ofSeverity, outcome, pagesOf, wrappers } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const ACTION = cgi(`printf 'act(%s)' "$(cat "$PATH_TRANSLATED")"`);
const ECHO = '<!--#set var="v" value="ssi" --><!--#echo var="v" -->';

describe("what makes a chain", () => {
  test("AddHandler lines add up in one file, and start afresh in a deeper one", () =>
    expectAnswers(
      {
        ...wrappers("a", "b", "c"),
        ".htaccess": "AddHandler a .htm .txt\naddhandler b HTM",
        "deep/.htaccess": "AddHandler c .htm\nAddHandler a .htm",
        "none/.htaccess": "RemoveHandler .htm",
        "anew/.htaccess": "AddHandler a .htm\nRemoveHandler .htm\nAddHandler c .htm",
        "set/.htaccess": "SetHandler c",
        "set/off/.htaccess": "SetHandler None",
        ...Object.fromEntries(
          ["", "same/", "deep/", "none/", "anew/", "set/", "set/off/"].map((folder) => [`${folder}p.htm`, "x"]),
        ),
        "deep/p.txt": "x",
        "UPPER.HTM": "x",
      },
      {
        "/p.htm": "b(a(x))",
        "/UPPER.HTM": "b(a(x))",
        "/same/p.htm": "b(a(x))",
        "/deep/p.htm": "a(c(x))",
        "/deep/p.txt": "a(x)",
        "/none/p.htm": "x",
        "/anew/p.htm": "c(x)",
        "/set/p.htm": "c(x)",
        "/set/off/p.htm": "b(a(x))",
        "/p.htm/more": 404,
        "/missing.htm": 404,
      },
    ));

  test("an Action stands before or after its AddHandler, or in a parent, or names a media type", () =>
    expectAnswers(
      {
        ".htaccess": "Action up /code/one.ts\nAction text/plain /code/one.ts",
        "code/one.ts": 'export default (input) => "1" + input;',
        "code/two.js": 'export const late = (input) => "2" + input;',
        "sub/.htaccess": "AddHandler up .htm\nAddHandler late .htm\nAction late /code/two.js",
        "sub/p.htm": "x",
        "p.txt": "x",
      },
      { "/sub/p.htm": "21x", "/p.txt": "1x", "/code/one.ts": 403, "/code/two.js": 403 },
    ));

  test("output filters run after the chain, and a step can be one", () =>
    expectAnswers(
      {
        ...wrappers("a", "b"),
        "_Kernel/handlers/emit.ts": `export default (input) => input + ${JSON.stringify(ECHO)};`,
        ".htaccess": "AddOutputFilter INCLUDES;b .htm\nAddHandler emit .htm\nAddOutputFilter a;b .txt",
        "p.htm": "x",
        "p.txt": "x",
      },
      { "/p.htm": "b(xssi)", "/p.txt": "b(a(x))", "/missing.txt": 404 },
    ));

  test("indexes, includes and error documents go through their conveyors", async () => {
    await using site = makeSite({
      ...wrappers("a"),
      ".htaccess": "AddHandler a .htm\nErrorDocument 404 /lost.htm",
      "index.htm": "home",
      "lost.htm": "lost",
      "p.shtml": '<!--#include virtual="index.htm" -->',
    });
    await site.build();
    expect(site.output()).toMatchObject({ "index.html": "a(home)", "404.html": "a(lost)", "p.shtml": "a(home)" });
  });
});

describe("Apache's own handlers", () => {
  const files = { ...wrappers("a", "b"), "cgi-bin/act": ACTION };
  const chain = (names) =>
    ["Action act /cgi-bin/act", ...names.split(" ").map((name) => `AddHandler ${name} .htm`)].join("\n");

  test("alone, the last one wins, with a warning", async () => {
    await using site = makeSite({ ...files, ".htaccess": chain("act server-parsed"), "p.htm": ECHO });
    const result = await site.build();
    expect(pagesOf(site)).toEqual({ "p.htm": "ssi" });
    expect(ofSeverity(result, "warning")).toMatchObject([
      { file: ".htaccess", line: 3, message: expect.stringContaining("only the last") },
    ]);
  });

  test.each([
    ["server-parsed a", ECHO, "a(ssi)"],
    ["a server-parsed", ECHO, "a(ssi)"],
    ["a server-parsed act b", ECHO, "b(act(a(ssi)))"],
    ["act a", "x", "a(act(x))"],
    ["a act", "x", "act(a(x))"],
    ["a act act", "x", "act(act(a(x)))"],
    ["act server-parsed a", ECHO, "a(act(ssi))"],
    ["default-handler a default-handler", "x", "a(x)"],
    ["send-as-is a", "Content-Type: text/html\n\nx", "a(x)"],
    ["cgi-script a", cgi("printf x"), "a(x)"],
    ["cgi-script server-parsed a", cgi(`printf '${ECHO}'`), "a(ssi)"],
  ])("beside a conveyor step they chain: %s", (names, page, expected) =>
    expectAnswers({ ...files, ".htaccess": chain(names), "p.htm": page }, { "/p.htm": expected, "/no.htm": 404 }),
  );

  test.each([
    ["cgi-script", cgi("printf before")],
    ["send-as-is", "Content-Type: text/html\n\nbefore"],
  ])("%s takes what the step before it made", (name, page) =>
    expectAnswers(
      { ".htaccess": chain(`edit ${name}`), "p.htm": page },
      { "/p.htm": "after" },
      { steps: { edit: (input) => input.replace("before", "after") } },
    ),
  );

  test("a script's status and headers pass along the chain", async () => {
    await using site = makeSite({
      ...files,
      ".htaccess": chain("act a"),
      "cgi-bin/act": "#!/bin/sh\nprintf 'Status: 201\\nContent-Type: text/plain\\nX-From: script\\n\\nx'",
      "p.htm": "",
    });
    const response = await site.scriptor().runUri("/p.htm");
    expect([response.status, await response.text()]).toEqual([201, "a(x)"]);
    expect(response.headers.toJSON()).toEqual({ "content-type": "text/plain", "x-from": "script" });
  });

  test("a page that a step has changed does not carry its file's validators", async () => {
    await using site = makeSite({ ...files, ".htaccess": chain("default-handler a"), "p.htm": "x" });
    expect((await site.scriptor().runUri("/p.htm")).headers.toJSON()).toEqual({ "content-type": "text/html" });
  });
});

describe("what a name stands for", () => {
  test("the library, then an Action, then .ts, .js and .pl in the folder, then a built-in", async () => {
    const folder = "_Kernel/handlers";
    await using site = makeSite({
      ".htaccess": "AddHandler minify .htm\nAction minify /m.ts",
      "p.htm": "<p>  built in</p>",
      "m.ts": 'export default () => "action";',
      [`${folder}/minify.ts`]: 'export default () => "ts";',
      [`${folder}/minify.js`]: 'module.exports = () => "js";',
      [`${folder}/minify.pl`]: 'sub minify { print "pl"; 0 }',
    });
    expect(await outcome(site.scriptor({ steps: { minify: () => "library" } }).runUri("/p.htm"))).toBe("library");
    const scriptor = site.scriptor();
    expect(await outcome(scriptor.runUri("/p.htm"))).toBe("action");
    site.write({ ".htaccess": "AddHandler minify .htm" });
    for (const extension of ["ts", "js", "pl"]) {
      expect(await outcome(scriptor.runUri("/p.htm"))).toBe(extension);
      site.remove(`${folder}/minify.${extension}`);
    }
    expect(await outcome(scriptor.runUri("/p.htm"))).toBe("<p> built in</p>");
  });

  test("a Scriptor target is never run, and has the handlers beside it unless --handlers says otherwise", async () => {
    await using site = makeSite({
      ...wrappers("a"),
      ".htaccess": 'Action a "/sys/Scriptor.cgi"\nAddHandler a .htm',
      "sys/Scriptor.cgi": cgi("printf ran"),
      "sys/handlers/a.ts": 'export default () => "beside";',
      "../own/a.ts": 'export default () => "chosen";',
      "p.htm": "x",
    });
    await site.build();
    expect(pagesOf(site)).toEqual({ "p.htm": "beside" });
    await site.run(["build", "site", "--out", "out", "--handlers", "own"]);
    expect(pagesOf(site)).toEqual({ "p.htm": "chosen" });
  });

  test("a handler may have PHP in its name", () =>
    expectAnswers(
      { ...wrappers("show_php"), ".htaccess": "AddHandler show_php .htm", "p.htm": "x" },
      { "/p.htm": "show_php(x)" },
    ));

  test("a misspelt name is an error, not a published source", async () => {
    await using site = makeSite({ ".htaccess": "\nAddHandler markdwon .md", "a.md": "x" });
    expect(ofSeverity(await site.build(), "error")).toMatchObject([
      { file: ".htaccess", line: 2, hint: "did you mean markdown?" },
    ]);
  });

  test("handlers load on first use", () =>
    expectAnswers(
      { ".htaccess": "AddHandler bad .htm", "_Kernel/handlers/bad.ts": "for (;;);", "p.txt": "x", "index.shtml": "i" },
      { "/p.txt": "x", "/": "i", "/missing.txt": 404 },
    ));
});

test("--no-exec runs nothing from the site, and reports each page that needed to", async () => {
  const mark = 'require("fs").writeFileSync(import.meta.dir + "/ran", "");';
  await using site = makeSite({
    ".htaccess": `AddHandler h .htm\nAddHandler perl .p\nAddHandler script .s\nAddHandler markdown .md
      Action act /cgi-bin/act\nAddHandler act .a\nAddOutputFilter h .f`,
    "_Kernel/handlers/h.ts": `${mark} export default (x) => x; export const routes = () => ["/r.htm"];`,
    "cgi-bin/act": cgi("touch ran"),
    "a.a": "",
    "a.f": "",
    "a.htm": "",
    "a.p": 'open F, ">ran"',
    "a.s": mark,
    "a.shtml": '<!--#exec cmd="touch ran" -->',
    "b.shtml": '<!--#include virtual="a.htm" -->',
    "m.md": "x",
  });
  const { stdout, status } = await site.run([
    "build",
    "site",
    "--out",
    "out",
    "--no-exec",
    "--json",
    "--prerender",
    "**",
  ]);
  const needy = ["/a.a", "/a.f", "/a.htm", "/a.p", "/a.s", "/a.shtml", "/b.shtml", "/cgi-bin/act"];
  expect(
    JSON.parse(stdout)
      .dynamic.map(({ url }) => url)
      .sort(),
  ).toEqual(needy);
  expect([status, pagesOf(site)]).toEqual([0, { "m.html": "<p>x</p>\n" }]);
  const server = await site.serve({ exec: false });
  for (const url of needy) expect(String(await outcome(server.get(url)))).toMatch(/^500$|an error occurred/);
  expect([...new Bun.Glob("**/ran").scanSync(site.source)]).toEqual([]);
});
