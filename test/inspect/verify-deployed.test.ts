import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { verify } from "../../src/index.ts";
import { logOf } from "../support/logs.ts";
import { makeSite } from "../support/site.ts";

const FILES = {
  ".htaccess": `Redirect 301 /old.html /a.html
    RewriteEngine On
    RewriteRule ^item/(\\d+)$ https://shop.invalid/p/$1 [R=302,L]
    RewriteCond %{QUERY_STRING} (?:^|&)page=about
    RewriteRule ^show$ /a.html? [R=301,L]`,
  "index.html": '<a href="/a.html">a</a>',
  "a.html": "a",
  ".env": "KEY=1",
  ".git/HEAD": "ref: refs/heads/main",
  "private/.htaccess": "Require all denied",
  "private/plan.shtml": '<!--#set var="a" value="b" -->plan',
};
const PAGES = { "index.html": FILES["index.html"], "a.html": "a" };
const html = (body, type = "text/html") => new Response(body, { headers: { "Content-Type": type } });
const redirect = (Location, status = 301) => new Response(null, { status, headers: { Location } });

/** A host that answers by `answer`, or else as the server at `behind` does. It keeps what it was asked. */
function hostOf(behind, answer = () => undefined) {
  const seen = { requests: [], open: 0, mostOpen: 0 };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { pathname, search } = new URL(request.url);
      seen.requests.push(`${request.method} ${pathname}${search}`);
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      try {
        const own = await answer(pathname + search);
        if (own) return own;
        const response = await behind.get(pathname + search, { headers: request.headers });
        return new Response(await response.bytes(), response);
      } finally {
        seen.open--;
      }
    },
  });
  return { seen, url: server.url.href, [Symbol.dispose]: () => server.stop(true) };
}

/** Serves a build's output as a host with no rules does. */
function staticHost(folder, base = "/") {
  return hostOf(undefined, async (target) => {
    const path = target.replace(/\?.*/, "");
    const file = Bun.file(join(folder, path.slice(base.length), path.endsWith("/") ? "index.html" : ""));
    if (!path.startsWith(base)) return new Response("", { status: 404 });
    if (await file.exists()) return new Response(file);
    return existsSync(`${file.name}/index.html`) ? redirect(`${path}/`) : new Response("", { status: 404 });
  });
}

async function prove(answer, options = {}, files = FILES) {
  await using site = makeSite(files);
  using host = hostOf(await site.serve(), answer);
  const logs = "../access.log" in files ? [join(site.folder, "access.log")] : [];
  const result = await verify({ source: site.source, deployed: host.url, logs, ...options });
  return { ...result, seen: host.seen, of: (url) => result.audit.urls.find((one) => one.url === url) };
}

test("a host that answers as the site does is proven, with or without the old server", async () => {
  await using site = makeSite(FILES);
  using host = hostOf(await site.serve());
  using old = hostOf(await site.serve());
  for (const more of [[], ["--against", old.url]]) {
    const { stdout, status } = await site.run(["verify", "site", "--deployed", host.url, ...more]);
    expect(stdout).toContain("0 arrive another way, 0 lost");
    expect(stdout).toContain("5 private files: none given out");
    expect(status).toBe(0);
  }
  expect(host.seen.requests).toContain("GET /show?page=about");
  expect(host.seen.requests.every((request) => request.startsWith("GET "))).toBe(true);
  expect(host.seen.mostOpen).toBeLessThanOrEqual(4);
  expect(old.seen.requests).toContain("GET /old.html");
  expect(old.seen.requests.join()).not.toMatch(/\.env|private/);
});

test("a static deploy under a base has redirect pages, moved links and losses, weighed by the log", async () => {
  const log = logOf("/", "/?utm=hush", "/item/77", "/show?token=hush&page=about", "/show?page=about");
  await using site = makeSite({ ...FILES, "../access.log": log });
  await site.build({ target: "github", base: "/repo/", logs: [join(site.folder, "access.log")] });
  using host = staticHost(site.out, "/repo/");
  const flags = ["--log", "access.log", "--json"];
  const { stdout, status } = await site.run(["verify", "site", "--deployed", `${host.url}repo/`, ...flags]);
  const { audit } = JSON.parse(stdout);
  expect(audit.traffic).toEqual({ lines: 5, skipped: 0, hits: { kept: 2, changed: 1, lost: 2 } });
  expect(audit.urls[0]).toMatchObject({ url: "/show?page=about", fate: "lost", hits: 2, after: "404", line: 5 });
  expect(audit.urls.find(({ url }) => url === "/old.html")).toMatchObject({
    fate: "changed",
    before: "301 to /a.html",
    after: "a redirect page to /a.html",
  });
  expect(stdout + host.seen.requests).not.toContain("hush");
  expect(status).toBe(1);
});

