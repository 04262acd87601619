import { describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const RULES = "AddHandler bundle .ts .css\nAddHandler markdown .md\nAddHandler layout .md\n";
const errorsOf = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === "error");

describe("bundle", () => {
  const SCRIPTS = {
    ".htaccess": `${RULES}CleanURLs On`,
    "index.ts": 'import { n } from "./lib/n"; import p from "pkg"; const m: number = n; out(m, p, __dirname);',
    "lib/n.ts": "export const n = 41;",
    "node_modules/pkg/index.js": 'module.exports = "é";',
  };
  const run = (code) => new Promise((out) => new Function("out", code)((...values) => out(values)));

  test("publishes a.ts as a.js, the same from any folder, and follows what it imports", async () => {
    await using site = makeSite(SCRIPTS);
    await using twin = makeSite(SCRIPTS);
    expect(errorsOf(await site.build())).toEqual([]);
    await twin.build({ exec: false });
    expect(site.output()["index.ts"]).toBeUndefined();
    expect(await run(site.output()["index.js"])).toEqual([41, "é", "/"]);
    expect(twin.output()["index.js"]).toBe(site.output()["index.js"]);
    site.write({ "lib/n.ts": "export const n = 42;", "node_modules/pkg/index.js": "module.exports = 1;" });
    await site.build();
    expect(await run(site.output()["index.js"])).toEqual([42, 1, "/"]);
  });

  test("joins style sheets, whose URLs still lead to the same files", async () => {
    await using site = makeSite({
      ".htaccess": RULES,
      "a.css": '@import "parts/b.css"; a { background: url(/x.png) }',
      "parts/b.css": "b { background: url(../x.png?v#f) } i { fill: url(#g); background: url(y.png) }",
      "x.png": "x",
      "parts/y.png": "y",
    });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(
      site
        .output()
        ["a.css"].match(/url\(.*?\)/g)
        .sort(),
    ).toEqual(["url(x.png?v#f)", "url(#g)", "url(parts/y.png)", "url(/x.png)"].sort());
  });

  test("places an error, and recovers once a missing import is there", async () => {
    await using site = makeSite({ ".htaccess": RULES, "a.ts": '\nimport "./lib/b";', "lib/c.txt": "" });
    expect(errorsOf(await site.build())).toMatchObject([{ file: "a.ts", line: 2 }]);
    const server = await site.serve();
    expect((await server.get("/a.js")).status).toBe(500);
    site.write({ "lib/b.js": "\n\nlet = = 1" });
    expect(errorsOf(await site.build())).toMatchObject([{ file: "lib/b.js", line: 3 }]);
    site.write({ "lib/b.js": "out(7)" });
    await Bun.sleep(300);
    const response = await server.get("/a.js");
    expect(response.headers.get("content-type")).toContain("javascript");
    expect(await run(await response.text())).toEqual([7]);
  });

  test.each(["../outside.txt", "./closed/a.txt", "./.env", "./_Kernel/a.txt", "./link.txt", "./a.php", "./a.md"])(
    "does not take in %s",
    async (path) => {
      await using site = makeSite({
        ".htaccess": RULES,
        "closed/.htaccess": "Require all denied",
        ...Object.fromEntries(
          ["../outside.txt", "closed/a.txt", ".env", "_Kernel/a.txt", "a.php", "a.md"].map((name) => [name, "hidden"]),
        ),
        "_layout.html": "",
        "link.txt": { link: "../outside.txt" },
        "a.ts": `import text from "${path}" with { type: "text" }; out(text);`,
      });
      const messages = errorsOf(await site.build()).map(({ message }) => message);
      expect(messages).toContainEqual(expect.stringContaining("cannot import"));
    },
  );

  test("runs no macro", async () => {
    await using site = makeSite({
      ".htaccess": RULES,
      "a.ts": 'import { m } from "./m.js" with { type: "macro" }; out(m());',
      "m.js": "export const m = () => 1;",
    });
    expect(errorsOf(await site.build({ exec: false }))).toMatchObject([
      { file: "a.ts", message: expect.stringContaining("Macros are disabled") },
    ]);
  });
});

describe("fingerprint", () => {
  const FILES = {
    ".htaccess": `${RULES}Redirect /old.css /a.css`,
    "_layout.html": `<link rel="stylesheet" href="{{ "/a.css" | fingerprint }}"><script src="{{ "s.js?x#y" | fingerprint }}"></script>
{{ "/old.css" | fingerprint }} {{ "/none.css" | fingerprint }} {{ "https://example.com/a.css" | fingerprint }}`,
    "index.md": "",
    "other.md": "",
    "a.css": '@import "b.css";',
    "b.css": "b { color: red }",
    "s.ts": "out(1)",
  };
  const digestOf = (text) => new Bun.CryptoHasher("sha256").update(text).digest("hex").slice(0, 10);

  test("follows what the URL answers, in a rebuild and in serve", async () => {
    await using site = makeSite(FILES);
    const server = await site.serve();
    for (const color of ["green", "blue"]) {
      site.write({ "b.css": `b { color: ${color} }` });
      await Bun.sleep(300);
      expect(errorsOf(await site.build())).toEqual([]);
      const { "index.html": html, "a.css": css, "s.js": script, "other.html": other } = site.output();
      expect(html).toContain(`href="/a.css?v=${digestOf(css)}"`);
      expect(html).toContain(`src="s.js?x&amp;v=${digestOf(script)}#y"`);
      expect(html).toEndWith(`/old.css?v=${digestOf(css)} /none.css https://example.com/a.css`);
      expect(other).toBe(html);
      expect(await (await server.get("/")).text()).toBe(html);
    }
  });

  test.each([{ target: "github" }, { target: "netlify", edge: true }])("takes a base: %j", async (options) => {
    await using site = makeSite(FILES);
    expect(errorsOf(await site.build({ ...options, base: "/docs/" }))).toEqual([]);
    expect(Object.values(site.output()).join()).toMatch(/href="\/docs\/a\.css\?v=[\da-f]{10}"/);
  });

  test("does not bring a guarded file into a public bundle at the edge", async () => {
    await using site = makeSite({
      ...FILES,
      "b.css": '@import "members/c.css";',
      "members/.htaccess": "Require ip 192.0.2.1",
      "members/c.css": "hidden { color: red }",
    });
    const messages = errorsOf(await site.build({ target: "netlify", edge: true })).map(({ message }) => message);
    expect(messages).toContainEqual(expect.stringContaining("cannot import members/c.css"));
  });

  test("of a page that holds it is left out, and is no endless wait", async () => {
    await using site = makeSite({ ...FILES, "_layout.html": '{{ "/" | fingerprint }}' });
    await site.build();
    expect(site.output()["index.html"]).toBe("/");
  });

  test("lets live reload swap the style sheet, and not reload the page", async () => {
    await using site = makeSite(FILES);
    await Bun.sleep(50);
    const server = await site.serve({ reload: true });
    const [target] = /\/a\.css\?v=\w+/.exec(await (await server.get("/")).text());
    await server.get(target);
    const heard = [];
    const socket = new WebSocket(`${server.url.replace("http", "ws")}.htbake/changes`);
    await new Promise((resolve) => socket.addEventListener("open", resolve));
    socket.onmessage = ({ data }) => heard.push(JSON.parse(data));
    site.write({ "b.css": "b { color: blue }" });
    while (heard.length === 0) await Bun.sleep(50);
    await Bun.sleep(100);
    socket.close();
    expect(heard).toEqual([{ target, isStyle: true }]);
  });
});
