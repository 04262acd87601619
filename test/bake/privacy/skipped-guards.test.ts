// A rule that may shut people out at the live server is never dropped in silence, and boilerplate gives no warning.
import { describe, expect, test } from "bun:test";
import { makeSite } from "../../support/site.ts";

const PAGES = { "index.html": "home", "login.html": "login", "m/a.html": "private", "m/logo.png": "png" };
const within = (opening, ...lines) => [`<${opening}>`, ...lines, `</${opening.split(" ")[0]}>`].join("\n");
const rewriting = (...lines) => ["RewriteEngine On", ...lines].join("\n");

async function warningsFor(rules, options, file = "m/.htaccess") {
  await using site = makeSite({ ...PAGES, [file]: rules });
  const { ok, diagnostics } = await site.build(options);
  expect(ok).toBe(true);
  return diagnostics.filter(({ message }) => message.includes("would keep visitors out"));
}

async function expectWarning(rules, rule, file = "m/.htaccess") {
  const line = rules.split("\n").findIndex((text) => text.startsWith(rule)) + 1;
  expect(await warningsFor(rules, {}, file)).toMatchObject([{ severity: "warning", file, line }]);
}

describe("a guard in a section that does not hold", () => {
  test.each([
    [within("IfModule LiteSpeed", rewriting("CacheLookup on", "RewriteRule .* - [F]")), "RewriteRule"],
    [within("IfModule mod_x.c", rewriting("RewriteRule ^a\\.html$ - [G]")), "RewriteRule"],
    [within("IfDefine LIVE", rewriting("RewriteRule ^ - [R=404,L]")), "RewriteRule"],
    [within("IfDefine LIVE", rewriting("RewriteRule ^ /login.html [R]")), "RewriteRule"],
    [within("IfDefine LIVE", rewriting("RewriteCond %{HTTP_COOKIE} !ok", "RewriteRule ^ /index.html")), "RewriteRule"],
    [within("IfDefine LIVE", "Redirect 403 /m/"), "Redirect"],
    [within("IfVersion < 2.4", "RedirectMatch 404 a\\.html"), "Redirect"],
    [within("IfModule !mod_authz_core.c", "Deny from all"), "Deny"],
    [within("IfDefine A", within("IfDefine B", within("Files a.html", "Require ip 10.0.0.0/8"))), "Require"],
    [
      `${within("IfDefine !LIVE", "Require all granted")}\n${within("IfDefine LIVE", "Require local")}`,
      "Require local",
    ],
  ])("warns at its line: %j", (rules, rule) => expectWarning(rules, rule));

  test("warns in the server configuration too", () =>
    expectWarning(within("IfDefine LIVE", within("Location /m", "Require all denied")), "Require", "htbake.conf"));

  test("warns again in a rebuild, and stops --strict", async () => {
    await using site = makeSite({ ...PAGES, "m/.htaccess": within("IfDefine LIVE", "Require all denied") });
    await site.build();
    const { ok, diagnostics } = await site.build({ strict: true });
    expect(ok).toBe(false);
    expect(diagnostics.at(-1).message).toBe(
      "/m/a.html and 1 more are published, but this rule would keep visitors out where <IfDefine LIVE> holds",
    );
  });
});

test.each([
  ['SecRule REMOTE_ADDR "!@ipMatch 192.0.2.1" "id:1,deny"', "SecRule"],
  [within("IfModule mod_security2.c", 'SecRule REQUEST_URI "@beginsWith /m/a" "id:1,deny"'), "SecRule"],
  ['SecRule REQUEST_URI "html$" "id:1,deny,chain"\nSecRule &REQUEST_COOKIES:id "@eq 0"', "SecRule REQ"],
  ['SecFilterEngine On\nSecFilterSelective REMOTE_ADDR "!^10\\."', "SecFilterSel"],
  ["SecFilter /m/ deny", "SecFilter"],
  ['SecAction "id:1,deny"', "SecAction"],
])("a ModSecurity rule that denies a page warns: %j", (rules, rule) => expectWarning(rules, rule));

