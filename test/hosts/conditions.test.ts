import { describe, expect, test } from "bun:test";
import { makeSite } from "../support/site.ts";
import { HOSTS } from "./hosts.ts";

const rewriting = (...lines) => ["RewriteEngine On", ...lines].join("\n");
const causes = ({ differences }) => differences.map(({ cause }) => cause).join("\n");
const messages = ({ diagnostics }) => diagnostics.map(({ message }) => message).join("\n");

/** The build's result and files, and what the host says first to each request: a Location, a page or a status. */
async function hosted(target, files, ...requests) {
  await using site = makeSite({
    "index.html": "home",
    ...(typeof files === "string" ? { ".htaccess": files } : files),
  });
  const result = await site.build({ target });
  const host = requests.length > 0 ? await HOSTS[target](site.out) : undefined;
  const answers = [];
  const responses = [];
  for (const request of requests) {
    const response = await host.get(...[request].flat());
    responses.push(response);
    answers.push(
      response.headers.get("location") ?? (response.status === 200 ? await response.text() : response.status),
    );
  }
  const output = site.output();
  return { result, output, answers, responses, folder: site.folder, lines: output._redirects?.trim().split("\n") };
}

describe.each(["netlify", "workers", "vercel"])("on %s", (target) => {
  const answers = async (...args) => (await hosted(target, ...args)).answers;

  test("people get a browser's branch, with or without the folder's slash", async () => {
    const rules = rewriting(
      "RewriteCond %{HTTP_ACCEPT} text/html",
      "RewriteRule ^(terms/.*)?$ https://docs.example/page/$1 [R,L]",
      "RewriteCond %{HTTP_ACCEPT} text/html",
      "RewriteRule ^only$ https://docs.example/only [R,L]",
      "RewriteRule ^(terms/.*)?$ https://docs.example/data.ttl [R,L]",
    );
    const [bare, ...others] = await answers({ "v/.htaccess": rules }, "/v", "/v/", "/v/terms/a", "/v/only");
    expect(others).toEqual(["page/", "page/terms/a", "only"].map((path) => `https://docs.example/${path}`));
    expect(["/v/", others[0]]).toContain(bare);
  });

  test("a catch-all is cut down to its condition on the path", async () => {
    const rules = rewriting(
      "RewriteCond %{REQUEST_URI} ^/old/ [OR]",
      "RewriteCond %{REQUEST_URI} =/one",
      "RewriteRule ^(.*)$ https://new.example/$1 [R,L]",
      "RewriteCond %{REQUEST_URI} ^/people/([^/]+)$",
      "RewriteRule ^ https://new.example/team/%1 [R,L]",
    );
    expect(await answers(rules, "/old/a/b", "/one", "/people/kim", "/other")).toEqual([
      "https://new.example/old/a/b",
      "https://new.example/one",
      "https://new.example/team/kim",
      404,
    ]);
  });

  test("a folder that a condition exempts is kept out", async () => {
    const rules = rewriting(
      "RewriteCond %{REQUEST_URI} !^/a/keep/",
      "RewriteRule ^a/(.*) https://new.example/$1 [R,L]",
    );
    const [moved, kept] = await answers(rules, "/a/x", "/a/keep/x");
    expect(moved).toBe("https://new.example/x");
    expect(String(kept)).not.toContain("new.example");
  });

  test("a constant variable is filled in, and one that follows the URL is not", async () => {
    const rules = rewriting(
      "SetEnvIf Request_URI ^ BASE=https://new.example/e",
      "SetEnvIf Request_URI ^/b/(.*) PART=$1",
      "RewriteRule ^a/(.*)$ %{ENV:BASE}/$1 [R,L]",
      "RewriteRule ^b/ https://new.example/%{ENV:PART} [R,L]",
    );
    expect(await answers(rules, "/a/x", "/b/x")).toEqual(["https://new.example/e/x", 404]);
  });

  test("other spellings arrive", async () => {
    const rules = rewriting("RewriteRule ^QuickStart$ /?a [NC,R,L]", "Redirect /a|b^~é.html /?b");
    const urls = ["/quickstart", "/a%7Cb%5E~%C3%A9.html", "/a%7cb%5e%7e%c3%a9.html"];
    expect(await answers(rules, ...urls)).toEqual(["/?a", "/?b", "/?b"]);
  });

  test("a redirect to another site gets a simpler pattern, which leaves the other rules their URLs", async () => {
    const rules = rewriting(
      "RewriteRule ^o/([0-9.]+)$ https://new.example/v/$1/doc [R,L]",
      "RewriteRule ^o/v([0-9]+)/spec$ https://new.example/spec/v$1 [R,L]",
      "RewriteRule ^o/api/?(.*) https://api.example/$1 [R,L]",
      "RewriteRule ^o/ https://new.example/latest [R,L]",
    );
    expect(await answers(rules, "/o/1.2", "/o/v3/spec", "/o/api/a", "/o/else")).toEqual([
      "https://new.example/v/1.2/doc",
      "https://new.example/spec/v3",
      "https://api.example/a",
      "https://new.example/latest",
    ]);
  });

  test("no path of this machine is written", async () => {
    const files = { "d/.htaccess": rewriting("RewriteRule ^a$ b.txt [R=301,L]"), "d/b.txt": "b" };
    const { answers, output, folder, result } = await hosted(target, files, "/d/a");
    expect(answers).toEqual(["/d/b.txt"]);
    expect(JSON.stringify(output)).not.toContain(folder);
    expect(messages(result)).toContain("a path on its disk");
  });
});

