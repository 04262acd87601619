// One site and one list of requests for the edge function on every host, be it a model or the host's own emulator.
import assert from "node:assert/strict";
import { makeSite } from "../support/site.ts";

export const KEY = "0123456789abcdef".repeat(4);
const ADA = { authorization: `Basic ${btoa("ada:lovelace")}` };
const ODD_NAMES = ["café.html", "a b.txt", "50%.html", "%41.txt", "a#b?.html", "x@y,z+.txt"];
const HOSTS_NAMES = ["_worker.js", "_routes.json", "functions/a.js", "_middleware"];

const SITE = {
  "../users": `ada:{SHA}${new Bun.CryptoHasher("sha1").update("lovelace").digest("base64")}\n`,
  ".htaccess": `
    Options +Indexes +Includes
    ErrorDocument 410 /gone.html
    Header set X-Frame-Options DENY
    Redirect gone /retired.html
    RewriteEngine On
    RewriteCond %{QUERY_STRING} ^id=(\\d+)$
    RewriteRule ^post$ /blog/%1.html? [R=303,L]
    RewriteCond %{HTTP_COOKIE} theme=dark
    RewriteRule ^theme\\.css$ dark.css [L]`,
  "index.html": "home",
  "gone.html": "gone",
  "theme.css": "light",
  "dark.css": "dark",
  "blog/12.html": "0123456789",
  "blog/index.html": "blog",
  "list/one.txt": "one",
  "plain/.htaccess": "RewriteEngine Off",
  "plain/logo.png": "logo",
  "both/a": "bare",
  "both/a.html": "with an extension",
  "query.shtml": '<!--#echo var="QUERY_STRING" -->',
  "script.php": "<?php echo 1;",
  "talk/.htaccess": "Options +MultiViews\nAddLanguage en .en\nAddLanguage de .de",
  "talk/page.html.en": "page",
  "talk/page.html.de": "Seite",
  "packed/.htaccess": "AddEncoding gzip .gz\nRemoveType .gz",
  "packed/a.txt.gz": Bun.gzipSync("unpacked"),
  "typed/.htaccess": "ForceType text/x-own",
  "typed/a.html": "typed",
  "near/.htaccess": "Require ip 127.0.0.1 ::1",
  "near/a.txt": "near",
  "far/.htaccess": "Require ip 192.0.2.1",
  "far/a.txt": "a secret",
  "priv/s": "a secret",
  ...Object.fromEntries([...ODD_NAMES, ...HOSTS_NAMES].map((name) => [name, `this is ${name}`])),
};

const named = (name) => ({
  name,
  url: `/${name.split("/").map(encodeURIComponent).join("/")}`,
  body: `this is ${name}`,
});
const FORGED = Object.fromEntries(
  ["x-forwarded-for", "x-nf-client-connection-ip", "x-real-ip"].map((name) => [name, "192.0.2.1"]),
);

