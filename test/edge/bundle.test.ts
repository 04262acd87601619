import { afterAll, beforeAll, expect, test } from "bun:test";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundleForEdge } from "../../src/bake/deploy/edge/bundle.ts";

const folder = mkdtempSync(join(tmpdir(), "htbake-bundle-"));
let code = "";

beforeAll(async () => {
  code = await bundleForEdge(join(import.meta.dir, "small-function.ts"));
  writeFileSync(join(folder, "function.mjs"), code);
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Calls an export of the bundle in Node, in a context that has only the web's globals and makes no code from text. */
function callInNode(name, ...args) {
  const script = `
    import { readFileSync } from "node:fs";
    import { createContext, SourceTextModule } from "node:vm";
    const web = { TextDecoder, TextEncoder, URL, ReadableStream, Blob, atob, btoa, setTimeout, clearTimeout, structuredClone };
    const context = createContext(web, { codeGeneration: { strings: false, wasm: false } });
    const module = new SourceTextModule(readFileSync("function.mjs", "utf8"), { context });
    await module.link(() => {});
    await module.evaluate();
    console.log(JSON.stringify(await module.namespace.${name}(...${JSON.stringify(args)})));`;
  const { stdout, stderr, success } = Bun.spawnSync(
    ["node", "--experimental-vm-modules", "--input-type=module", "-e", script],
    { cwd: folder },
  );
  if (!success) throw new Error(stderr.toString().slice(-2000));
  return JSON.parse(stdout.toString());
}

test("the bundle answers a rewrite with only the web platform", () => {
  const rules = [
    "RewriteEngine On",
    "RewriteCond %{QUERY_STRING} ^id=(\\d+)$",
    "RewriteRule ^old/(?<name>.*) /new/$1/%1? [R=301,NC]",
  ];
  expect(callInNode("ask", rules, {}, "/OLD/caf%C3%A9?id=7")).toMatchObject({
    status: 301,
    location: "https://example.com/new/caf%c3%a9/7",
    problems: [],
  });
});

test("the bundle expands includes, and runs no command", () => {
  const files = {
    "/site/a.html": `<!--#include virtual="/b.txt" --> <!--#echo var="DATE_LOCAL" --> <!--#if expr="md5('a') =~ /^0cc175/" -->md5<!--#endif -->`,
    "/site/b.txt": "old",
    "/site/c.html": '<!--#exec cmd="true" -->',
  };
  const lines = ["AddOutputFilter INCLUDES;SUBSTITUTE;DEFLATE .html", "Substitute s/old/new/"];
  expect(callInNode("ask", lines, files, "/a.html")).toMatchObject({
    body: "new Thursday, 01-Jan-1970 00:00:00 UTC md5",
    problems: [],
  });
  expect(callInNode("ask", lines, files, "/c.html").status).toBe(500);
});

test("the bundle lists, negotiates and corrects spelling", () => {
  const files = { "/site/page.html": "page" };
  expect(callInNode("ask", ["IndexOptions +FancyIndexing"], files, "/").body).toContain('href="page.html"');
  expect(callInNode("ask", ["Options +MultiViews"], files, "/page").body.path).toBe("/site/page.html");
  expect(callInNode("ask", ["CheckSpelling On"], files, "/Page.html").location).toBe("https://example.com/page.html");
});

test("the bundle checks addresses and passwords", () => {
  expect(callInNode("ask", ["Require ip 2001:db8::/32"], {}, "/").status).toBe(403);
  const hash = Bun.password.hashSync("secret", { algorithm: "bcrypt", cost: 4 });
  expect([callInNode("verifyPassword", "secret", hash), callInNode("verifyPassword", "Secret", hash)]).toEqual([
    true,
    false,
  ]);
  expect(callInNode("verifyPassword", "password", "abJnggxhB/yWI")).toBe(true);
});

test("the bundle names neither Bun nor a folder of this machine, and fits its budget", () => {
  expect(code.match(/\b(?:Bun|Buffer)\.\w+|\bprocess\.env|\beval\b/g)).toBeNull();
  expect(code.includes(join(import.meta.dir, "../.."))).toBe(false);
  expect(Bun.gzipSync(code).length).toBeLessThan(150 * 1024);
});

test.each(["node:fs", "path", "bun", "bun:sqlite"])("an import of %s is refused", async (name) => {
  const entry = join(folder, "entry.ts");
  writeFileSync(entry, `import * as all from "${name}"; export default all;`);
  await expect(bundleForEdge(entry)).rejects.toThrow(`imports ${name}, which the edge does not have`);
});
