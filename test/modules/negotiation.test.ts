import { expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";

const VIEWS = "Options +MultiViews\nAddLanguage en .en\nAddLanguage fr .fr\n";
const mapOf = (...uris) => uris.map((uri) => `URI: ${uri}\nContent-Type: text/plain\n`).join("\n");

test("a source answers for its stem, under its page's name", async () => {
  await using site = makeSite({
    ".htaccess": `${VIEWS}AddHandler markdown .md`,
    "about.md": "# Hi",
    "about.html.fr": "Salut",
  });
  const { get } = await site.serve();
  const stem = await get("/about", { headers: { "Accept-Language": "de" } });
  expect(stem.headers.get("content-location")).toBe("about.html");
  expect(stem.headers.get("content-type")).toStartWith("text/html");
  expect(await stem.text()).toContain("Hi</h1>");
  expect((await get("/about.html")).headers.has("tcn")).toBe(false);
});

test("secrets are never variants", async () => {
  await using site = makeSite({
    ".htaccess": `${VIEWS}MultiviewsMatch Any\nAddType text/plain .bak`,
    "db.php.bak": "<?php $password = 1;",
    "db.txt": "a text that is longer than the script",
    ".env.txt": "secret",
  });
  const { get } = await site.serve();
  expect(await (await get("/db")).text()).toStartWith("a text");
  expect((await get("/.env")).status).toBe(404);
  const refused = await get("/db", { headers: { Accept: "image/png" } });
  expect(refused.headers.get("alternates") + (await refused.text())).not.toContain("db.php");
});

test.each([".env", ".htaccess", "sub/../.env", "../outside.txt", "closed/a.txt"])(
  "a type map cannot reach %s",
  async (uri) => {
    await using site = makeSite({
      "a.var": mapOf(uri),
      ".env": "secret",
      ".htaccess": "# secret",
      "../outside.txt": "secret",
      "closed/.htaccess": "Require all denied",
      "closed/a.txt": "secret",
    });
    const { get } = await site.serve();
    const response = await get("/a.var");
    expect(response.status).toBeOneOf([400, 403]);
    expect(await response.text()).not.toContain("secret");
    const refused = await get("/a.var", { headers: { Accept: "image/png" } });
    expect(refused.headers.get("alternates")).not.toContain("length");
  },
);

test("a 406 lists the variants as text", async () => {
  await using site = makeSite({ "a.var": `${mapOf("javascript:<i>")}Description: <script>` });
  const page = await (await (await site.serve()).get("/a.var", { headers: { Accept: "image/png" } })).text();
  expect(page).toContain('<a href="./javascript:%3ci%3e">javascript:&lt;i&gt;</a> &lt;script&gt;, type text/plain');
});

test("a fault in a type map is reported at its line", async () => {
  await using site = makeSite({ "a.var": "URI: a.txt\n\nno colon\n" });
  const heard = [];
  const { get } = await site.serve({ onDiagnostics: (diagnostics) => heard.push(...diagnostics) });
  expect((await get("/a.var")).status).toBe(500);
  expect(heard).toMatchObject([{ severity: "error", file: "a.var", line: 3 }]);
});

test("a server follows each client's language, and new variants", async () => {
  await using site = makeSite({ ".htaccess": VIEWS, "a.html.en": "en" });
  const { get } = await site.serve();
  const ask = async (languages) => (await get("/a.html", { headers: { "Accept-Language": languages } })).text();
  expect(await ask("fr, en;q=0.5")).toBe("en");
  site.write({ "a.html.fr": "fr" });
  expect(await ask("fr, en;q=0.5")).toBe("fr");
  expect(await ask("en")).toBe("en");
});

test("a build writes every variant, and the default one under the negotiated names", async () => {
  await using site = makeSite({
    ".htaccess": `${VIEWS}LanguagePriority fr\nMultiviewsMatch Handlers`,
    "a.html.en": "en",
    "a.html.fr": "fr",
    "b.html.en": "alone",
    "c.txt.var": mapOf("lib.min.js"),
    "lib.min.js": "js",
  });
  await site.build();
  const output = site.output();
  expect(output).toMatchObject({
    "a.html.en": "en",
    "a.html.fr": "fr",
    "a.html": "fr",
    "b.html": "alone",
    "c.txt": "js",
  });
  expect(Object.keys(output).filter((path) => /^(?:b|lib|lib\.min)(?:\/|$)/.test(path))).toEqual(["b/index.html"]);
});

test("an error in a type map's inline body is reported at its line in the map", async () => {
  await using site = makeSite({
    ".htaccess": "AddOutputFilter INCLUDES .var",
    "page.var": "# A comment\nContent-Type: text/html\nBody:==\nfirst\n<!--#oops -->\n==\n",
  });
  expect((await site.build()).diagnostics).toMatchObject([{ file: "page.var", line: 5 }]);
});