describe.each(["netlify", "vercel"])("%s tests", (target) => {
  test("the query, and a link with it is not broken", async () => {
    const rules = rewriting(
      "RewriteCond %{QUERY_STRING} (^|&)id=3(&|$)",
      "RewriteRule ^page\\.php$ /three.html? [R=301,L]",
      "RewriteCond %{QUERY_STRING} ^tag=([a-z]+)$",
      "RewriteRule ^page\\.php$ https://new.example/tags/%1? [R=301,L]",
    );
    const files = { ".htaccess": rules, "three.html": '<a href="/page.php?id=3">3</a>' };
    const { answers, result } = await hosted(target, files, "/page.php?id=3", "/page.php?tag=a", "/page.php?id=4");
    expect(answers).toEqual(["/three.html?id=3", "https://new.example/tags/a?tag=a", 404]);
    expect(causes(result)).toContain("passes on the query");
    expect(messages(result)).toBe("");
  });

  test("the query of any URL, without a loop when the query is passed on", async () => {
    const numbers = Array.from({ length: 30 }, (_, n) => n);
    const rules = numbers.map((n) => `RewriteCond %{QUERY_STRING} ^p=${n}$\nRewriteRule ^(.*)$ /${n}.html? [R=301,L]`);
    const files = {
      ".htaccess": rewriting(...rules),
      ...Object.fromEntries(numbers.map((n) => [`${n}.html`, `p${n}`])),
    };
    const { answers } = await hosted(target, files, "/?p=29", "/index.php?p=2", "/2.html?p=2", "/");
    expect(answers).toEqual(["/29.html?p=29", "/2.html?p=2", "p2", "home"]);
  });

  test("the language, for a pattern and for a type map whose files do not name one", async () => {
    const variant = (tag) => `URI: ${tag}.html\nContent-Type: text/html\nContent-Language: ${tag}\n`;
    const rules = rewriting(
      "RewriteCond %{HTTP:Accept-Language} ^de",
      "RewriteRule ^h/(.*) https://de.example/$1 [R,L]",
    );
    const files = {
      ".htaccess": `AddHandler type-map .var\nDirectoryIndex index.var index.html\n${rules}`,
      "m/index.var": `${variant("en")}\n${variant("fr")}`,
      "m/en.html": "page",
      "m/fr.html": "la page",
    };
    const [de, fr] = [{ "accept-language": "de" }, { "accept-language": "fr" }];
    const { answers } = await hosted(target, files, ["/h/a", de], "/h/a", ["/m/index.var", fr], ["/m/", fr], "/m/");
    expect(answers).toEqual(["https://de.example/a", 404, "la page", "la page", "page"]);
  });
});

