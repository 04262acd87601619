import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { makeSite } from "../support/site.ts";

async function fetchBytes(files, path = "/a.html", init = {}) {
  await using site = makeSite(files);
  const response = await site.scriptor().fetch(new Request(`http://localhost${path}`, init));
  expect(response.status).toBe(200);
  return Buffer.from(await response.bytes());
}

async function rewritten(rules, page, init) {
  return String(await fetchBytes({ ".htaccess": `ProxyHTMLEnable On\n${rules}`, "a.html": page }, "/a.html", init));
}

test("only links change, in the standard places", async () => {
  const page = (base) => `<!doctype HTML>\r\n<A  HREF = '${base}/a?b=1&c=&hellip;' title="/a"><IMG src=${base}/b ismap>
    <form action="${base}/&#99;"><!-- <a href="/d"> --><textarea><a href="/e"></textarea><a href>&nbsp;<p`;
  expect(await rewritten("ProxyHTMLURLMap ^(?=/) /base R", page(""))).toBe(page("/base"));
});

test("what is written into an attribute stays text", async () => {
  const value = fc.string({ unit: fc.constantFrom(..."\"'<>& =a;#`"), maxLength: 8 });
  const property = fc.asyncProperty(value, fc.constantFrom('"', "'", ""), async (to, quote) => {
    const rules = "ProxyHTMLInterp On\nSetEnvIf X-To ^<(.*)>$ to=$1\nProxyHTMLURLMap /old ${to} V";
    const page = await rewritten(rules, `<a href=${quote}/old${quote} id=x>`, { headers: { "X-To": `<${to}>` } });
    const found = [];
    new HTMLRewriter().on("*", { element: (element) => void found.push([...element.attributes]) }).transform(page);
    const named = { "&quot;": '"', "&#39;": "'", "&lt;": "<", "&gt;": ">", "&amp;": "&" };
    const read = ([name, raw]) => [name, raw.replace(/&(?:\w+|#39);/g, (entity) => named[entity])];
    expect(found.map((attributes) => Object.fromEntries(attributes.map(read)))).toEqual([{ href: to, id: "x" }]);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a variable cannot become code in a script", async () => {
  const rules = "ProxyHTMLInterp On\nProxyHTMLExtended On\nSetEnvIf X-To (.*) to=$1\nProxyHTMLURLMap /old ${to} V";
  const page = await rewritten(rules, "<script>go('/old')</script>", { headers: { "X-To": "'</script>" } });
  expect(page).toBe("<script>go('%27%3c/script%3e')</script>");
});

test.each([
  ["ProxyHTMLURLMap /a /long", "/long;/long;/long"],
  ["ProxyHTMLURLMap /a /long ^", "/long;/a;/a"],
  ["ProxyHTMLURLMap /a /long $", "/a;/a;/long"],
])("plain text in scripts and events: %s", async (rule, code) => {
  const page = (text) => `<script>${text}</script><p onclick="${text}">`;
  expect(await rewritten(`ProxyHTMLExtended On\n${rule}`, page("/a;/a;/a"))).toBe(page(code));
});

test("a condition may be a variable's name alone", async () => {
  const rules = "ProxyHTMLInterp On\nSetEnv on 1\nProxyHTMLURLMap /a /no - !on\nProxyHTMLURLMap /a /yes - on";
  expect(await rewritten(rules, '<a href="/a">')).toBe('<a href="/yes">');
});

test("an included link is rewritten once, and a folder can turn rewriting off", async () => {
  const files = {
    ".htaccess": "ProxyHTMLEnable On\nProxyHTMLURLMap / /base/",
    "a.shtml": '<!--#include virtual="part.html" -->',
    "part.html": '<a href="/a">',
    "off/.htaccess": "ProxyHTMLEnable Off",
    "off/a.html": '<a href="/a">',
  };
  expect(String(await fetchBytes(files, "/a.shtml"))).toBe('<a href="/base/a">');
  expect(String(await fetchBytes(files, "/off/a.html"))).toBe('<a href="/a">');
});

describe.each([
  ["windows-1251", "Привет"],
  ["koi8-r", "Привет"],
  ["iso-8859-1", "Grüße"],
  ["shift_jis", "表示ソ"],
  ["euc-kr", "안녕"],
  ["utf-16", "Привет表示"],
])("a page in %s", (charset, word) => {
  const page = (link, label = charset) => `<meta charset="${label}"><a href="${link}">${word}</a>`;
  const encoded = (link) => iconv.encode(page(link), charset);
  const files = (rules) => ({ ".htaccess": rules, "a.html": encoded(`/${word}/a`) });
  const mapping = `SetOutputFilter proxy-html\nProxyHTMLURLMap /${word}/ /new/${word}/`;

  test("keeps its charset when its links are rewritten", async () => {
    expect(await fetchBytes(files(mapping))).toEqual(encoded(`/new/${word}/a`));
  });

  test("is converted by ProxyHTMLCharsetOut", async () => {
    const bytes = await fetchBytes(files(`${mapping}\nProxyHTMLCharsetOut utf-8`));
    expect(String(bytes)).toBe(page(`/new/${word}/a`, "utf-8"));
  });

  test("reaches a handler as text", async () => {
    const handler = {
      "_Kernel/handlers/edit.ts": `export default (text) => text.replace("/${word}/", "/new/${word}/");`,
    };
    expect(await fetchBytes({ ...files("AddHandler edit .html"), ...handler })).toEqual(encoded(`/new/${word}/a`));
  });

  test("still reads the same after xml2enc", async () => {
    const label = charset === "iso-8859-1" ? charset : "utf-8";
    expect(iconv.decode(await fetchBytes(files("SetOutputFilter xml2enc")), label)).toBe(page(`/${word}/a`, label));
  });
});

test.each(["AddHandler edit .html", "SetOutputFilter xml2enc;proxy-html\nProxyHTMLURLMap /old /new"])(
  "an undeclared page that is not UTF-8 is undamaged by %j",
  async (rules) => {
    const page = (link) => Buffer.from(`<a href="${link}/\xe9">\xff\x81\xc3 \xc3\xa9</a>`, "latin1");
    const handler = 'export default (text) => text.replace("/old", "/new");';
    const files = { ".htaccess": rules, "a.html": page("/old"), "_Kernel/handlers/edit.ts": handler };
    expect(await fetchBytes(files)).toEqual(page("/new"));
  },
);

test.each([
  ["xml2EncDefault windows-1251", ""],
  ["xml2EncAlias windows-1251 russian", '<meta charset="Russian">'],
])("%s tells a handler the charset", async (directive, head) => {
  const bytes = await fetchBytes({
    "htbake.conf": `${directive}\nAddHandler edit .html`,
    "a.html": iconv.encode(`${head}да`, "windows-1251"),
    "_Kernel/handlers/edit.ts": 'export default (text) => text.replace("да", "нет");',
  });
  expect(iconv.decode(bytes, "windows-1251")).toBe(`${head}нет`);
});

test.each([
  ["ProxyHTMLEnable On\nxml2EncDefault windows-1251", "", "text/html;charset=windows-1251"],
  ["ProxyHTMLEnable On\nxml2EncDefault windows-1251", '<meta charset="koi8-r">', "text/html"],
  ["ProxyHTMLEnable On\nxml2EncAlias koi8-r russian", '<meta charset="Russian">', "text/html;charset=koi8-r"],
  ["ProxyHTMLEnable On\nxml2EncAlias koi8-r russian", "", "text/html"],
  ["SetOutputFilter xml2enc\nxml2EncDefault iso-8859-1", "", "text/html;charset=iso-8859-1"],
])("with %j, a page that starts %j keeps its bytes and is sent as %s", async (rules, head, type) => {
  const page = Buffer.from(`${head}<p>\xe4\xe0`, "latin1");
  await using site = makeSite({ "htbake.conf": rules, "a.html": page });
  const response = await site.scriptor().runUri("/a.html");
  expect(response.headers.get("content-type")).toBe(type);
  expect(Buffer.from(await response.bytes())).toEqual(page);
});

test("ProxyHTMLLogVerbose gets a notice", async () => {
  await using site = makeSite({ ".htaccess": "ProxyHTMLLogVerbose On", "index.html": "x" });
  const { diagnostics } = await site.build();
  expect(diagnostics.filter(({ file }) => file === ".htaccess")).toMatchObject([{ severity: "notice", line: 1 }]);
});
