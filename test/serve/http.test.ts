import { afterAll, describe, expect, test } from "bun:test";
import { cgi, outcome } from "../support/answers.ts";
import { rawRequest } from "../support/raw-request.ts";
import { makeSite } from "../support/site.ts";

// A large file goes straight from the disk to the socket, where Bun has ideas of its own.
describe.each([1000, 300_000])("a file of %d bytes", async (size) => {
  const content = "0123456789".repeat(size / 10);
  const site = makeSite({
    ".htaccess": `ErrorDocument 404 /a.txt\nRemoveType .zip
      <Files bare.*>\nFileETag None\nHeader unset Last-Modified\nHeader unset Accept-Ranges\n</Files>`,
    ...Object.fromEntries(
      ["a.txt", "a.pdf", "a.png", "a.json", "a.wasm", "a.woff2", "bare.zip"].map((name) => [name, content]),
    ),
  });
  const { port } = await site.serve();
  afterAll(() => site[Symbol.asyncDispose]());
  const ask = (line, ...headers) => rawRequest(port, [`${line} HTTP/1.1`, "Host: localhost", ...headers].join("\r\n"));
  const whole = await ask("GET /a.txt");
  const { etag, "last-modified": modified } = whole.headers;
  const summary = ({ status, headers, body }) => [
    status,
    headers["content-range"],
    headers["content-length"],
    body.length,
  ];
  // For a large file Bun sends these two regardless, so they say as little as they can.
  const unavoidable = { "content-type": "application/octet-stream", "content-disposition": "inline" };
  const BARE = { "content-length": `${size}`, ...(size > 256 * 1024 && unavoidable) };
  const ALL = [200, undefined, `${size}`, size];

  test("has our headers and no others", async () => {
    expect(Object.keys(whole.headers).sort()).toEqual([
      "accept-ranges",
      "content-length",
      "content-type",
      "etag",
      "last-modified",
    ]);
    expect([whole.headers["content-type"], whole.body === content]).toEqual(["text/plain", true]);
    const { "transfer-encoding": _framing, ...bare } = (await ask("GET /bare.zip")).headers;
    expect({ "content-length": `${size}`, ...bare }).toEqual(BARE);
    expect((await ask("GET /a.pdf", "Range: bytes=0-1")).headers["content-disposition"]).toBe(
      BARE["content-disposition"],
    );
    for (const name of ["a.png", "a.json", "a.wasm", "a.woff2"])
      expect((await ask(`HEAD /${name}`)).headers).not.toContainKey("content-disposition");
  });

  test("HEAD has the headers of GET", async () => {
    expect(await ask("HEAD /a.txt")).toEqual({ ...whole, body: "" });
    expect((await ask("HEAD /bare.zip")).headers).toEqual(BARE);
    expect(summary(await ask("HEAD /a.txt", "Range: bytes=2-4"))).toEqual([206, `bytes 2-4/${size}`, "3", 0]);
    expect(summary(await ask("HEAD /a.txt", "Range: bytes=2-4", 'If-Range: "old"'))).toEqual(ALL.with(3, 0));
  });

  test("ranges", async () => {
    const range = (spec, ...more) => ask("GET /a.txt", `Range: ${spec}`, ...more);
    expect(await range("bytes=2-4")).toMatchObject({
      status: 206,
      body: "234",
      headers: { "content-range": `bytes 2-4/${size}` },
    });
    expect((await range("bytes=-2")).body).toBe("89");
    expect((await range(`bytes=${size - 3}-${size * 2}`)).body).toBe("789");
    expect(summary(await range("bytes=0-"))).toEqual([206, `bytes 0-${size - 1}/${size}`, `${size}`, size]);
    expect((await range(`bytes=${size}-`)).status).toBe(416);
    expect((await range("bytes=2-4", `If-Range: ${etag}`)).body).toBe("234");
    expect((await range("bytes=0-1,5-6")).body).toMatch(/bytes 0-1\/\d+\r\n\r\n01\r\n.*bytes 5-6\/\d+\r\n\r\n56\r\n/s);
    for (const ignored of [["bytes=4-2"], ["lines=1-2"], ["bytes=2-4", 'If-Range: "old"']])
      expect(summary(await range(...ignored))).toEqual(ALL);
    expect(summary(await ask("GET /missing", "Range: bytes=2-4"))).toEqual(ALL.with(0, 404));
    expect(summary(await ask("POST /a.txt", "Range: bytes=2-4", "Content-Length: 0"))).toEqual([
      206,
      `bytes 2-4/${size}`,
      "3",
      3,
    ]);
  });

  test("conditions", async () => {
    const [PAST, FUTURE] = ["Sat, 01 Jan 2000 00:00:00 GMT", "Fri, 01 Jan 2100 00:00:00 GMT"];
    for (const [status, line, ...headers] of [
      [304, "GET /a.txt", `If-None-Match: "x", W/${etag}`],
      [304, "HEAD /a.txt", `If-Modified-Since: ${modified}`],
      [304, "GET /a.txt", `If-None-Match: ${etag}`, "Range: bytes=0-1"],
      [200, "GET /a.txt", 'If-None-Match: "x"', `If-Modified-Since: ${modified}`],
      [200, "GET /a.txt", `If-Modified-Since: ${PAST}`],
      [200, "GET /bare.zip", `If-Modified-Since: ${FUTURE}`],
      [200, "GET /a.txt", `If-Match: ${etag}`],
      [412, "GET /a.txt", 'If-Match: "x"'],
      [412, "GET /a.txt", `If-Unmodified-Since: ${PAST}`],
      [404, "GET /missing", `If-None-Match: ${etag}`, `If-Modified-Since: ${FUTURE}`],
    ])
      expect([(await ask(line, ...headers)).status, line, ...headers]).toEqual([status, line, ...headers]);
  });
});