describe("Vercel", () => {
  test("tests headers and cookies, and leaves earlier rules their URLs", async () => {
    const rules = rewriting(
      "RewriteRule ^v/about$ https://new.example/about [R,L]",
      "RewriteCond %{HTTP_ACCEPT} text/turtle [NC]",
      "RewriteRule ^v/(.*) https://new.example/$1.ttl [R,L]",
      "RewriteCond %{HTTP_COOKIE} beta=1",
      "RewriteCond %{HTTP_COOKIE} !seen=",
      "RewriteRule ^v/(.*) https://beta.example/$1 [R,L]",
      "RewriteRule ^v/(.*) https://new.example/$1.html [R,L]",
    );
    const turtle = { accept: "Text/Turtle" };
    const cookies = ["a=b; beta=1", "beta=1; seen=x"].map((cookie) => ["/v/a", { cookie }]);
    expect((await hosted("vercel", rules, ["/v/a", turtle], ["/v/about", turtle], ...cookies)).answers).toEqual([
      "https://new.example/a.ttl",
      "https://new.example/about",
      "https://beta.example/a",
      "https://new.example/a.html",
    ]);
  });

  test("answers 404 for a missing page, whatever other error pages there are", async () => {
    const files = {
      ".htaccess": "ErrorDocument 403 /no.html\nErrorDocument 404 /lost.html",
      "no.html": "",
      "lost.html": "",
    };
    expect((await hosted("vercel", files, "/x")).answers).toEqual([404]);
  });

  test("sends a fallback with its page's headers", async () => {
    const rules = "FallbackResource /index.html\n<Files index.html>\nHeader set X-Page home\n</Files>";
    const { responses } = await hosted("vercel", { ".htaccess": rules, "a.txt": "", "b.txt": "" }, "/some/where");
    expect(responses[0].headers.get("x-page")).toBe("home");
  });
});

describe("Cloudflare Pages", () => {
  test("adds a folder's slash under a fallback", async () => {
    const { lines } = await hosted("cloudflare", {
      ".htaccess": "FallbackResource /index.html",
      "docs/index.html": "",
    });
    expect(lines).toContain("/docs /docs/ 301");
  });

  test("says what becomes of the query, and of a link that needs it", async () => {
    const rules = rewriting(
      "RewriteRule ^a$ /? [R,L]",
      "RewriteRule ^b$ /?x=1 [QSA,R,L]",
      "RewriteCond %{QUERY_STRING} ^id=3$",
      "RewriteRule ^c$ /? [R,L]",
    );
    const { result } = await hosted("cloudflare", { ".htaccess": rules, "l.html": '<a href="/c?id=3">' });
    expect(causes(result)).toContain("passes on the query");
    expect(causes(result)).toContain("drops the query");
    expect(messages(result)).toContain("a redirect that Cloudflare Pages will not make");
  });

  test("leaves out simpler patterns before it passes its limit", async () => {
    const rules = Array.from({ length: 120 }, (_, n) => `RedirectMatch ^/a${n}/(\\d+)$ https://new.example/${n}/$1`);
    const { result, lines } = await hosted("cloudflare", rules.join("\n"));
    expect(result.ok).toBe(true);
    expect(lines).toHaveLength(100);
  });
});

describe("Netlify", () => {
  test("says that a URL and the one with its slash share a rule", async () => {
    const rules = "RedirectMatch ^/go$ https://a.example/\nRedirectMatch ^/go/$ https://b.example/";
    expect(causes((await hosted("netlify", rules)).result)).toContain("with and without its final slash");
  });

  test("lets a page win over a rule that undoes lower case", async () => {
    const files = { ".htaccess": "RedirectMatch 301 ^/about\\.html$ /About.html", "About.html": "" };
    expect((await hosted("netlify", files)).lines).toEqual(["/about.html /About.html 301"]);
  });
});
