// What --edge adds to the engine: pages that were built ahead, the fallback, a base, and faults.
import { afterAll, describe, expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { cgi, ofSeverity, outcome, wrappers } from "../support/answers.ts";
import { deploy } from "../support/edge.ts";
import { makeSite } from "../support/site.ts";

async function outcomes({ get }, paths, init) {
  return Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await outcome(get(path, init))])));
}

async function expectAtEdge(files, expected, options) {
  await using site = await deploy(files, options);
  expect(await outcomes(site, Object.keys(expected))).toEqual(expected);
}

test("a URL that no link names reaches the file that its rule leads to", () =>
  expectAtEdge(
    {
      "htbake.conf":
        'AliasMatch ^/pic/(\\w+)$ "${SITE}/../pictures/$1.txt"\n<Directory />\nRequire all granted\n</Directory>',
      ".htaccess": `RewriteEngine On
        RewriteCond %{THE_REQUEST} /store/
        RewriteRule ^store/ - [F]
        RewriteRule ^item/(\\d+)$ store/$1.shtml [L]`,
      "store/7.shtml": '<!--#set var="n" value="seven" --><!--#echo var="n" -->',
      "../pictures/cat.txt": "cat",
    },
    { "/item/7": "seven", "/item/8": 404, "/store/7.shtml": 403, "/pic/cat": "cat" },
  ));

test("pages from a conveyor keep their names, and their sources have none", () =>
  expectAtEdge(
    {
      ".htaccess": `AddHandler markdown .md\nAddHandler w .htm\nAddHandler tags .tag\nDirectoryIndex start.md
        Options +MultiViews`,
      "start.md": "*a*",
      "b.htm": "b",
      ...wrappers("w"),
      "_Kernel/handlers/tags.ts": `export const virtual = true; export const routes = ["/t/x.tag"];
        export default (_, page) => page.path;`,
    },
    {
      "/": "<p><em>a</em></p>\n",
      "/start": "<p><em>a</em></p>\n",
      "/start.html": "<p><em>a</em></p>\n",
      "/start.md": 404,
      "/b.htm": "w(b)",
      "/t/x.tag": "/t/x.tag",
      "/t/y.tag": 404,
    },
  ));

describe("includes that read the request", () => {
  const FILES = {
    ".htaccess": `ErrorDocument 404 /.errors/404.shtml\nBrowserMatch Phone small\nSetEnv SHOWN yes
      AddHandler markdown .md\nAddOutputFilter INCLUDES .md`,
    "a.shtml": '<!--#set var="t" value="T" --><!--#include virtual="parts/top.shtml" -->',
    "parts/top.shtml": `<!--#echo var="t" --> <!--#echo var="QUERY_STRING" --> <!--#echo var="SHOWN" -->
<!--#if expr="-n v('small')" --><!--#include virtual="/.parts/small.html" --><!--#endif -->`,
    ".parts/small.html": "small",
    ".errors/404.shtml": 'no <!--#echo var="REDIRECT_URL" -->',
    "c.md": '<div><!--#echo var="HTTP_COOKIE" --></div>',
  };

  test("are expanded for each visitor", async () => {
    await using site = await deploy(FILES);
    const headers = { "User-Agent": "Phone", Cookie: "k=v" };
    expect(await outcomes(site, ["/a.shtml?<q>", "/c.html", "/.parts/small.html"], { headers })).toEqual({
      "/a.shtml?<q>": "T %3Cq%3E yes\nsmall",
      "/c.html": "<div>k=v</div>\n",
      "/.parts/small.html": 403,
    });
    expect(await outcome(site.get("/a.shtml"))).toBe("T  yes\n");
    expect(await (await site.get("/nothing")).text()).toBe("no /nothing");
    expect(site.result.differences).toEqual([]);
  });

  test("while the source of a page that does not vary stays out of the output", async () => {
    await using site = await deploy({ "a.shtml": '<!--#set var="unshown" value="x" -->text' });
    expect(await outcome(site.get("/a.shtml?q"))).toBe("text");
    expect(site.everything()).not.toContain("unshown");
  });
});

describe("scripts", () => {
  const FILES = {
    ".htaccess": "RewriteEngine On\nRewriteRule ^p/(\\w+)$ index.cgi?page=$1",
    "index.cgi": cgi(`echo "[$QUERY_STRING] <a href='?page=about'></a><a href='/p/news'></a>"
      [ "$QUERY_STRING" != page=about ] || echo "<a href='index.cgi?page=team&amp;x=a+b'></a>"`),
  };

  test("give 501 without a fallback, and the build lists them", async () => {
    await using site = await deploy(FILES);
    expect(await outcomes(site, ["/", "/p/a", "/other.cgi"])).toEqual({ "/": 501, "/p/a": 501, "/other.cgi": 404 });
    expect(site.result.differences).toMatchObject([{ kind: "script", urls: ["/", "/index.cgi"] }]);
  });

  test("with --prerender, answer the queries that links name", async () => {
    await using site = await deploy(FILES, { prerender: ["index.cgi"] });
    const starting = (query) => expect.stringContaining(`[${query}]`);
    const expected = {
      "/": starting(""),
      "/?page=about": starting("page=about"),
      "/index.cgi?page=team&x=a%20b": starting("page=team&x=a+b"),
      "/p/news": starting("page=news"),
      "/?page=other": 501,
      "/p/other": 501,
    };
    expect(await outcomes(site, Object.keys(expected))).toEqual(expected);
    expect((await site.get("/", { method: "POST" })).status).toBe(501);
  });
});

