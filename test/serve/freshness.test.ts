// The server keeps replies. None of them may outlive what it read, or reach a client that it was not made for.
import { describe, expect, test } from "bun:test";
import { once } from "node:events";
import { renameSync, statSync, utimesSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { basicAuth, cgi, outcome, passwordLine, withHandler } from "../support/answers.ts";
import { rawRequest } from "../support/raw-request.ts";
import { makeSite } from "../support/site.ts";

/** A reply that read a file younger than this is not trusted anyway, which would prove nothing. */
const settle = () => Bun.sleep(15);

async function serveSettled(site, options) {
  await settle();
  return site.serve(options);
}

describe("an edit shows on the next request", () => {
  const INCLUDE = { "a.shtml": '<!--#include virtual="/d/p.txt" -->', "d/p.txt": "old" };
  const MARKDOWN = {
    ".htaccess": "AddHandler markdown .md\nAddHandler layout .md",
    "_layout.html": "old",
    "d/a.md": "",
  };
  const NOT_FILE = "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule . old.txt";

  test.each([
    ["a file", "/a.txt", { "a.txt": "old" }, { "a.txt": "new" }],
    ["a missing file", "/d/a.txt", {}, { "d/a.txt": "new" }],
    ["an include", "/a.shtml", INCLUDE, { "d/p.txt": "new" }],
    [
      "an include's rules",
      "/a.shtml",
      { ...INCLUDE, "n.txt": "new" },
      { "d/.htaccess": "RewriteEngine On\nRewriteRule p /n.txt" },
    ],
    ["an earlier index", "/", { "index.htm": "old" }, { "index.html": "new" }],
    [
      "a parent's .htaccess",
      "/d/",
      { "d/index.html": "old", "d/n.txt": "new" },
      { ".htaccess": "DirectoryIndex n.txt" },
    ],
    ["a broken .htaccess", "/a.txt", { ".htaccess": "Nonsense", "a.txt": "new" }, { ".htaccess": "" }],
    ["a file that a rule tests", "/a.txt", { ".htaccess": NOT_FILE, "old.txt": "old" }, { "a.txt": "new" }],
    ["a nearer layout", "/d/a.html", MARKDOWN, { "d/_layout.html": "new" }],
    ["a new source", "/b.html", { ...MARKDOWN, "_layout.html": "new" }, { "b.md": "" }],
    [
      "a new htbake.conf",
      "/a.txt",
      { "a.txt": "old", "n.txt": "new" },
      { "htbake.conf": 'Alias /a.txt "${SITE}/n.txt"' },
    ],
    [
      "a file that the configuration includes",
      "/",
      { "htbake.conf": "Include more.conf", "more.conf": "", "n.txt": "new" },
      { "more.conf": "DirectoryIndex n.txt" },
    ],
    [
      "a pure handler's data",
      "/a.htm",
      withHandler('export const pure = true; export default (_, p) => p.read("d.txt");', { "d.txt": "old" }),
      { "d.txt": "new" },
    ],
  ])("%s", async (_what, url, before, edit) => {
    await using site = makeSite(before);
    const { get } = await serveSettled(site);
    const first = await outcome(get(url));
    expect([first === "new", await outcome(get(url))]).toEqual([false, first]);
    site.write(edit);
    expect(await outcome(get(url))).toBe("new");
  });

  test("one that keeps the size and date, a save by rename, and a removal", async () => {
    await using site = makeSite({ "a.txt": "one", "b.txt": "six" });
    const { get } = await serveSettled(site);
    const path = `${site.source}/a.txt`;
    const { mtime } = statSync(path);
    expect(await outcome(get("/a.txt"))).toBe("one");
    site.write({ "a.txt": "two" });
    utimesSync(path, mtime, mtime);
    await settle();
    expect(await outcome(get("/a.txt"))).toBe("two");
    renameSync(`${site.source}/b.txt`, path);
    expect(await outcome(get("/a.txt"))).toBe("six");
    site.remove("a.txt");
    expect(await outcome(get("/a.txt"))).toBe(404);
  });

  test("a server configuration that breaks refuses everything until it is mended", async () => {
    await using site = makeSite({ "htbake.conf": "", "a.txt": "a" });
    const heard = [];
    const { get } = await serveSettled(site, { onDiagnostics: (found) => heard.push(...found) });
    expect(await outcome(get("/a.txt"))).toBe("a");
    site.write({ "htbake.conf": "\nRequier all denied" });
    expect([await outcome(get("/a.txt")), heard]).toMatchObject([500, [{ file: "htbake.conf", line: 2 }]]);
    await expect(site.serve()).rejects.toThrow("configuration has errors");
    site.write({ "htbake.conf": "" });
    expect(await outcome(get("/a.txt"))).toBe("a");
  });

  test("a file that another folder's rules make a password file is withheld too", async () => {
    await using site = makeSite({ "users.txt": "a", "d/a.txt": "" });
    const { get } = await serveSettled(site);
    for (let round = 0; round < 5; round++) expect(await outcome(get("/users.txt"))).toBe("a");
    site.write({ "d/.htaccess": "AuthUserFile users.txt" });
    // Folders that a request does not pass through are looked at a little less often.
    for (let tries = 0; tries < 100 && (await outcome(get("/users.txt"))) === "a"; tries++) await settle();
    expect(await outcome(get("/users.txt"))).toBe(403);
  });
});

describe("each client gets its own answer", () => {
  const SWITCHED = { "a.htm": "no", "yes.txt": "yes" };
  const rewriting = (condition, more = "") => ({
    ...SWITCHED,
    ".htaccess": `${more}\nRewriteEngine On\nRewriteCond ${condition}\nRewriteRule ^a yes.txt`,
  });
  const parsed = (page, rules = "") => ({ ".htaccess": `AddOutputFilter INCLUDES .htm\n${rules}`, "a.htm": page });
  const pure = (expression) =>
    withHandler(`export const pure = true; export default (_, page) => String(${expression});`);
  const COOKIE = { Cookie: "who=ann" };

  test.each([
    ["RewriteCond", rewriting("%{HTTP_COOKIE} ann"), COOKIE],
    ["RewriteCond with NV", rewriting("%{HTTP:X-Who} ann [NV]"), { "X-Who": "ann" }],
    ["the host", rewriting("%{HTTP_HOST} ann"), { Host: "ann.example" }],
    ["SetEnvIf", rewriting("%{ENV:A} 1", "SetEnvIf Cookie ann A=1"), COOKIE],
    ["SetEnvIf with a pattern for a name", rewriting("%{ENV:A} 1", "SetEnvIf ^X-W.*$ ann A=1"), { "X-Who": "ann" }],
    [
      "RequestHeader",
      {
        ".htaccess": 'AddOutputFilter INCLUDES .htm\nRequestHeader set X-B "expr=%{HTTP:X-A}"',
        "a.htm": '<!--#echo var="HTTP_X_B" -->',
      },
      { "X-A": "ann" },
    ],
    ["<If>", { ...SWITCHED, ".htaccess": `<If "req_novary('Cookie') =~ /ann/">\nRequire all denied\n</If>` }, COOKIE],
    ["Header echo", { ...SWITCHED, ".htaccess": "Header echo ^X-" }, { "X-Who": "ann" }],
    ["echo", parsed('<!--#echo var="HTTP_COOKIE" -->'), COOKIE],
    ["printenv", parsed("<!--#printenv -->"), { "X-Who": "ann" }],
    [
      "a fragment",
      { ...parsed('<!--#include virtual="/p.htm" -->'), "p.htm": '<!--#echo var="HTTP_COOKIE" -->' },
      COOKIE,
    ],
    [
      "an index's rule",
      {
        ...parsed('<!--#include virtual="/d/" -->'),
        "d/index.html": "x",
        "d/.htaccess": "<Files index.html>\nRequire expr %{HTTP_COOKIE} =~ /ann/\n</Files>",
      },
      COOKIE,
    ],
    ["a script", { ".htaccess": "AddHandler cgi-script .htm", "a.htm": cgi("echo $HTTP_COOKIE") }, COOKIE],
    ["page.env", pure("page.env.HTTP_COOKIE"), COOKIE],
    ["page.request", pure('page.request.headers.get("cookie")'), COOKIE],
    [
      "a language",
      {
        ".htaccess": "Options +MultiViews\nAddLanguage en .en\nAddLanguage fr .fr",
        "a.htm.en": "en",
        "a.htm.fr": "fr",
      },
      { "Accept-Language": "fr" },
    ],
    [
      "compression",
      { ".htaccess": "SetOutputFilter DEFLATE", "a.htm": "x".repeat(500) },
      { "Accept-Encoding": "identity" },
    ],
  ])("%s", async (_what, files, headers) => {
    await using site = makeSite(files);
    const { get } = await serveSettled(site);
    const ask = async (init) => {
      const response = await get("/a.htm", init);
      const body = (await response.text()).replace(/^(?:DATE|REMOTE_PORT).*/gm, "");
      return [response.status, body, ...["x-who", "content-encoding"].map((name) => response.headers.get(name))];
    };
    const [plain, special] = [await ask(), await ask({ headers })];
    expect(special).not.toEqual(plain);
    expect([await ask({ headers }), await ask(), await ask()]).toEqual([special, plain, plain]);
  });

  test("a password, also once it has been changed", async () => {
    await using site = makeSite({
      ".htaccess": "AuthType Basic\nAuthName x\nAuthUserFile users\nRequire valid-user",
      users: passwordLine("ann", "a") + passwordLine("bob", "b"),
      "a.shtml": '<!--#echo var="REMOTE_USER" -->',
    });
    const { get } = await serveSettled(site);
    const ask = (...login) => outcome(get("/a.shtml", login.length ? { headers: basicAuth(...login) } : {}));
    const answers = [
      await ask("ann", "a"),
      await ask(),
      await ask("bob", "b"),
      await ask("bob", "a"),
      await ask("ann", "a"),
    ];
    expect(answers).toEqual(["ann", 401, "bob", 401, "ann"]);
    site.write({ users: passwordLine("ann", "changed") });
    expect(await ask("ann", "a")).toBe(401);
  });

  test.skipIf(process.platform !== "linux")("an address", async () => {
    await using site = makeSite({ ".htaccess": "Require ip 127.0.0.1", "a.txt": "a" });
    const { port, get } = await serveSettled(site);
    const fromOther = () => rawRequest(port, "GET /a.txt HTTP/1.0", { localAddress: "127.0.0.2" });
    expect([await outcome(get("/a.txt")), (await fromOther()).status, await outcome(get("/a.txt"))]).toEqual([
      "a",
      403,
      "a",
    ]);
  });

  test("a port", async () => {
    await using site = makeSite({ "a.shtml": '<!--#echo var="REMOTE_PORT" -->' });
    const { port } = await serveSettled(site);
    const ask = async () => (await rawRequest(port, "GET /a.shtml HTTP/1.1\r\nHost: localhost")).body;
    expect(await ask()).not.toBe(await ask());
  });
});

test("an edit shows on a request that the server reads together with an earlier one", async () => {
  await using site = makeSite({ ".htaccess": "Header set X-Version old", "a.txt": "a" });
  const END = "Host: localhost\r\nConnection: close\r\n\r\n";
  // The server is on this thread, so the second request is finished at a known point of its work on the first.
  const onRequest = ({ url }) => {
    if (url !== "/a.txt?first") return;
    site.write({ ".htaccess": "Header set X-Version new" });
    second.write(END);
  };
  const { port, get } = await serveSettled(site, { onRequest });
  const [first, second] = [connect(port, "127.0.0.1"), connect(port, "127.0.0.1")];
  await Promise.all([once(first, "connect"), once(second, "connect")]);
  await get("/a.txt");
  first.write(`GET /a.txt?first HTTP/1.1\r\n${END}`);
  second.write("GET /a.txt HTTP/1.1\r\n");
  const replies = await Promise.all([text(first), text(second)]);
  expect(replies.map((reply) => /x-version: (\w+)/i.exec(reply)[1])).toEqual(["old", "new"]);
});
