import { expect, test } from "bun:test";
import { join } from "node:path";
import { HOSTS } from "../../hosts/hosts.ts";
import { makeSite } from "../../support/site.ts";

const TARGETS = ["static", "github", "netlify", "cloudflare", "workers", "vercel"];
const rules = (...lines) => ["RewriteEngine On", ...lines].join("\n");
const lostIn = ({ audit }) => audit.urls.filter(({ fate }) => fate === "lost");
const messagesOf = ({ diagnostics }) => diagnostics.map(({ line, message }) => `${line} ${message}`).join("\n");

/** The status that a URL ends with at the host, after redirects within the site. */
async function endOf(host, url) {
  for (let hops = 0; hops < 20; hops++) {
    const response = await host.get(url);
    url = response.headers.get("location");
    if (!url?.startsWith("/")) return url ?? response.status;
  }
  return "loop";
}

for (const target of TARGETS) {
  test.each(["/", "/repo/"])(`${target} under %s loses nothing of a site with plain redirects`, async (base) => {
    await using site = makeSite({
      ".htaccess": "Redirect 301 /old /docs\nRedirect 301 /a.html /docs/b.html\nRedirect 301 /nowhere /missing",
      "index.html": '<a href="/docs">docs</a>',
      "docs/index.html": "docs",
      "docs/b.html": "b",
      "docs/c d.txt": "c",
      "bare/e.md": "# e",
    });
    const result = await site.build({ target, base });
    expect(lostIn(result)).toEqual([]);
    expect(result.audit.counts.kept).toBeGreaterThan(2);
    const fate = result.audit.urls.find(({ url }) => url === "/a.html")?.fate;
    expect(fate).toBe(["static", "github", "cloudflare"].includes(target) ? "changed" : undefined);
  });
}

test("a loss has its request, its rule and a remedy, and --edge keeps it", async () => {
  await using site = makeSite({
    ".htaccess": rules(
      "RewriteCond %{HTTP_ACCEPT} text/turtle",
      "RewriteRule ^terms$ https://example.org/t.ttl [R=303,L]",
    ),
    "index.html": "",
  });
  expect(lostIn(await site.build({ target: "cloudflare" }))).toMatchObject([
    {
      url: "/terms",
      headers: { accept: "text/turtle" },
      fate: "lost",
      before: "303 to https://example.org/t.ttl",
      after: "404",
      remedy: expect.stringContaining("--edge"),
      file: ".htaccess",
      line: 3,
    },
  ]);
  expect((await site.build({ target: "vercel" })).audit.urls).toEqual([]);
  expect((await site.build({ target: "cloudflare", edge: true })).audit.urls).toEqual([]);
});

test("every loss is listed, and only a server can answer a script", async () => {
  await using site = makeSite(Object.fromEntries(Array.from({ length: 130 }, (_, n) => [`${n}.cgi`, "#!/bin/sh\n"])));
  const result = await site.build({ target: "netlify" });
  expect(lostIn(result)).toHaveLength(130);
  expect(result.differences.find(({ kind }) => kind === "script").urls).toHaveLength(130);
  expect((await site.build({ target: "netlify", edge: true })).audit.counts.lost).toBe(130);
  expect(lostIn(await site.build({ target: "netlify", edge: true, fallback: "https://old.invalid" }))).toEqual([]);
});

test("a proxy rule is lost, and a folder that Apache will not list is not", async () => {
  await using site = makeSite({
    ".htaccess": rules("Options -Indexes", "RewriteRule ^api$ http://back.invalid/ [P]"),
    "d/a.txt": "",
  });
  expect(lostIn(await site.build())).toMatchObject([{ url: "/api", cause: expect.stringContaining("proxy") }]);
});

const CATCH_ALL = "RewriteRule ^(.*)$ https://example.org/home/$1 [R=302,L]";

