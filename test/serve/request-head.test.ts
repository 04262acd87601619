import { describe, expect, test } from "bun:test";
import { cgi } from "../support/answers.ts";
import { rawRequest } from "../support/raw-request.ts";
import { makeSite } from "../support/site.ts";

/** Replies are kept only for files that are no longer brand new. */
async function asker(site, options) {
  await Bun.sleep(15);
  const { port } = await site.serve(options);
  return (line, ...headers) => rawRequest(port, [`${line} HTTP/1.1`, "Host: localhost", ...headers].join("\r\n"));
}

test("Apache's default limits hold, also for a URL whose reply is kept", async () => {
  await using site = makeSite({ "a.txt": "a", ".htaccess": "LimitRequestBody 5" });
  const ask = await asker(site);
  // Host and Connection are two more.
  const fields = (count) => Array.from({ length: count - 2 }, (_, index) => `X-${index}: 1`);
  for (const [status, line, ...headers] of [
    [200, "GET /a.txt"],
    [200, `GET /a.txt?${"q".repeat(8100)}`],
    [414, `GET /a.txt?${"q".repeat(8200)}`],
    [200, "GET /a.txt", `X: ${"v".repeat(8100)}`],
    [400, "GET /a.txt", `X: ${"v".repeat(8200)}`],
    [200, "GET /a.txt", ...fields(100)],
    [400, "GET /a.txt", ...fields(101)],
    [413, "GET /a.txt", "Content-Length: 6"],
    [200, "GET /a.txt"],
  ])
    expect((await ask(line, ...headers)).status).toBe(status);
});

test("a kept reply goes only to requests with the same conditions", async () => {
  await using site = makeSite({ "a.txt": "old" });
  const ask = await asker(site);
  const condition = `If-None-Match: ${(await ask("GET /a.txt")).headers.etag}`;
  const statusOf = async (...headers) => (await ask("GET /a.txt", ...headers)).status;
  for (const _round of [1, 2]) {
    expect([await statusOf(condition), await statusOf("Range: bytes=0-0"), await statusOf()]).toEqual([304, 206, 200]);
  }
  site.write({ "a.txt": "newer" });
  expect(await statusOf(condition)).toBe(200);
});

test("a built page that is not modified keeps its validators", async () => {
  await using site = makeSite({ "a.txt": "abc" });
  await site.build();
  const ask = await asker(site, { built: site.out });
  const { etag } = (await ask("GET /a.txt")).headers;
  expect(await ask("GET /a.txt", `If-None-Match: ${etag}`)).toMatchObject({ status: 304, headers: { etag } });
  expect(await ask("GET /a.txt", "Range: bytes=1-1")).toMatchObject({ status: 206, body: "b" });
});

test("RequestHeader can take conditions and ranges away", async () => {
  await using site = makeSite({
    "a.txt": "abc",
    ".htaccess": "RequestHeader unset Range\nRequestHeader unset If-Match",
  });
  const ask = await asker(site);
  expect(await ask("GET /a.txt", "Range: bytes=0-0", 'If-Match: "x"')).toMatchObject({ status: 200, body: "abc" });
});

test("with live reload, a page is always sent, and HEAD claims no length without the script", async () => {
  await using site = makeSite({ "a.html": "<body>a</body>", "a.css": "a{}" });
  const ask = await asker(site, { reload: true });
  const condition = "If-Modified-Since: Fri, 01 Jan 2100 00:00:00 GMT";
  const page = await ask("GET /a.html", condition);
  expect([page.body, (await ask("GET /a.css", condition)).status]).toEqual([expect.stringContaining("<script"), 304]);
  expect([undefined, `${page.body.length}`]).toContain((await ask("HEAD /a.html")).headers["content-length"]);
});

test("a request with no Host is known to be HTTP/1.0", async () => {
  await using site = makeSite({
    "a.cgi": cgi('printf "$SERVER_PROTOCOL"'),
    ".htaccess": 'Header set X-Request "expr=%{THE_REQUEST} %{SERVER_PROTOCOL_VERSION}"',
  });
  const { port } = await site.serve();
  const seen = async (head) => {
    const { headers, body } = await rawRequest(port, head);
    return [headers["x-request"], body];
  };
  expect(await seen("GET /a.cgi HTTP/1.0")).toEqual(["GET /a.cgi HTTP/1.0 1000", "HTTP/1.0"]);
  expect(await seen("GET /a.cgi HTTP/1.1\r\nHost: localhost")).toEqual(["GET /a.cgi HTTP/1.1 1001", "HTTP/1.1"]);
});

describe("under MergeSlashes Off, repeated slashes do not get round", () => {
  const REWRITE = "RewriteEngine On\nRewriteRule ^/a/b/";

  test.each([
    ["<LocationMatch>", '<LocationMatch "^/a/b/">\nRequire all denied\n</LocationMatch>'],
    ["a wildcard", '<Location "/a/*/c.txt">\nRequire all denied\n</Location>'],
    ["<If>", '<If "%{REQUEST_URI} =~ m#^/a/b/#">\nRequire all denied\n</If>'],
    ["SetEnvIf", "<Location />\nSetEnvIf Request_URI ^/a/b/ shut\nDeny from env=shut\n</Location>"],
    ["a rule that refuses", `${REWRITE} - [F]`],
    ["a rule that redirects", `${REWRITE} /login.txt [R]`],
    ["a rule that shows another page", `${REWRITE} /login.txt`],
    ["Redirect", "Redirect 404 /a/b"],
    ["Alias", 'Alias /a/b/c.txt "${SITE}/login.txt"'],
  ])("%s", async (_what, rules) => {
    await using site = makeSite({
      "htbake.conf": `MergeSlashes Off\nAllowEncodedSlashes On\n${rules}`,
      "a/b/c.txt": "private",
      "login.txt": "log in",
      "single.shtml": '<!--#include virtual="/a/b/c.txt" -->',
      "double.shtml": '<!--#include virtual="/a//b/c.txt" -->',
    });
    const ask = await asker(site);
    const plain = await ask("GET /a/b/c.txt");
    expect(plain.status).toBeLessThan(500);
    expect(plain.body).not.toContain("private");
    for (const url of ["/a//b/c.txt", "//a/b//c.txt", "/a///b/c.txt", "/a/%2Fb/c.txt", "/a%2f%2fb/x%2f..%2fc.txt"]) {
      const { status, body } = await ask(`GET ${url}`);
      expect([url, status, body]).toEqual([url, plain.status, plain.body]);
    }
    expect((await ask("GET /double.shtml")).body).toBe((await ask("GET /single.shtml")).body);
  });
});

test.each([
  ["MaxRanges 0", "is not a limit"],
  ["MaxRangeOverlaps many", "is not a limit"],
  ["LimitRequestLine -1", "is not a whole number"],
  ["MergeSlashes perhaps", "is not one of on, off"],
])("%s is an error with its line", async (line, message) => {
  await using site = makeSite({ "htbake.conf": `\n${line}` });
  const { status, stdout, stderr } = await site.run(["check", "site"]);
  expect([status > 0, stdout + stderr]).toEqual([true, expect.stringMatching(`htbake.conf:2.*${message}`)]);
});
