import { describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";
import { HOSTS } from "./hosts.ts";
import { browse } from "./suite.ts";

const lines = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("\n");
const messages = ({ diagnostics }) => diagnostics.map(({ message }) => message).join("\n");
const rewriting = (rules) => `RewriteEngine On\n${rules}`;

async function built(target, files, options) {
  await using site = makeSite({ "index.html": "home", ...files });
  const result = await site.build({ target, ...options });
  const output = result.ok ? site.output() : {};
  return { result, output, redirects: (output._redirects ?? output["public/_redirects"])?.trim().split("\n") ?? [] };
}

describe.each(["netlify", "vercel"])("%s answers as the engine does", (target) => {
  const same = async (files, urls, headers = {}) => {
    await using site = makeSite({ "index.html": "home", ...files });
    await site.build({ target });
    const [host, server] = [await HOSTS[target](site.out), await site.serve()];
    const arrival = ({ leaves, status, body, path }) => leaves ?? (status === 200 ? body : `${status} ${path}`);
    for (const url of urls) {
      const expected = arrival(await browse((path) => server.get(path, { headers }), url, headers));
      expect(`${url}: ${arrival(await browse(host.get, url, headers))}`).toBe(`${url}: ${expected}`);
    }
  };

  test.each([
    ["RedirectMatch 301 ^/old/(.*)$ /new/$1", "/old/a/b.html", "/older/a"],
    ["RedirectMatch 301 ^/old(/.*)?$ https://example.org/x$1", "/old", "/old/a", "/older"],
    ["RedirectMatch 301 ^/(a|b)/([^/]+)/(.*)$ /new/$2/$1/$3", "/a/1/x/y", "/b/2/z", "/c/1/x"],
    ["RedirectMatch 302 /old/(.*) /new/$1", "/old/a"],
    ["RedirectMatch 301 ^/old/.* /", "/old/", "/old/a"],
    ["Redirect 301 /old /new/", "/old"],
    ["Redirect 301 / https://example.org/", "/", "/a/b", "/index.html"],
    ["Redirect 301 /a /first\nRedirect 301 /a/b /second", "/a/b/c", "/a/b"],
    [rewriting("RewriteRule ^/?old/(.*)/?$ new/$1 [R=301,L]\nRewriteBase /"), "/old/a"],
    [rewriting("RewriteRule ^old/ https://example.org%{REQUEST_URI} [R=301,L]"), "/old/a/b"],
    [rewriting("RewriteRule ^old/(.*) http://%{HTTP_HOST}/new/$1 [R=301,L]"), "/old/a"],
    [rewriting("RewriteRule ^old/(.*) /a/$1 [R,L]\nRedirect /old /b"), "/old/x"],
    [rewriting("RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule . /index.html [L]\nRedirect /old /"), "/a/b", "/old"],
    [rewriting("RewriteCond %{HTTP_HOST} ^www\\.\nRewriteRule (.*) https://example.org/$1 [R,L]"), "/", "/a"],
    [rewriting("RewriteCond %{QUERY_STRING} id=1\nRewriteRule ^old/(.*) /new/$1 [R,L]"), "/old/a"],
    ["RewriteEngine Off\nRewriteRule ^old/(.*) /new/$1 [R,L]", "/old/a"],
    ["RedirectMatch 410 ^/gone/", "/gone/a"],
  ])("%j", (rules, ...urls) => same({ ".htaccess": rules }, urls));

  test("a folder's rules stay in it, and keep the outer ones out", () =>
    same(
      {
        ".htaccess": rewriting("RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.*)$ /index.html [L]"),
        "api/.htaccess": "RewriteEngine Off",
        "api/a.txt": "a",
        "moved/.htaccess": "RedirectMatch 301 ^/(.*)$ https://example.org/$1",
      },
      ["/x", "/api/x", "/api/a.txt", "/moved/y"],
    ));

  test("a redirect to a folder's own index, or away from it, does not loop", () =>
    same(
      {
        ".htaccess": rewriting("RewriteCond %{THE_REQUEST} index\\.html\nRewriteRule ^(.*)index\\.html$ /$1 [R=301,L]"),
      },
      ["/", "/index.html"],
    ));

  test("names without .html", () =>
    same(
      {
        ".htaccess": rewriting(`RewriteCond %{THE_REQUEST} \\.html
          RewriteRule ^(.*)\\.html$ /$1 [R=301,L]
          RewriteCond %{REQUEST_FILENAME}.html -f
          RewriteRule ^(.*)$ $1.html [L]`),
        "a/b.html": "b",
      },
      ["/a/b", "/a/b.html"],
    ));

  test.each(["de", "de-AT", "de,en;q=0.5", "pt-br", "en", "ja"])("the language %s", (language) =>
    same(
      {
        ".htaccess": `Options +MultiViews\nAddLanguage en .en\nAddLanguage de .de\nAddLanguage pt-BR .pt-br
          LanguagePriority en\nForceLanguagePriority Prefer Fallback
          ${rewriting("RewriteCond %{HTTP:Accept-Language} ^de\nRewriteRule ^$ /de/ [R,L]")}`,
        "de/index.html": "Heim",
        "page.html.en": "page",
        "page.html.de": "Seite",
        "page.html.pt-br": "pagina",
        "map.var":
          "URI: page.html.en\nContent-Type: text/html\nContent-Language: en\n\nURI: page.html.de\nContent-Type: text/html\nContent-Language: de\n",
      },
      ["/", "/page.html", "/map.var"],
      { "accept-language": language },
    ),
  );
});

describe("redirect pages", () => {
  test("have a refresh and a canonical link, from the root", async () => {
    const { output } = await built("static", { ".htaccess": "Redirect /old.html /?a=1&b=2" });
    expect(output["old.html"]).toContain('content="0; url=/?a=1&amp;b=2"');
    expect(output["old.html"]).toContain('<link rel="canonical" href="/?a=1&amp;b=2">');
  });

  test("follow chains of prefix rules, and end where a rule covers its own results", async () => {
    const rules = "Redirect /a /b\nRedirect /b /docs\nRedirect /docs/old /docs\nRedirect /one.html /docs/";
    const { output, result } = await built("static", { ".htaccess": rules, "docs/x.html": "x" });
    expect(Object.keys(output)).toEqual(
      expect.arrayContaining(["a/x.html", "b/x.html", "docs/old/x.html", "one.html"]),
    );
    expect(Object.keys(output).join()).not.toContain("old/old");
    expect(messages(result)).toBe("");
  });

  test("are not made up by applying patterns to each other", async () => {
    const rules = "RedirectMatch ^/(.*)index\\.htm$ /$1\nRedirectMatch ^/(.*)\\.asp$ /$1.html";
    const { result } = await built("static", { ".htaccess": rules, "a.html": "" });
    const redirects = result.urls.filter(({ status }) => status === 302).map(({ url }) => url);
    expect(redirects).toEqual(["/a.asp", "/index.asp", "/index.htm"]);
  });

  test("end where a redirect makes its URL ever longer", async () => {
    const rules = rewriting("RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.+)$ /$1.html [R,L]");
    const { result } = await built("static", { ".htaccess": rules, "a.html": '<a href="/b">' });
    expect(messages(result)).toContain("repeat themselves");
  });

  test("of a URL with and without its slash lead where the rule was written to", async () => {
    const { output } = await built("static", {
      ".htaccess": "Redirect /a /b.html\nRedirect /a/ /b.html",
      "b.html": "",
    });
    expect(output["a/index.html"]).toContain('url=/b.html"');
  });

  test("never replace a page", async () => {
    const rules = rewriting("RewriteCond %{THE_REQUEST} index\\.html\nRewriteRule ^index\\.html$ / [R,L]");
    const { output, result } = await built("static", { ".htaccess": rules });
    expect(output["index.html"]).toBe("home");
    expect(messages(result)).toBe("");
  });

  test("one that cannot be written is reported, and so is a link to it", async () => {
    const files = { ".htaccess": "RedirectMatch ^/a$ /", "a.html": '<a href="/a">' };
    const { result } = await built("github", files);
    expect(result.diagnostics).toMatchObject([
      { file: ".htaccess", line: 1, message: expect.stringContaining("a redirect is left out") },
      { file: "a.html", message: expect.stringContaining("will not make") },
    ]);
  });

  test("go when their rule does", async () => {
    await using site = makeSite({ ".htaccess": "Redirect /old.html /", "index.html": "" });
    await site.build({ target: "github" });
    expect(site.output()).toContainKeys(["old.html", ".nojekyll"]);
    site.remove(".htaccess");
    expect((await site.build()).removed.sort()).toEqual([".nojekyll", "old.html"]);
  });

  test("stop at the limit on discovered URLs", async () => {
    const files = { ".htaccess": "Redirect /old /new", "new/a.html": "", "new/b.html": "", "new/c.html": "" };
    const { result } = await built("static", files, { limits: { "discovered-urls": 2 } });
    expect(messages(result)).toContain("not all of the old URLs");
  });
});

describe.each(["static", "github", "netlify", "cloudflare", "workers", "vercel"])("on %s", (target) => {
  test("a script URL is never made live", async () => {
    const rules = "Redirect /x.html javascript:alert(1)\nRedirect /y data:text/html,alert(1)";
    const { output, result } = await built(target, { ".htaccess": rules });
    expect(JSON.stringify(output)).not.toContain("alert");
    expect(messages(result)).toContain("not a web address");
  });

  test("a rule that covers secrets does not name them", async () => {
    const files = {
      "htbake.conf": "Redirect 301 /old https://example.org/new",
      ".htaccess": "Redirect /door /vault/plans.txt\nRedirectMatch ^/tree/.*[a-z]$ https://example.org/",
      "vault/.htaccess": "Require all denied",
      "vault/plans.txt": "",
      "old/.env": "",
      "old/users.htpasswd": "",
      "tree/users.htpasswd": "",
      "tree/db.inc": "<?php ",
    };
    expect(JSON.stringify((await built(target, files)).output)).not.toMatch(/vault|plans|\.env|htpasswd|db\.inc/);
  });

  test("text stays text", async () => {
    const rules = `Redirect "/a b#c" "https://example.org/x y\\"><script>"\nRedirect /s*:splat/:id /\nRedirect /$1.html /$2`;
    const { output, redirects } = await built(target, { ".htaccess": rules });
    expect(JSON.stringify(output)).not.toContain("<script>");
    for (const line of redirects) expect(line.split(" ")).toHaveLength(3);
    expect(redirects.join()).not.toContain(":id");
    expect(output["config.json"] ?? "").not.toContain("/$2");
  });
});

describe("Netlify", () => {
  test("changes no status silently", async () => {
    const { redirects, result } = await built("netlify", { ".htaccess": "\nRedirect 307 /a.html /" });
    expect(redirects).toEqual(["/a.html / 302!"]);
    expect(result.diagnostics).toMatchObject([{ line: 2, message: expect.stringContaining("no status 307") }]);
  });

  test("gets no rule that only adds or drops a slash", async () => {
    const files = { ".htaccess": "RedirectMatch ^/a$ /a/\nRedirectMatch ^/b/$ /b", "a/index.html": "" };
    expect((await built("netlify", files)).redirects).toEqual([]);
  });

  test("keeps the site's own rules, with its catch-all last", async () => {
    await using site = makeSite({
      ".htaccess": "Redirect 301 /old /new\nHeader set X-A ours\nHeader set X-B ours",
      _redirects: "/own /mine 302\n/* /index.html 200\n",
      _headers: "/*\n  X-A: own\n",
      "index.html": "",
    });
    for (const _ of ["first", "again"]) {
      expect(messages(await site.build({ target: "netlify" }))).toBe("");
      expect(site.output()._redirects).toBe(
        "/own /mine 302\n/old /new 301!\n/old/* /new/:splat 301!\n/* /index.html 200\n",
      );
      expect(site.output()._headers).toBe("/*\n  X-B: ours\n  X-A: own\n");
    }
  });
});

describe("Cloudflare", () => {
  test.each([
    ["2,000 static redirects", lines(2001, (n) => `Redirect /${n}.html /`)],
    ["100 dynamic redirects", lines(101, (n) => `Redirect /${n}/ https://example.org/${n}/`)],
    ["1,000 characters in a redirect", `Redirect /a.html /${"b".repeat(1000)}`],
  ])("names its limit of %s", async (limit, rules) => {
    const { result } = await built("cloudflare", { ".htaccess": rules });
    expect(result.ok).toBe(false);
    expect(messages(result)).toContain(`limit of ${limit}`);
  });

  test("names its limits on header rules and on a file's size", async () => {
    const files = Object.fromEntries(Array.from({ length: 102 }, (_, n) => [`${n}.txt`, ""]));
    const rules = lines(102, (n) => `<Files ${n}.txt>\nHeader set X-N ${n}\n</Files>`);
    const { result } = await built("cloudflare", { ...files, ".htaccess": rules, "a.bin": Buffer.alloc(26 << 20) });
    expect(messages(result)).toContain("limit of 100 header rules");
    expect(messages(result)).toContain("limit of 25 MiB in a file");
  });

  test("exact rules come first, and those to one page give up their splat to fit", async () => {
    const rules = `Redirect /tree /elsewhere\n${lines(150, (n) => `Redirect /old${n} /index.html`)}`;
    const { redirects, result } = await built("cloudflare", { ".htaccess": rules });
    expect(redirects).toHaveLength(152);
    expect(redirects.at(-1)).toBe("/tree/* /elsewhere/:splat 302");
    expect(messages(result)).toContain("limit of 100 dynamic redirects");
  });

  test("a header for all pages but a few takes a few rules", async () => {
    const pages = Array.from({ length: 300 }, (_, n) => [`d${n % 30}/${n}.${n % 7 ? "html" : "png"}`, ""]);
    const rules = '<FilesMatch "\\.html$">\nHeader set Cache-Control no-cache\n</FilesMatch>';
    const { output } = await built("cloudflare", { ...Object.fromEntries(pages), ".htaccess": rules });
    expect(output._headers).toBe("/*\n  Cache-Control: no-cache\n/*.png\n  ! Cache-Control\n");
  });
});

test("Vercel's layout is known to serve --built and explain", async () => {
  await using site = makeSite({
    "a.shtml": "a",
    ".htaccess": "AddHandler dice .shtml",
    "_Kernel/handlers/dice.ts": "export default () => crypto.randomUUID();",
  });
  await Bun.sleep(10);
  await site.build({ target: "vercel" });
  expect(Object.keys(site.output())).toEqual(
    expect.arrayContaining(["config.json", "static/a.shtml", "static/404.html"]),
  );
  expect(await (await (await site.serve({ built: site.out })).get("/a.shtml")).text()).toBe(
    site.output()["static/a.shtml"],
  );
  const { stdout } = await site.run(["explain", "/a.shtml", "site", "--target", "vercel", "--json"]);
  expect(JSON.parse(stdout).output).toBe("static/a.shtml");
});