/** `sent` are the request's headers. */
const CASES = [
  { name: "the home page", url: "/", body: "home", headers: { "x-frame-options": "DENY" } },
  { name: "a plain file", url: "/plain/logo.png", body: "logo", headers: { "x-frame-options": "DENY" } },
  { name: "an index by its name", url: "/blog/index.html", body: "blog" },
  { name: "a folder's slash", url: "/blog", status: 301, location: "/blog/" },
  { name: "no page without .html", url: "/blog/12", status: 404 },
  { name: "a page beside a bare name", url: "/both/a.html", body: "with an extension" },
  { name: "a rule on the query", url: "/post?id=12", status: 303, location: "/blog/12.html" },
  { name: "a rule on a cookie", url: "/theme.css", sent: { cookie: "theme=dark" }, body: "dark" },
  { name: "the same without it", url: "/theme.css", body: "light" },
  {
    name: "negotiation",
    url: "/talk/page",
    sent: { "accept-language": "de" },
    body: "Seite",
    headers: { "content-language": "de" },
  },
  { name: "an ErrorDocument", url: "/retired.html", status: 410, body: "gone" },
  { name: "a listing", url: "/list/", body: /href="one\.txt"/ },
  { name: "HEAD", url: "/theme.css", method: "HEAD", body: "", headers: { "x-frame-options": "DENY" } },
  { name: "a range", url: "/theme.css", sent: { range: "bytes=1-3" }, status: 206, body: "igh" },
  { name: "304", url: "/theme.css", isAskedAgain: true, status: 304, body: "" },
  { name: "an include that varies", url: "/query.shtml?a=1", body: "a=1" },
  { name: "a packed file", url: "/packed/a.txt.gz", body: "unpacked" },
  { name: "a forced type", url: "/typed/a.html", body: "typed", headers: { "content-type": "text/x-own" } },
  { name: "the fallback", url: "/script.php?a=1", body: "GET /script.php?a=1 " },
  { name: "a form for the fallback", url: "/script.php", method: "POST", form: "b=2", body: "POST /script.php b=2" },
  { name: "a forged address", url: "/far/a.txt", sent: FORGED, status: 403 },
  ...["/priv/s", "/%70riv/s", "//priv/s"].map((url) => ({ name: `no password for ${url}`, url, status: [401, 403] })),
  ...[...ODD_NAMES, ...HOSTS_NAMES].map(named),
];

const WITH_KEY = [
  { name: "a password", url: "/priv/s", sent: ADA, body: "a secret" },
  { name: "no shared cache", url: "/priv/s", sent: ADA, headers: { "cache-control": "private" } },
  { name: "a wrong password", url: "/priv/s", sent: { authorization: `Basic ${btoa("ada:x")}` }, status: 401 },
  { name: "an address", url: "/near/a.txt", body: "near" },
];
const WITHOUT_KEY = [{ name: "a password with no key", url: "/priv/s", sent: ADA, status: [401, 403] }];

export function casesFor({ key }) {
  return [...CASES, ...(key ? WITH_KEY : WITHOUT_KEY)];
}

/** A server that says what it was asked. */
export function startFallback() {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { pathname, search } = new URL(request.url);
      return new Response(`${request.method} ${pathname}${search} ${await request.text()}`);
    },
  });
}

export async function buildEdgeSite(target, base, fallback) {
  const site = makeSite(SITE);
  site.write({
    "priv/.htaccess": `AuthType Basic\nAuthName priv\nAuthUserFile ${site.folder}/users\nRequire valid-user`,
  });
  const flags = ["--target", target, "--edge", "--fallback", fallback, "--base", `${base}/`];
  const { status, stdout, stderr } = await site.run(["build", "site", "--out", "out", ...flags], {
    HTBAKE_EDGE_KEY: KEY,
  });
  if (status === 0) return site;
  await site[Symbol.asyncDispose]();
  throw new Error(`the build failed:\n${stdout}${stderr}`);
}

/** `get(path, headers, init)` follows no redirect, and unpacks the body as a browser does. */
export async function checkEdgeCase(get, expected, base) {
  const { url, method, form, status = 200, location, headers = {} } = expected;
  const sent = { ...expected.sent };
  if (expected.isAskedAgain) sent["if-none-match"] = (await get(base + url, sent)).headers.get("etag");
  const response = await get(base + url, sent, { method, body: form });
  const body = await response.text();
  assert.ok([status].flat().includes(response.status), `the status is ${response.status}: ${body.slice(0, 200)}`);
  if (response.status !== 200) assert.doesNotMatch(body, /a secret/);
  if (expected.body instanceof RegExp) assert.match(body, expected.body);
  else if (expected.body !== undefined) assert.equal(body, expected.body);
  if (location) assert.equal(response.headers.get("location").replace(/^https?:\/\/[^/]+/, ""), base + location);
  for (const [name, value] of Object.entries(headers)) assert.equal(response.headers.get(name)?.split(";")[0], value);
}
