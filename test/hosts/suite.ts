// One site and one list of URLs, which every host must bring to where Apache does.
import assert from "node:assert/strict";

export const SITE = {
  ".htaccess": `
    ErrorDocument 404 /missing.html
    Header set X-Frame-Options DENY
    <FilesMatch "\\.css$">
      Header set Cache-Control "max-age=600"
    </FilesMatch>
    <Files notes>
      ForceType text/plain
    </Files>
    Redirect 301 /old.html /about.html
    Redirect 301 /manual/intro.html /about.html
    Redirect 301 /manual /docs
    Redirect 302 /away https://example.org/there
    Redirect 301 /plain.html http://example.org/plain
    Redirect 301 /paper.pdf /docs/paper.pdf
    Redirect 301 "/caf\u00e9 au lait.html" /about.html
    Redirect 301 /about /about.html
    Redirect 301 /start/ /docs/index.html
    Redirect 302 /both.html /about.html
    Redirect gone /retired.html
    RedirectMatch 301 ^/posts/(\\d+)\\.php$ /blog/$1.html
    RedirectMatch 301 ^/people/([^/]+)/bio$ /team/$1.html
    RewriteEngine On
    RewriteRule ^both\\.html$ /docs/ [R=301,L]
    RewriteRule ^contact$ pages/contact.html [L]
    RewriteRule ^mirror/(.*)$ /docs/$1 [L]
    RewriteCond %{REQUEST_FILENAME} !-f
    RewriteRule ^files/(.*)$ /docs/$1 [R=302,L]`,
  "index.html": "home",
  "about.html": "about",
  "missing.html": "missing",
  "old.html": "the rule beats this file",
  "style.css": "a {}",
  notes: "notes",
  "pages/contact.html": "contact",
  "blog/12.html": "post",
  "team/ada.html": "ada",
  "files/kept.txt": "kept",
  "ssi/index.shtml": '<!--#include virtual="/notes" -->!',
  "docs/.htaccess": "ErrorDocument 404 /docs/lost.html\nHeader set X-Frame-Options SAMEORIGIN",
  "docs/index.html": "docs",
  "docs/lost.html": "lost",
  "docs/paper.pdf": "paper",
  "docs/deep/guide.html": "guide",
  "app/.htaccess": "FallbackResource /app/index.html",
  "app/index.html": "app",
  "app/main.js": "main",
  "app/help.html": "help",
  "private/.htaccess": "Require all denied",
  "private/salaries.txt": "secret",
};

/** `first` is the status of the first answer, and `rules` marks what only a host with rules can do. */
export const CASES = [
  { url: "/", body: "home", headers: { "x-frame-options": "DENY" } },
  { url: "/about.html", body: "about", headers: { "x-frame-options": "DENY" } },
  { url: "/about", body: "about" },
  { url: "/docs", body: "docs" },
  { url: "/docs/deep/guide.html", body: "guide", headers: { "x-frame-options": "SAMEORIGIN" } },
  { url: "/style.css", body: "a {}", headers: { "cache-control": "max-age=600" } },
  { url: "/notes", body: "notes", headers: { "content-type": "text/plain" } },
  { url: "/ssi/", body: "notes!" },
  { url: "/ssi/index.shtml", body: "notes!", headers: { "content-type": "text/html" } },
  { url: "/old.html", first: 301, body: "about" },
  { url: "/manual", first: 301, body: "docs" },
  { url: "/manual/", first: 301, body: "docs" },
  { url: "/manual/intro.html", first: 301, body: "about" },
  { url: "/manual/deep/guide.html", first: 301, body: "guide" },
  { url: "/manual/paper.pdf", first: 301, body: "paper" },
  { url: "/away", first: 302, leaves: "https://example.org/there" },
  { url: "/away/further", first: 302, leaves: "https://example.org/there/further", rules: true },
  { url: "/plain.html", leaves: "http://example.org/plain" },
  { url: "/paper.pdf", first: 301, body: "paper" },
  { url: "/caf%C3%A9%20au%20lait.html", first: 301, body: "about" },
  { url: "/start/", first: 301, body: "docs" },
  { url: "/both.html", first: 301, body: "docs" },
  { url: "/posts/12.php", first: 301, body: "post" },
  { url: "/people/ada/bio", first: 301, body: "ada" },
  { url: "/contact", body: "contact" },
  { url: "/mirror/deep/guide.html", body: "guide" },
  { url: "/files/kept.txt", first: 200, body: "kept" },
  { url: "/files/paper.pdf", first: 302, body: "paper" },
  { url: "/app/any/route", first: 200, body: "app", rules: true },
  { url: "/app/main.js", body: "main" },
  { url: "/app/help.html", body: "help" },
  { url: "/retired.html", status: [404, 410] },
  { url: "/private/salaries.txt", status: [403, 404] },
  { url: "/.htaccess", status: [403, 404] },
  { url: "/nothing", status: [404], body: "missing" },
  { url: "/docs/nothing", status: [404], body: "lost", rules: true },
];

const MOST_HOPS = 6;

/** Follows redirects and redirect pages as a browser does, as far as the edge of the site. */
export async function browse(get, start, headers = {}) {
  let url = new URL(start, "http://site.invalid");
  let first: number | undefined;
  for (let hop = 0; hop < MOST_HOPS; hop++) {
    const response = await get(url.pathname + url.search, headers);
    const body = await response.text();
    first ??= response.status;
    const isPage = response.headers.get("content-type")?.startsWith("text/html");
    const refresh = isPage ? /http-equiv="refresh" content="0; url=([^"]*)"/.exec(body)?.[1] : undefined;
    const next = response.headers.get("location") ?? refresh?.replaceAll("&amp;", "&");
    if (!next) return { first, status: response.status, headers: response.headers, body, path: url.pathname };
    url = new URL(next, url);
    if (!["site.invalid", "127.0.0.1"].includes(url.hostname)) return { first, leaves: url.href };
  }
  throw new Error(`${start} goes round in a loop`);
}

export async function checkCase(get, expected, { hasRules, base = "" }) {
  const found = await browse(get, base + expected.url);
  assert.equal(found.leaves, expected.leaves);
  if (hasRules && expected.first) assert.equal(found.first, expected.first);
  if (expected.leaves) return;
  assert.ok((expected.status ?? [200]).includes(found.status), `the status is ${found.status}`);
  if (expected.body) assert.equal(found.body, expected.body);
  for (const [name, value] of Object.entries(hasRules ? (expected.headers ?? {}) : {}))
    assert.equal(found.headers.get(name)?.split(";")[0], value);
}