test("a request body past the limit is refused before a script sees it, however it is framed", async () => {
  await using site = makeSite({ "a.cgi": cgi("cat") });
  const { port, get } = await site.serve({ limits: { "request-bytes": 5 } });
  expect(await outcome(get("/a.cgi", { method: "POST", body: "12345" }))).toBe("12345");
  const refused = await get("/a.cgi", { method: "POST", body: "123456" });
  expect([refused.status, await refused.text()]).toEqual([413, expect.stringContaining("request-bytes")]);
  const chunked = (body) =>
    rawRequest(port, "POST /a.cgi HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked", { body });
  expect((await chunked("2\r\n12\r\n1\r\n3\r\n0\r\n\r\n")).body).toBe("123");
  expect((await chunked("3\r\n123\r\n3\r\n456\r\n0\r\n\r\n")).status).toBe(413);
});

test("an odd request gets a status, and the server stays up", async () => {
  await using site = makeSite({
    "a.txt": "a",
    "d/a.txt": "d",
    ".htaccess": "RedirectMatch ^/go/(.*) /$1\nRewriteEngine On\nRewriteRule ^early - [R=100]",
  });
  const { port } = await site.serve();
  for (const [head, status] of [
    ["GET /%zz HTTP/1.1\r\nHost: localhost", 400],
    ["GET /a.txt%00 HTTP/1.1\r\nHost: localhost", 404],
    [`GET /${"a".repeat(5000)} HTTP/1.1\r\nHost: localhost`, 404],
    ["GET /a.txt HTTP/1.1\r\nHost: bad host", 400],
    ["GET /a.txt HTTP/1.1\r\nHost: localhost/d", 400],
    ["GET /go/%0d%0aX:%201 HTTP/1.1\r\nHost: localhost", 302],
    ["GET /early HTTP/1.1\r\nHost: localhost", 500],
    ["PUT /a.txt HTTP/1.1\r\nHost: localhost", 405],
    ["GET /a.txt HTTP/1.0", 200],
  ])
    expect([head, (await rawRequest(port, head)).status]).toEqual([head, status]);
});