describe("--fallback", async () => {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { pathname, search, origin } = new URL(request.url);
      if (search === "?go") return Response.redirect(`${origin}/done`, 303);
      const forwarded = ["for", "host", "proto"].map((name) => request.headers.get(`x-forwarded-${name}`));
      return Response.json([request.method, pathname + search, await request.text(), ...forwarded]);
    },
  });
  const site = await deploy(
    {
      ".htaccess":
        "ErrorDocument 403 /sorry.cgi\n<RequireAll>\nRequire all granted\nRequire not ip 192.0.2.66\n</RequireAll>",
      "index.html": '<a href="form.cgi"></a>',
      "form.cgi": cgi("echo form"),
      "sorry.cgi": cgi("printf sorry"),
      "admin/.htaccess": "Require ip 192.0.2.1",
      "admin/run.cgi": cgi("echo admin"),
    },
    { fallback: server.url.origin },
  );
  afterAll(() => Promise.all([server.stop(true), site[Symbol.asyncDispose]()]));

  test("gets the method, the body and who asked", async () => {
    const headers = { "X-Forwarded-For": "10.0.0.1", "X-Forwarded-Host": "other.test" };
    const response = await site.get("/form.cgi/more?a=1", {
      method: "POST",
      body: "b=2",
      headers,
      address: "192.0.2.9",
    });
    expect(await response.json()).toEqual(["POST", "/form.cgi/more?a=1", "b=2", "192.0.2.9", "example.test", "http"]);
    expect(ofSeverity(site.result, "warning")).toEqual([]);
  });

  test("is the only origin that a request can reach, and its name is not given away", async () => {
    expect((await (await site.get("//form.cgi/@other.test")).json())[1]).toEndWith("/form.cgi/@other.test");
    expect((await site.get("/form.cgi?go")).headers.get("location")).toBe("http://example.test/done");
  });

  test("is not asked where the access rules refuse, not even for the error page", async () => {
    for (const [path, address] of [
      ["/form.cgi", "192.0.2.66"],
      ["/admin/run.cgi", "192.0.2.9"],
    ]) {
      const response = await site.get(path, { address });
      expect([response.status, await response.text()]).toEqual([403, "sorry"]);
    }
  });
});

test("under --base, URLs, redirects and the pages made at the edge all have it", async () => {
  const files = {
    ".htaccess": "Redirect /old /d/\nOptions +Indexes",
    "d/top.html": '<a href="/d/top.html"></a>',
    "a.shtml": '<!--#include virtual="/d/top.html" --><a href="/d/?<!--#echo var="QUERY_STRING" -->"></a>',
  };
  await using site = await deploy(files, { base: "/repo/" });
  expect((await site.get("/repo/old")).headers.get("location")).toBe("http://example.test/repo/d/");
  expect((await site.get("/repo")).headers.get("location")).toBe("/repo/");
  expect(await outcomes(site, ["/repo/a.shtml?q", "/repo/d/", "/a.shtml"])).toEqual({
    "/repo/a.shtml?q": '<a href="/repo/d/top.html"></a><a href="/repo/d/?q"></a>',
    "/repo/d/": expect.stringContaining('href="/repo/"'),
    "/a.shtml": 404,
  });
});

test("only files that are the same for everyone skip the function", async () => {
  await using site = await deploy({
    "a.css": "a",
    "b.png": "b",
    ".htaccess": "RewriteEngine On\nRewriteCond %{HTTP_REFERER} thief\nRewriteRule \\.png$ - [F]",
  });
  expect(["/a.css", "/b.png", "/c.css"].map(site.runsFunction)).toEqual([false, true, true]);
  expect(site.result.edge).toMatchObject({ direct: 1, throughFunction: 1 });
});

test("a file that the host has lost gives 500", async () => {
  await using site = await deploy({ ".htaccess": "RewriteEngine On\nRewriteRule ^a$ a.txt", "a.txt": "a" });
  rmSync(`${site.out}/public/a.txt`);
  expect((await site.get("/a")).status).toBe(500);
});

test.each([
  [["--edge"], {}, "needs a host that runs code"],
  [["--edge", "--target", "github"], {}, "GitHub Pages does not"],
  [["--fallback", "https://old.example"], {}, "--fallback needs --edge"],
  [["--edge", "--target", "workers", "--fallback", "https://old.example/app"], {}, "--fallback takes a URL"],
  [["--edge", "--target", "workers"], { HTBAKE_EDGE_KEY: "short" }, "64 hex digits"],
])("%j is a wrong call", async (flags, env, message) => {
  await using site = makeSite();
  expect(await site.run(["build", "site", ...flags], env)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
