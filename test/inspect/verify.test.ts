import { expect, test } from "bun:test";
import { verify } from "../../src/index.ts";
import { makeSite } from "../support/site.ts";

const FILES = {
  ".htaccess": "Redirect 301 /old.html /a.shtml\nRedirect 302 /moved.html /a.shtml",
  "index.html": '<a href="/none.php">',
  "a.shtml": 'one\n<!--#include virtual="/b.txt" -->\nthree',
  "b.txt": "two",
  "c.bin": Buffer.from([0, 1, 2]),
  "run.cgi": "#!/bin/sh\necho Content-Type: text/plain\necho\n",
};

/** A server that answers everything with a redirect to itself, and keeps what it was asked. */
function recorder() {
  const seen = { requests: [], open: 0, mostOpen: 0 };
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      seen.requests.push(`${request.method} ${new URL(request.url).pathname}`);
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      await Bun.sleep(5);
      seen.open--;
      return Response.redirect("/followed", 302);
    },
  });
  return { seen, url: server.url.href, [Symbol.dispose]: () => server.stop(true) };
}

test("a site agrees with its own server", async () => {
  await using site = makeSite({ ...FILES, "host.shtml": '<!--#echo var="HTTP_HOST" -->' });
  const { stdout, status } = await site.run(["verify", "site", "--against", (await site.serve()).url]);
  expect(stdout).toContain("8 the same, 0 different, 1 not asked for");
  expect(status).toBe(0);
});

test("status, redirect target, type and body are compared", async () => {
  await using site = makeSite(FILES);
  await using old = makeSite({
    ...FILES,
    ".htaccess": "Redirect 301 /old.html /\nRedirect 301 /moved.html /a.shtml\nAddType text/csv .txt",
    "b.txt": "2",
    "c.bin": Buffer.from([0, 1, 3]),
  });
  const { url: against } = await old.serve();
  const { urls } = await verify({ source: site.source, against });
  expect(Object.fromEntries(urls.map(({ url, differences }) => [url, differences.map(({ what }) => what)]))).toEqual({
    "/a.shtml": ["body"],
    "/b.txt": ["type", "body"],
    "/c.bin": ["body"],
    "/moved.html": ["status"],
    "/old.html": ["location"],
  });
  const { stdout, status } = await site.run(["verify", "site", "--against", against]);
  expect(stdout).toContain("at line 2:\n    - 2\n    + two\n");
  expect(status).toBe(1);
});

test("a page that shows the clock may vary, and one behind a ban list may not", async () => {
  const files = (text) => ({
    ".htaccess": "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} ^10\\.\nRewriteRule ^ - [F]",
    "clock.shtml": `<!--#echo var="DATE_GMT" -->${text}`,
    "plain.html": text,
  });
  await using site = makeSite(files("new"));
  await using old = makeSite(files("old"));
  const options = { source: site.source, against: (await old.serve()).url };
  expect((await verify(options)).urls).toMatchObject([
    { verdict: "varies", variesWith: ["clock"] },
    { verdict: "differs" },
  ]);
  expect((await verify({ ...options, ignore: ["plain.html"] })).ok).toBe(true);
});

test("it only GETs what was built, a few at a time, and follows no redirect", async () => {
  await using site = makeSite(FILES);
  using server = recorder();
  await verify({ source: site.source, against: server.url });
  const paths = ["/", "/a.shtml", "/b.txt", "/c.bin", "/index.html", "/moved.html", "/old.html"];
  expect(server.seen.requests.sort()).toEqual(paths.map((path) => `GET ${path}`));
  expect(server.seen.mostOpen).toBeLessThanOrEqual(4);
  await verify({ source: site.source, against: server.url, prerender: ["run.cgi"] });
  expect(server.seen.requests).toContain("GET /run.cgi");
});

test("a server that is down ends it early", async () => {
  await using site = makeSite(Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`${n}.txt`, ""])));
  const server = recorder();
  await server[Symbol.dispose]();
  const { ok, counts, diagnostics } = await verify({ source: site.source, against: server.url });
  expect(ok).toBe(false);
  expect(counts.urls).toBeLessThan(40);
  expect(diagnostics[0].message).toContain("does not answer");
});

test.each([[[]], [["--against", "site"]], [["--against", "file:///"]]])("%j is a wrong call", async (flags) => {
  await using site = makeSite();
  expect((await site.run(["verify", "site", ...flags])).status).toBe(2);
});