test("where a left-behind rule's URLs fall into a pattern, the warning names both rules", async () => {
  await using site = makeSite({
    ".htaccess": rules("RewriteRule ^v(\\d)(\\d\\d)$ https://example.org/v/$1/$2 [R=302,L]", CATCH_ALL),
  });
  const result = await site.build({ target: "netlify" });
  expect(messagesOf(result)).toContain("2 URLs of this rule fall into the pattern of the rule at .htaccess:3: /v777");
  expect(lostIn(result)).toMatchObject([{ url: "/v777", line: 2, after: "302 to https://example.org/home/v777" }]);
});

test.each(["netlify", "workers", "vercel"])(
  "%s keeps them out of the pattern where it can name them",
  async (target) => {
    await using site = makeSite({
      ".htaccess": rules("RewriteRule ^day/(.*)$ https://example.org/%{TIME_YEAR}/$1 [R=302,L]", CATCH_ALL),
    });
    expect(messagesOf(await site.build({ target }))).not.toContain("fall into");
    const host = await HOSTS[target](site.out);
    expect([await endOf(host, "/day/x"), await endOf(host, "/x")]).toEqual([404, "https://example.org/home/x"]);
  },
);

const LOOPS = {
  "a pattern over its own destination": [
    rules("RewriteRule ^docs/v\\d+/ - [L]", "RewriteRule ^docs/(.*)$ /docs/v2/$1 [R=301,L]"),
    ["/docs/x", "/docs/v2/x"],
  ],
  "a pattern over the page that it leads to": [
    rules("RewriteRule ^go/(\\d+)$ https://example.org/$1 [R=302,L]", "RewriteRule ^go/(.*)$ /go/1 [R=302,L]"),
    ["/go/x", "/go/1"],
  ],
  "a pattern that adds a slash": [rules("RewriteRule ^p/([^/]+)$ /p/$1/ [R=301,L]"), ["/p/x", "/p/x/"]],
  "two rules that only the slash tells apart": [
    rules("RewriteRule ^a$ /b/ [R=301,L]", "RewriteRule ^b$ /a/ [R=301,L]"),
    ["/a", "/b"],
  ],
};

for (const [name, [text, urls]] of Object.entries(LOOPS)) {
  test.each(["netlify", "workers", "vercel"])(`${name} does not loop on %s`, async (target) => {
    await using site = makeSite({ ".htaccess": text, "docs/v2/a.html": "a" });
    await site.build({ target });
    const host = await HOSTS[target](site.out);
    for (const url of urls) expect(await endOf(host, url)).not.toBe("loop");
    expect(await endOf(host, "/docs/v2/a.html")).toBe(200);
  });
}

test("hits are counted by fate, and nothing private of a log is named", async () => {
  const hits = {
    "/?token=secret": 5,
    "/item?id=1&token=secret": 3,
    "/run.cgi?token=secret": 2,
    "/private/plan.txt": 1,
    "/gone": 1,
  };
  const line = (url) => `192.0.2.1 - - [01/Jan/2026:00:00:00 +0000] "GET ${url} HTTP/1.1" 200 5\n`;
  await using site = makeSite({
    ".htaccess": rules("RewriteCond %{QUERY_STRING} (^|&)id=1", "RewriteRule ^item$ /? [R,L]"),
    "index.html": "",
    "run.cgi": "#!/bin/sh\n",
    "private/.htaccess": "Require all denied",
    "private/plan.txt": "",
    "../access.log": Object.entries(hits)
      .map(([url, count]) => line(url).repeat(count))
      .join(""),
  });
  const { audit } = await site.build({ target: "cloudflare", logs: [join(site.folder, "access.log")] });
  expect(audit.traffic).toEqual({ lines: 12, skipped: 0, hits: { kept: 5, changed: 0, lost: 7 }, keptWithEdge: 8 });
  expect(lostIn({ audit }).map(({ url, hits }) => [url, hits])).toEqual([
    ["/item?id=1", 3],
    ["/run.cgi", 2],
    ["/gone", 1],
  ]);
  expect(JSON.stringify(audit)).not.toMatch(/secret|private/);
});
