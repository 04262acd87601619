import { describe, expect, test } from "bun:test";
import { basicAuth, expectAnswers, ofSeverity, outcome, pagesOf, passwordLine } from "../support/answers.ts";
import { makeSite } from "../support/site.ts";

test.each([
  ["RewriteEngin On", "error", "did you mean RewriteEngine?"],
  ["<File a>\n</File>", "error", "did you mean <Files>?"],
  ["<Files a>", "error", "never closed"],
  ["<IfModule mod_other.c>", "error", "never closed"],
  ["<IfModule mod_alias.c>", "notice", "never closed"],
  ["DBDriver pgsql", "notice", "passed over"],
  ["</Files>", "error", "closes no section"],
  ["AddType text/html", "error", "too few arguments"],
  ["DirectorySlash maybe", "error", "not one of on, off"],
  ["ForceType text/html # why", "error", "a comment needs a line of its own"],
  ["Alias /a /b", "error", "htbake.conf"],
  ["RewriteRule ( x", "error", "("],
  ["RewriteRule (привет x", "error", '"(привет"'],
  [`RewriteRule (${"я".repeat(60)} x`, "error", 'яя..."'],
  ["RewriteRule a b [привет]", "error", '"привет"'],
  ['<If "true привет">\n</If>', "error", 'at "привет"'],
  ["Header set X “a b”", "error", "curly quotes"],
  ["Options\u00a0+Indexes", "error", "no-break space"],
  ["Options –Indexes", "error", "dash"],
  ["Opt\u200bions +Indexes", "error", "invisible"],
  ["php_value memory_limit 1M", "notice", "no bearing"],
  ["ContentDigest On", "notice", "no bearing"],
  ["SecFilterEngine Off", "notice", "not carried out"],
  ["MetaFiles On", "warning", "not supported"],
])("%j is a diagnostic at its line", async (line, severity, words) => {
  await using site = makeSite({ "d/.htaccess": `# a comment\n\n${line}`, "d/a.txt": "" });
  const { ok, diagnostics } = await site.build();
  expect(diagnostics).toMatchObject([{ severity, file: "d/.htaccess", line: 3 }]);
  expect(`${diagnostics[0].message} ${diagnostics[0].hint}`).toContain(words);
  expect([ok, (await site.build({ strict: true })).ok]).toEqual([severity !== "error", severity === "notice"]);
});

test("every error is listed, and a module that we lack hides its own directives", async () => {
  await using site = makeSite({
    ".htaccess": "One\n<IfModule mod_other.c>\nTwo\n</IfModule>\nThree",
    "d/.htaccess": "Four",
  });
  const places = ofSeverity(await site.build(), "error").map(({ file, line }) => `${file}:${line}`);
  expect(places).toEqual([".htaccess:1", ".htaccess:5", "d/.htaccess:1"]);
});

describe("a guard that cannot be evaluated", () => {
  const missing = (lines) => `<IfModule mod_other.c>\n${lines}\n</IfModule>`;
  const site = (rules) => makeSite({ "d/.htaccess": rules, "d/a.txt": "guarded", "a.txt": "open" });

  test.each([
    "AuthType Shibboleth\nRequire shib-session",
    "AuthType Digest\nAuthName x\nAuthDigestProvider file\nRequire valid-user",
    "AuthType Basic\nAuthName x\nAuthBasicProvider ldap\nAuthLDAPURL ldap://localhost/\nRequire valid-user",
    "Require ldap-group cn=staff",
    "<RequireAll>\nRequire all granted\nRequire not dbd-group banned\n</RequireAll>",
    "Require valid-user",
    "SSLVerifyClient require",
    "Satisfy Any\nDeny from all\nRequire claim x",
    missing("AuthType CAS\nRequire valid-user"),
    missing("<Files a.txt>\nRequire ldap-user x\n</Files>"),
    missing(missing("Order Deny,Allow\nDeny from all")),
    missing("<RequireAll>\nRequire all granted\nRequire shib-attr a b\n</RequireAll>"),
    `${missing("Require valid-user")}\nRequire all granted`,
    `${missing("Require valid-user")}\nSSLVerifyClient none`,
  ])("withholds what it covers: %j", async (rules) => {
    await using guarded = site(rules);
    const { withheld } = await guarded.build();
    expect(pagesOf(guarded)).toEqual({ "a.txt": "open" });
    expect(withheld).toContainEqual({
      file: "d/a.txt",
      url: "/d/a.txt",
      reason: expect.stringContaining("d/.htaccess:"),
    });
    const { get } = await guarded.serve();
    expect(await outcome(get("/d/a.txt", { headers: basicAuth("ann", "pw") }))).toBeGreaterThan(400);
  });

  test.each([
    "Order Allow,Deny\nAllow from all\nDeny from 192.0.2.0/24 bad.example",
    "<RequireAll>\nRequire all granted\nRequire not ip 192.0.2.1\n</RequireAll>",
    "<RequireAny>\nRequire all granted\nRequire ldap-user x\n</RequireAny>",
    "<IfModule !mod_authz_core.c>\nDeny from all\n</IfModule>",
    missing("Order Allow,Deny\nAllow from all\nDeny from 192.0.2.1"),
    missing("<LimitExcept GET>\nRequire valid-user\n</LimitExcept>"),
  ])("is not seen in a rule that admits the public: %j", async (rules) => {
    await using open = site(rules);
    await open.build();
    expect(pagesOf(open)["d/a.txt"]).toBe("guarded");
  });
});

describe("files as people save them", () => {
  const RULES =
    '# é\nAuthType Basic\nAuthName \\\n "a b"\nAuthUserFile users\nAuthGroupFile groups\nRequire group staff\n';

  test.each([
    ["a byte order mark", (text) => `\ufeff${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["big-endian UTF-16 with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
    ["Latin-1", (text) => Buffer.from(text, "latin1")],
    ["tabs", (text) => text.replace(/^| (?!b)/gm, "\t")],
    ["no final newline", (text) => text.trimEnd()],
  ])("rules, passwords and groups work with %s", async (_what, save) => {
    await using site = makeSite({
      ".htaccess": save(RULES),
      users: save(passwordLine("ann", "pw")),
      groups: save("staff: bob ann\n"),
      "a.txt": "a",
    });
    const { fetch } = site.scriptor();
    const ask = (headers) => fetch(new Request("http://localhost/a.txt", { headers }));
    expect((await ask()).headers.get("www-authenticate")).toBe('Basic realm="a b"');
    expect(await outcome(ask(basicAuth("ann", "pw")))).toBe("a");
  });

  test("files that were joined keep a byte order mark in the middle", () =>
    expectAnswers({ ".htaccess": "Options +Indexes\n\ufeffDirectoryIndex a.txt", "a.txt": "a" }, { "/": "a" }));
});
