import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { makeSite } from "../support/site.ts";

const ECHO = "#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\n%s:' \"$CONTENT_LENGTH\"\ncat\n";
const SHOUT = "export default (text) => text.toUpperCase();";

function ask(scriptor, path, init) {
  return scriptor.fetch(new Request(`http://localhost${path}`, init));
}

test.each([
  ["DEFLATE", "gzip", gunzipSync],
  ["BROTLI_COMPRESS", "br", brotliDecompressSync],
])("%s streams a file that is too large to hold, and a build leaves it plain", async (filter, encoding, unpack) => {
  const text = "a line of text\n".repeat(100_000);
  await using site = makeSite({ ".htaccess": `SetOutputFilter ${filter}\nSetEnv force-gzip`, "big.txt": text });
  const limits = { "page-bytes": 1000 };
  const server = await site.serve({ limits });
  const response = await server.get("/big.txt", { headers: { "Accept-Encoding": encoding }, decompress: false });
  expect(response.headers.get("content-encoding")).toBe(encoding);
  expect(unpack(await response.bytes()).toString()).toBe(text);

  const { urls } = await site.build({ limits });
  expect(site.output()["big.txt"]).toBe(text);
  expect(urls.find(({ url }) => url === "/big.txt").facts).toEqual([]);
});

test("a compressed answer is not given to the next client", async () => {
  const text = "words ".repeat(50);
  await using site = makeSite({ ".htaccess": "SetOutputFilter DEFLATE", "a.txt": text });
  const server = await site.serve();
  await server.get("/a.txt", { headers: { "Accept-Encoding": "gzip" } });
  const plain = await server.get("/a.txt", { headers: { "Accept-Encoding": "identity" }, decompress: false });
  expect(await plain.text()).toBe(text);
});

test("a file that no filter changes is not read", async () => {
  const rules = "SetOutputFilter SUBSTITUTE;BUFFER;INFLATE\nProxyHTMLEnable On\nAddOutputFilterByType shout text/html";
  await using site = makeSite({ ".htaccess": rules, "a.png": "x".repeat(2000), "_Kernel/handlers/shout.ts": SHOUT });
  const response = await ask(site.scriptor({ exec: false, limits: { "page-bytes": 1000 } }), "/a.png");
  expect([response.status, (await response.text()).length]).toEqual([200, 2000]);
});

test.each([
  "AddOutputFilterByType shout text/plain",
  'FilterProvider loud shout "%{CONTENT_TYPE} =~ /plain/"\nFilterChain loud',
  "FilterProvider loud shout resp=Content-Type $text/plain\nFilterChain loud",
  "FilterProvider loud shout Content-Type !/HTML/i\nFilterChain loud",
])("a conveyor step is a filter in %j", async (rules) => {
  await using site = makeSite({ ".htaccess": rules, "a.txt": "a", "a.html": "a", "_Kernel/handlers/shout.ts": SHOUT });
  const scriptor = site.scriptor();
  expect(await (await ask(scriptor, "/a.txt")).text()).toBe("A");
  expect(await (await ask(scriptor, "/a.html")).text()).toBe("a");
});

test("a conveyor step filters a request body", async () => {
  await using site = makeSite({
    ".htaccess": "SetInputFilter shout",
    "a.cgi": ECHO,
    "_Kernel/handlers/shout.ts": SHOUT,
  });
  const response = await ask(site.scriptor(), "/a.cgi", { method: "POST", body: "quiet" });
  expect(await response.text()).toBe("5:QUIET");
});

test.each([
  ["", {}, 5000, 200],
  ["", { "request-bytes": 1000 }, 5000, 413],
  ["LimitRequestBody 1000", {}, 5000, 413],
  ["DeflateInflateLimitRequestBody 1000", {}, 5000, 413],
  ["", {}, 5_000_000, 400],
])("an inflated request body is bounded: %j %j", async (rule, limits, size, status) => {
  await using site = makeSite({ ".htaccess": `SetInputFilter DEFLATE\n${rule}`, "a.cgi": ECHO });
  const init = { method: "POST", body: gzipSync("a".repeat(size)), headers: { "Content-Encoding": "gzip" } };
  const response = await ask(site.scriptor({ limits }), "/a.cgi", init);
  expect(response.status).toBe(status);
  if (status === 200) expect(await response.text()).toBe(`${size}:${"a".repeat(size)}`);
});

test("INFLATE stops at the limit on pages", async () => {
  const files = { ".htaccess": "AddEncoding gzip .gz\nSetOutputFilter INFLATE", "a.gz": gzipSync("a".repeat(5000)) };
  await using site = makeSite(files);
  expect((await ask(site.scriptor({ limits: { "page-bytes": 1000 } }), "/a.gz")).status).toBe(500);
});

test("a filter's program obeys --no-exec and the time limit, and is not published", async () => {
  await using site = makeSite({
    "htbake.conf": "ExtFilterDefine slow cmd=./slow.sh\nExtFilterOptions Onfail=remove\nAddOutputFilter slow .txt",
    "slow.sh": "#!/bin/sh\ntouch ../ran\nsleep 20\n",
    "a.txt": "a",
  });
  const { dynamic } = await site.build({ exec: false });
  expect(dynamic.map(({ url }) => url)).toEqual(["/a.txt"]);
  expect(site.output()).not.toHaveProperty(["slow.sh"]);
  expect(existsSync(join(site.folder, "ran"))).toBe(false);
  expect((await ask(site.scriptor({ limits: { "script-seconds": 1 } }), "/a.txt")).status).toBe(500);
  expect(existsSync(join(site.folder, "ran"))).toBe(true);
});

test("BUFFER and RATE_LIMIT deliver every byte", async () => {
  const text = "0123456789".repeat(30_000);
  const rules = "SetOutputFilter DEFLATE;BUFFER;RATE_LIMIT\nBufferSize 100\nSetEnv rate-limit 3";
  await using site = makeSite({ ".htaccess": rules, "a.txt": text });
  expect(await (await (await site.serve()).get("/a.txt")).text()).toBe(text);
});

test("a plain Substitute replaces what replaceAll does", async () => {
  const word = fc.string({ unit: fc.constantFrom(..."ab.*$1"), minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(word, word, fc.array(word), async (from, to, words) => {
    const text = words.join("");
    await using site = makeSite({
      ".htaccess": `SetOutputFilter SUBSTITUTE\nSubstitute s/${from}/${to}/n`,
      "a.txt": text,
    });
    expect(await (await ask(site.scriptor(), "/a.txt")).text()).toBe(text.split(from).join(to));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