describe("a guard that depends on the host", () => {
  const GUARDS = [
    [within(`If "%{HTTP_HOST} == 'www.example.com'"`, "Require all denied"), "Require"],
    [within(`If "req('Host') =~ /^(?:dev|stage)\\d+\\./"`, "Require all denied"), "Require"],
    [within(`If "%{SERVER_NAME} -strmatch '*.example.com'"`, "Require all denied"), "Require"],
    [`${within(`If "%{HTTP_HOST} == 'localhost'"`, "Options -Indexes")}\n${within("Else", "Deny from all")}`, "Deny"],
    [rewriting("RewriteCond %{HTTP_HOST} ^(www\\.)?example\\.com$ [NC]", "RewriteRule ^ - [F]"), "RewriteRule"],
    [rewriting("RewriteCond %{HTTP_HOST} !=localhost", "RewriteRule ^ /login.html [R]"), "RewriteRule"],
    [
      rewriting(
        "RewriteCond %{HTTP_HOST} ^dev",
        "RewriteRule ^ - [E=DEV:1]",
        "RewriteCond %{ENV:DEV} 1",
        "RewriteRule a - [F]",
      ),
      "RewriteRule a",
    ],
    ["SetEnvIf Host ^staging\\. closed\nDeny from env=closed", "Deny"],
    ["SetEnvIfNoCase Host ^localhost$ open\nRequire env open", "Require"],
    [`Require expr %{HTTP_HOST} != 'example.com'`, "Require"],
  ];
  test.each(GUARDS)("warns at its line: %j", (rules, rule) => expectWarning(rules, rule));

  test("is simply applied once the host is known", async () => {
    expect(await warningsFor(GUARDS[0][0], { origin: "https://other.example" })).toEqual([]);
  });
});

test.each([
  within(
    "IfModule LiteSpeed",
    rewriting(
      "CacheLookup on",
      "RewriteRule .* - [E=Cache-Control:no-autoflush]",
      "RewriteRule \\.litespeed_conf\\.dat - [F,L]",
      "RewriteCond %{HTTP_COOKIE} logged_in",
      "RewriteRule .* - [E=Cache-Control:no-cache]",
    ),
  ),
  within("IfModule mod_x.c", rewriting("RewriteCond %{HTTP_USER_AGENT} BadBot", "RewriteRule ^ - [F]")),
  within(
    "IfDefine LIVE",
    rewriting("RewriteCond %{HTTPS} off", "RewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R]"),
  ),
  within("IfDefine LIVE", "Redirect 301 /m/ /new/", "Deny from 192.0.2.1"),
  within("IfModule !mod_rewrite.c", "Require all denied"),
  [
    within("IfModule !mod_authz_core.c", "Deny from all"),
    within("IfModule mod_authz_core.c", "Require all granted"),
  ].join("\n"),
  within("IfVersion < 2.4", within("Files wp-config.php", "Deny from all")),
  within("IfModule mod_security.c", "SecFilterEngine Off", "SecFilterScanPOST Off"),
  'SecRuleEngine Off\nSecRule REQUEST_URI "." "id:1,deny"',
  'SecRule REQUEST_HEADERS:User-Agent "BadBot" "id:1,deny"\nSecRule ARGS "@detectSQLi" "id:2,deny"',
  'SecRule REQUEST_URI "/m/" "id:1,pass,nolog"\nSecRuleRemoveById 2',
  rewriting("RewriteCond %{HTTP_HOST} !^www\\.", "RewriteRule ^ https://www.%{HTTP_HOST}%{REQUEST_URI} [R=301,L]"),
  rewriting("RewriteCond %{HTTP_HOST} ^old\\.example$", "RewriteRule ^ https://new.example/ [R=301,L]"),
  rewriting("RewriteCond %{HTTP_HOST} ^\\d+\\.\\d+\\.\\d+\\.\\d+$", "RewriteRule ^ - [F]"),
  rewriting(
    "RewriteCond %{HTTP_REFERER} !^$",
    "RewriteCond %{HTTP_HOST}@@%{HTTP_REFERER} !^([^@]*)@@https?://\\1/",
    "RewriteRule \\.png$ - [F]",
  ),
  'SetEnvIf Host ^staging\\. hidden\nHeader set X-Robots-Tag "noindex" env=hidden',
])("boilerplate stays quiet: %j", async (rules) => {
  expect(await warningsFor(rules, {}, ".htaccess")).toEqual([]);
});
