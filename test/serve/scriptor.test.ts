import { expect, test } from "bun:test";
import { outcome, wrappers } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const FILES = {
  ...wrappers("a", "b"),
  ".htaccess": "AddHandler a .htm",
  "p.htm": "x",
  "p.txt": "t",
  "lost.html": "lost",
};
const shout = (input) => `${input}!`;

test("fetch answers a Request, as an anonymous visitor unless it is given an address", async () => {
  await using site = makeSite({ ...FILES, "own/.htaccess": "Require local", "own/a.txt": "own" });
  const { fetch } = site.scriptor();
  const request = (path, init) => new Request(`https://example.com${path}`, init);
  expect(await outcome(fetch(request("/p.htm")))).toBe("a(x)");
  expect((await fetch(request("/own"), { address: "127.0.0.1" })).headers.get("location")).toBe(
    "https://example.com/own/",
  );
  expect(await outcome(fetch(request("/own/a.txt")))).toBe(403);
  expect(await outcome(fetch(request("/p.txt", { method: "HEAD" })))).toBe("");
});

test("runUri takes the file to use", async () => {
  await using site = makeSite({ ...FILES, "../outside.htm": "secret" });
  const scriptor = site.scriptor();
  const run = (file) => outcome(scriptor.runUri("/any/name", file));
  expect([
    await run("p.htm"),
    await run(`${site.source}/p.htm`),
    await run("gone.htm"),
    await run("../outside.htm"),
  ]).toEqual(["a(x)", "a(x)", 404, 403]);
  expect(await outcome(scriptor.runUri("//p.htm"))).toBe("a(x)");
});

test("addHandler sets a conveyor, pushHandler adds to it and removeHandler clears it", async () => {
  await using site = makeSite(FILES);
  const scriptor = site.scriptor();
  const both = async () => [await outcome(scriptor.runUri("/p.htm")), await outcome(scriptor.runUri("/p.txt"))];
  scriptor.pushHandler("htm", shout).pushHandler(".TXT", "b");
  expect(await both()).toEqual(["a(x)!", "b(t)"]);
  scriptor.addHandler({ htm: ["b", (input) => `${input}1`, (input) => `${input}2`], txt: shout });
  expect(await both()).toEqual(["b(x)12", "t!"]);
  scriptor.removeHandler("htm").removeHandler("txt").pushHandler("txt", "a");
  expect(await both()).toEqual(["x", "a(t)"]);
});

test("a function that is named only by its extension takes no handler's place", async () => {
  await using site = makeSite(FILES);
  const scriptor = site.scriptor().addHandler({ html: (input) => input.toUpperCase(), a: (input) => input });
  expect([await outcome(scriptor.runUri("/p.htm")), await outcome(scriptor.runUri("/lost.html"))]).toEqual([
    "a(x)",
    "LOST",
  ]);
});

test("a function carries its traits as properties", async () => {
  await using site = makeSite({ "a.md": "# a" });
  const made = Object.assign((_, page) => page.path, { virtual: true });
  const scriptor = site.scriptor().addHandler({ htm: made, md: "markdown" });
  expect(await outcome(scriptor.runUri("/no/file.htm"))).toBe("/no/file.htm");
  expect([await outcome(scriptor.runUri("/a.html")), await outcome(scriptor.runUri("/a.md"))]).toEqual([
    '<h1 id="a">a</h1>\n',
    404,
  ]);
});

test("setHandlersDir, set404Url, setHtaccessName and processHtaccess", async () => {
  await using site = makeSite({
    ...FILES,
    "code/a.ts": 'export default () => "other";',
    "rules.cfg": "AddHandler b .htm\nErrorDocument 404 /p.txt",
    "more.cfg": "AddHandler b .txt",
  });
  const scriptor = site.scriptor().setHandlersDir("code");
  expect([await outcome(scriptor.runUri("/p.htm")), await outcome(scriptor.runUri("/code/a.ts"))]).toEqual([
    "other",
    403,
  ]);
  const other = site.scriptor().setHtaccessName("rules.cfg").processHtaccess("more.cfg").set404Url("/lost.html");
  const answers = await Promise.all(
    ["/p.htm", "/p.txt", "/rules.cfg", "/more.cfg"].map((url) => outcome(other.runUri(url))),
  );
  expect(answers).toEqual(["b(x)", "b(t)", 403, 403]);
  const lost = await other.runUri("/missing");
  expect([lost.status, await lost.text()]).toEqual([404, "lost"]);
});

test("onDiagnostics hears why an answer failed, and the object works again after close", async () => {
  await using site = makeSite(FILES);
  const heard = [];
  const scriptor = site.scriptor({ onDiagnostics: (found) => heard.push(...found) });
  scriptor.addHandler({
    txt: function broken() {
      throw new Error("boom");
    },
  });
  expect(await outcome(scriptor.runUri("/p.txt"))).toBe(500);
  expect(heard).toMatchObject([{ message: "the handler broken failed: boom", file: import.meta.path }]);
  scriptor.close();
  expect(await outcome(scriptor.runUri("/p.htm"))).toBe("a(x)");
});
