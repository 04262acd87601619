import { describe, expect, test } from "bun:test";
import { expectAnswers, ofSeverity, outcome, pagesOf, withHandler, wrappers } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

const latin1 = (text) => Buffer.from(text, "latin1");

describe("page", () => {
  test("knows its URL, file, request and environment", async () => {
    await using site = makeSite(
      withHandler(
        `export default async (input, { path, file, exists, request, env }) => JSON.stringify({ input, path, file, exists,
          url: request.url, who: request.headers.get("x-who"), body: await request.text(),
          env: [env.COLOR, env.QUERY_STRING, env.REQUEST_METHOD, env.HOME] });`,
        { ".htaccess": "AddHandler h .htm\nSetEnv COLOR red", "é 1.htm": "é" },
      ),
    );
    const url = "http://example.com/%C3%A9%201.htm?q=1";
    const response = await site
      .scriptor()
      .fetch(new Request(url, { method: "POST", body: "b", headers: { "X-Who": "me" } }));
    expect(await response.json()).toEqual({
      input: "é",
      path: "/é 1.htm",
      file: `${site.source}/é 1.htm`,
      exists: true,
      url,
      who: "me",
      body: "b",
      env: ["red", "q=1", "POST", null],
    });
  });

  test("sets the status and headers", async () => {
    await using site = makeSite(
      withHandler(`export default (_, page) => {
        page.status = 202;
        page.headers.set("Content-Type", page.headers.get("content-type").replace("html", "plain"));
        page.headers.append("Set-Cookie", "a=1");
        page.headers.append("Set-Cookie", "b=2");
        return "x";
      };`),
    );
    const { status, headers } = await (await site.serve()).get("/a.htm");
    expect([status, headers.get("content-type"), headers.getSetCookie()]).toEqual([202, "text/plain", ["a=1", "b=2"]]);
  });

  test("shares data along its own chain only, however busy the server", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler first .htm\nAddHandler second .htm",
      "_Kernel/handlers/first.ts": `class Box { constructor(n) { this.n = n } get() { return this.n } }
        export default (x, { data, env }) => {
          const n = env.QUERY_STRING;
          Object.assign(data, { old: Object.keys(data).length, n, call: () => n, box: new Box(n) });
          return x;
        };`,
      "_Kernel/handlers/second.ts":
        "export default (_, { data }) => [data.old, data.n, data.call(), data.box.get()].join();",
      "a.htm": "",
    });
    const scriptor = site.scriptor();
    const numbers = Array.from({ length: 24 }, (_, n) => n);
    const answers = await Promise.all(numbers.map((n) => outcome(scriptor.runUri(`/a.htm?${n}`))));
    expect(answers).toEqual(numbers.map((n) => `0,${n},${n},${n}`));
  });

  test("reads, globs and includes within the site", () =>
    expectAnswers(
      {
        ...wrappers("a"),
        ".htaccess": "AddHandler h .htm\nAddHandler a .txt\n<Files no.txt>\nRequire all denied\n</Files>",
        "_Kernel/handlers/h.ts": `export default async (code, page) => {
          try { return String(await eval(code)) } catch (error) { return error.message } };`,
        "../outside.txt": "secret",
        "leak.dat": { link: "../outside.txt" },
        "top.txt": "top",
        "no.txt": "",
        "d/1.txt": "one",
        "d/e/2.txt": "two",
        "d/read.htm": '[page.read("1.txt"), page.read("/top.txt"), page.read("../top.txt")]',
        "d/glob.htm": '[page.glob("**/*.txt").map(page.read), page.glob("/d/*.txt"), page.glob("../../*")].join("|")',
        "d/include.htm": 'Promise.all([page.include("1.txt"), page.include("/d/read.htm")])',
        "up.htm": 'page.read("../outside.txt")',
        "link.htm": 'page.read("leak.dat")',
        "gone.htm": 'page.read("gone.txt")',
        "denied.htm": 'page.include("/no.txt")',
      },
      {
        "/d/read.htm": "one,top,top",
        "/d/glob.htm": "one,two|/d/1.txt|",
        "/d/include.htm": "a(one),one,top,top",
        "/up.htm": 'cannot read "../outside.txt": it is outside the site',
        "/link.htm": 'cannot read "leak.dat": it is outside the site',
        "/gone.htm": 'cannot read "gone.txt": no such file',
        "/denied.htm": expect.stringContaining("it is private"),
      },
    ));

  test("notFound stops the chain and shows the 404 document", async () => {
    await using site = makeSite(
      withHandler("export default (_, page) => page.notFound();", {
        ...wrappers("a"),
        ".htaccess": "AddHandler h .htm\nAddHandler a .htm\nErrorDocument 404 /lost.html",
        "lost.html": "lost",
      }),
    );
    const response = await site.scriptor().runUri("/a.htm");
    expect([response.status, await response.text()]).toEqual([404, "lost"]);
    expect((await site.build()).ok).toBe(true);
    expect(pagesOf(site)).toEqual({ "lost.html": "lost" });
  });
});

