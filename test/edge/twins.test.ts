import { expect, test } from "bun:test";
import { posix } from "node:path";
import fc from "fast-check";
import { resolvePath } from "../../src/base/paths.ts";
import * as client from "../../src/modules/proxy/client.ts";
import * as webClient from "../../src/modules/proxy/client.web.ts";
import { Table } from "../../src/syntax/http/table.ts";
import * as hashing from "../../src/syntax/secrets/hashing.ts";
import * as webHashing from "../../src/syntax/secrets/hashing.web.ts";
import * as buffers from "../../src/syntax/text/buffers.ts";
import * as webBuffers from "../../src/syntax/text/buffers.web.ts";
import { fromBase64, fromText } from "../../src/syntax/text/bytes.ts";

const bytes = fc.uint8Array({ maxLength: 300 }).map(buffers.fromBuffer);
const text = fc.string({
  unit: fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constantFrom("a", "\ud800", "\x80")),
});
const madeOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });
const holds = (arbitrary, check, numRuns = 200) => fc.assert(fc.property(arbitrary, check), { seed: 1, numRuns });

test("bytes and text convert alike", () => {
  holds(fc.oneof(bytes, text.map(fromText), fc.constant("\x80\xff".repeat(20_000))), (value) => {
    const buffer = webBuffers.toBuffer(value);
    expect(buffers.fromBuffer(buffer)).toBe(value);
    expect(webBuffers.fromBuffer(buffer)).toBe(value);
    expect(webBuffers.isUtf8(buffer)).toBe(buffers.isUtf8(buffer));
  });
  holds(text, (value) => {
    expect(webBuffers.isAscii(value)).toBe(buffers.isAscii(value));
    expect(webBuffers.encodeUtf8(value)).toBe(buffers.encodeUtf8(value));
  });
});

test.each(["md5", "sha1", "sha256", "sha512"])("%s digests alike", (algorithm) => {
  holds(bytes, (value) => {
    expect(webHashing.digest(algorithm, value)).toBe(hashing.digest(algorithm, value));
  });
});

test("bcrypt verifies alike, past its 72 bytes too", () => {
  const passwords = fc
    .string({ unit: fc.constantFrom("a", "é", "日"), minLength: 1, maxLength: 60, size: "max" })
    .map(fromText);
  holds(
    passwords,
    (password) => {
      const hash = Bun.password
        .hashSync(buffers.toBuffer(password.slice(0, 72)), { algorithm: "bcrypt", cost: 4 })
        .replace("$2b", "$2y");
      expect(webHashing.verifyBcrypt(password, hash)).toBe(true);
      for (const other of ["", `${password}x`, `x${password}`])
        expect(webHashing.verifyBcrypt(other, hash)).toBe(hashing.verifyBcrypt(other, hash));
    },
    12,
  );
});

test("base64 is read as leniently as Buffer reads it", () => {
  holds(madeOf(..."Aaz09+/-_ !="), (value) => {
    expect(fromBase64(value)).toBe(Buffer.from(value, "base64").toString("latin1"));
  });
});

test("paths resolve as node:path resolves them", () => {
  holds(fc.tuple(fc.constantFrom("/", "/a/b", "/a/b/"), madeOf("/", ".", "..", "c")), ([folder, path]) => {
    expect(resolvePath(folder, path)).toBe(path.startsWith("/") ? posix.normalize(path) : posix.join(folder, path));
  });
});

test.each([
  ["node:http", client],
  ["fetch", webClient],
])("the proxy's client on %s sends a body and follows no redirect", async (_, { send }) => {
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: async (request) =>
      new Response(
        `${request.method} ${new URL(request.url).search} ${request.headers.get("X-A")} ${await request.text()}`,
        {
          status: 302,
          headers: [
            ["Location", "/next"],
            ["Set-Cookie", "a=1"],
            ["Set-Cookie", "b=2"],
          ],
        },
      ),
  });
  const { status, headers, body } = await send({
    origin: { scheme: "http", host: "127.0.0.1", port: server.port },
    method: "POST",
    target: "/a?b",
    headers: new Table([
      ["Host", "127.0.0.1"],
      ["X-A", "1"],
      ["Content-Length", "4"],
    ]),
    body: "body",
    seconds: 10,
  });
  expect([status, headers.get("Location"), headers.getAll("Set-Cookie")]).toEqual([302, "/next", ["a=1", "b=2"]]);
  expect(await new Response(body).text()).toBe("POST ?b 1 body");
});