describe("where a request ends", () => {
  const at = (url, response) => (asked) => (asked === url ? response() : undefined);
  test.each([
    ["another status", "/old.html", () => redirect("/a.html", 308), "changed"],
    ["the site's own origin", "/old.html", () => redirect("https://site.invalid/a.html"), undefined],
    ["another page", "/old.html", () => redirect("/"), "lost"],
    ["another site", "/old.html", () => redirect("https://other.invalid/a.html"), "lost"],
    ["a loop", "/old.html", () => redirect("/old.html"), "lost"],
    ["an added charset", "/a.html", () => html("a", "text/html; charset=UTF-8"), undefined],
    ["a download", "/a.html", () => html("a", "application/octet-stream"), "lost"],
    ["an added script", "/a.html", () => html('a<script src="/stats.js"></script>'), "changed"],
    ["other content", "/a.html", () => html("b"), "lost"],
  ])("%s", async (_, url, response, fate) => {
    const result = await prove(at(url, response), { origin: "https://site.invalid" });
    expect(result.of(url)?.fate).toBe(fate);
    expect(result.ok).toBe(fate !== "lost");
  });

  test("a redirect to another server is not followed", async () => {
    using other = hostOf(undefined, () => html("a"));
    expect((await prove(at("/old.html", () => redirect(`${other.url}a.html`)))).of("/old.html").fate).toBe("lost");
    expect(other.seen.requests).toEqual([]);
  });

  test("a page that shows the time may differ", async () => {
    const files = { "now.shtml": '<!--#echo var="DATE_GMT" -->' };
    expect(
      (
        await prove(
          at("/now.shtml", () => html("then")),
          {},
          files,
        )
      ).audit.urls,
    ).toEqual([]);
  });

  test("the old server has the last word", async () => {
    await using old = makeSite({ ...FILES, "a.html": "newer", "late.html": "not copied" });
    const files = { ...FILES, "../access.log": logOf("/late.html") };
    const result = await prove(undefined, { against: (await old.serve()).url }, files);
    expect(result.of("/a.html").cause).toContain("not as the old server has it");
    expect(result.of("/late.html")).toMatchObject({ fate: "lost", before: "200", after: "404" });
  });

  test("a header that a rule reads is sent", async () => {
    const rule = "RewriteEngine On\nRewriteCond %{HTTP_ACCEPT} text/turtle\nRewriteRule ^id$ /a.html [R=303,L]";
    const result = await prove(
      at("/id", () => new Response("", { status: 404 })),
      {},
      { ...PAGES, ".htaccess": rule },
    );
    expect(result.audit.urls).toMatchObject([{ url: "/id", headers: { accept: "text/turtle" }, fate: "lost" }]);
  });
});

describe("withheld files", () => {
  const leaked = ({ leaks }) => leaks.map(({ url }) => url);

  test("an upload of the source is found", async () => {
    await using site = makeSite(FILES);
    using host = staticHost(site.source);
    const { stdout, status } = await site.run(["verify", "site", "--deployed", host.url]);
    for (const url of ["/.env", "/.git/HEAD", "/private/plan.shtml"]) expect(stdout).toContain(`leaked  ${url}`);
    expect(stdout).not.toContain("KEY=1");
    expect(status).toBe(1);
  });

  test("a host that answers 200 for everything loses URLs, and leaks only what it has", async () => {
    const pages = { "/a.html": "a", "/private/plan.shtml": "plan" };
    const result = await prove((url) => html(pages[url] ?? FILES["index.html"]));
    expect(leaked(result)).toEqual(["/private/plan.shtml"]);
    expect(result.of("/old.html").cause).toContain("any unknown URL");
    expect(leaked(await prove((url) => html(url === "/.env" ? "KEY=1" : `no page at ${url}`)))).toEqual(["/.env"]);
  });
});

test("no server is asked for a script, whatever leads to it", async () => {
  await using site = makeSite({
    ...PAGES,
    ".htaccess": "Redirect 302 /form /run.cgi",
    "run.cgi": "#!/bin/sh\ntouch ../ran\necho Content-Type: text/plain\necho\n",
    "../access.log": logOf("/run.cgi?send=1", "/run.cgi/more", "/gone.php", "/form"),
  });
  using host = hostOf(await site.serve());
  const logs = [join(site.folder, "access.log")];
  const { ok, counts } = await verify({ source: site.source, deployed: host.url, against: host.url, logs });
  expect(host.seen.requests).toContain("GET /form");
  expect(host.seen.requests.join()).not.toMatch(/cgi|php/);
  expect(existsSync(join(site.folder, "ran"))).toBe(false);
  expect([ok, counts.skippedHits]).toEqual([true, 3]);
});

test("a URL that never answers is lost, and a host that is down ends the run", async () => {
  const result = await prove((url) => (url === "/a.html" ? new Promise(() => {}) : undefined), { timeout: 2 }, PAGES);
  expect(result.of("/a.html")).toMatchObject({ fate: "lost", after: "no answer in 2 s" });

  await using site = makeSite(FILES);
  const { url, stop } = await site.serve();
  await stop();
  const { ok, diagnostics } = await verify({ source: site.source, deployed: url });
  expect([ok, diagnostics.at(-1).message]).toEqual([false, expect.stringContaining("does not answer")]);
});

test.each([
  [["--deployed", "example"], "--deployed takes"],
  [["--deployed", "http://127.0.0.1:1/a/", "--base", "/b/"], "but --base is /b/"],
  [["--against", "http://127.0.0.1:1", "--base", "/b/"], "--base needs --deployed"],
])("%p is a wrong call", async (flags, message) => {
  await using site = makeSite(PAGES);
  const { stderr, status } = await site.run(["verify", "site", ...flags]);
  expect([stderr, status]).toEqual([expect.stringContaining(message), 2]);
});