describe("results", () => {
  test("bytes and Responses go on along the chain, and a redirect ends it", async () => {
    await using site = makeSite({
      ...wrappers("a"),
      ".htaccess": "AddHandler h .htm\nAddHandler a .htm",
      "_Kernel/handlers/h.ts": "export default async (code) => eval(code);",
      "bytes.htm": "new Uint8Array([65])",
      "buffer.htm": "new Uint8Array([66]).buffer",
      "json.htm": 'Response.json(1, { status: 201, headers: { "X-A": "b" } })',
      "moved.htm": 'Response.redirect("/bytes.htm", 301)',
    });
    const { get } = await site.serve();
    expect([await outcome(get("/bytes.htm")), await outcome(get("/buffer.htm"))]).toEqual(["a(A)", "a(B)"]);
    const json = await get("/json.htm");
    expect([json.status, json.headers.get("x-a"), await json.text()]).toEqual([201, "b", "a(1)"]);
    expect(json.headers.get("content-type")).toStartWith("application/json");
    const moved = await get("/moved.htm");
    expect([moved.status, moved.headers.get("location"), await moved.text()]).toEqual([301, "/bytes.htm", ""]);
  });

  test("text is decoded from the page's charset and encoded back, and binary input is left alone", async () => {
    await using site = makeSite({
      ".htaccess": "AddHandler up .htm .ru\nAddType text/html .ru\nAddCharset windows-1251 .ru\nAddHandler flip .bin",
      "_Kernel/handlers/up.ts": "export default (input) => input.toUpperCase();",
      "_Kernel/handlers/flip.ts": "export const binary = true; export default (bytes) => bytes.reverse();",
      "declared.ru": latin1("\xff"),
      "meta.htm": latin1('<meta charset="koi8-r">\xc1'),
      "a.bin": latin1("\x00\xff\xfe"),
    });
    await site.build();
    expect(site.output("latin1")).toMatchObject({
      "declared.ru": "\xdf",
      "meta.htm": '<META CHARSET="KOI8-R">\xe1',
      "a.bin": "\xfe\xff\x00",
    });
  });
});

describe("virtual and routes", () => {
  const ROUTES = ["/v.htm", "/tags/é.htm", "/tags/index.htm", "/img/index.htm", "/deep/er/"];
  const files = withHandler(
    `export const virtual = true;
     export const routes = async () => ${JSON.stringify(ROUTES)};
     export default (input, page) => page.exists ? input : page.path.includes("no") ? page.notFound() : page.path;`,
    {
      ...wrappers("a", "b"),
      ".htaccess": "AddHandler a .htm\nAddHandler h .htm\nAddHandler b .htm",
      "img/x.png": "",
      "css/x.css": "",
    },
  );

  test("a URL needs no file or folder, and a folder gets the index that the routes name", () =>
    expectAnswers(files, {
      "/a.htm": "b(a(A))",
      "/v.htm": "b(/v.htm)",
      "/any/where/v.htm": "b(/any/where/v.htm)",
      "/no.htm": 404,
      "/tags/": "b(/tags/index.htm)",
      "/img/": "b(/img/index.htm)",
      "/deep/er/": "b(/deep/er/index.htm)",
      "/tags": 301,
      "/other/": 404,
      "/css/": 403,
    }));

  test("a build writes the routes, and what links lead to", async () => {
    await using site = makeSite({ ...files, "a.htm": '<a href="/tags/"></a><a href="linked.htm"></a>' });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(Object.keys(pagesOf(site))).toEqual(
      "a.htm css/x.css deep/er/index.html img/index.htm img/index.html img/x.png linked.htm tags/index.htm tags/index.html tags/é.htm v.htm".split(
        " ",
      ),
    );
  });

  test("in a missing folder, the page's own name picks its sections, type and filters", async () => {
    await using site = makeSite({
      ...files,
      ".htaccess":
        "AddHandler h .htm\nAddCharset koi8-r .htm\nAddOutputFilter b .htm\n<Files v.htm>\nRequire all denied\n</Files>",
    });
    const scriptor = site.scriptor();
    const response = await scriptor.runUri("/x/y.htm");
    expect([response.headers.get("content-type"), await response.text()]).toEqual([
      "text/html; charset=koi8-r",
      "b(/x/y.htm)",
    ]);
    expect(await outcome(scriptor.runUri("/x/v.htm"))).toBe(403);
  });

  test("SetHandler gives a virtual handler everything below a folder", async () => {
    await using site = makeSite({
      "blog/.htaccess": "SetHandler h\nForceType text/html",
      "_Kernel/handlers/h.ts": `export const virtual = true, routes = () => ["2020/one/", "two"];
        export default (_, page) => page.path;`,
    });
    expect((await site.build()).diagnostics).toEqual([]);
    expect(Object.values(pagesOf(site))).toEqual(["/blog/2020/one/", "/blog/", "/blog/two"]);
  });

  test("routes that throw fail the build at their line", async () => {
    await using site = makeSite(
      withHandler('export default (x) => x;\nexport const routes = () => { throw new Error("no") };'),
    );
    expect(ofSeverity(await site.build(), "error")).toMatchObject([{ file: "_Kernel/handlers/h.ts", line: 2 }]);
  });
});

test("a pure handler's output is reused until something that it read changes", async () => {
  const code = `import { mark } from "../mark.ts";
    export default (x, page) => mark + x + page.read("/d.txt") + page.glob("*.dat").length;`;
  await using site = makeSite(
    withHandler(`${code} export const pure = true;`, { "d.txt": "1", "_Kernel/mark.ts": 'export const mark = "m";' }),
  );
  const rebuild = async (files) => {
    site.write(files);
    // A file that has only just changed is never trusted.
    await Bun.sleep(25);
    return [(await site.build()).counts.rendered > 0, site.output()["a.htm"]];
  };
  expect(await rebuild({})).toEqual([true, "mA10"]);
  expect(await rebuild({})).toEqual([false, "mA10"]);
  expect(await rebuild({ "d.txt": "2" })).toEqual([true, "mA20"]);
  expect(await rebuild({ "x.dat": "" })).toEqual([true, "mA21"]);
  expect(await rebuild({ "_Kernel/mark.ts": 'export const mark = "n";' })).toEqual([true, "nA21"]);
  await rebuild({ "_Kernel/handlers/h.ts": code });
  expect(await rebuild({})).toEqual([true, "nA21"]);
});
