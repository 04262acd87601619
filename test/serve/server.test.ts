import { describe, expect, test } from "bun:test";
import { outcome } from "../support/answers.ts";
import { rawRequest } from "../support/raw-request.ts";
import { makeSite } from "../support/site.ts";

describe("a preview stays on this machine", () => {
  const HTTPS = "RewriteCond %{HTTPS} off\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301,L]";
  const HOST = "RewriteCond %{HTTP_HOST} !^www\\.example\\.com$\nRewriteRule (.*) https://www.example.com/$1 [R=301,L]";

  test.each([
    ["force-HTTPS", HTTPS],
    ["a port test", "RewriteCond %{SERVER_PORT} !^443$\nRewriteRule (.*) https://www.example.com/$1 [R=301,L]"],
    ["a canonical host", HOST],
    ["both", `${HTTPS}\n${HOST}`],
    ["an added www", "RewriteCond %{HTTP_HOST} !^www\\.\nRewriteRule (.*) http://www.%{HTTP_HOST}/$1 [R=301,L]"],
    [
      "a proxy's header",
      "RewriteCond %{HTTP:X-Forwarded-Proto} !https\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301,L]",
    ],
    ["<If>", `<If "%{HTTP_HOST} != 'www.example.com'">\nRedirectMatch 301 (.*) https://www.example.com$1\n</If>`],
  ])("under %s", async (_what, rules) => {
    await using site = makeSite({
      ".htaccess": `RewriteEngine On\n${rules}\nRedirect /old /d/\nRedirect /away https://example.org/`,
      "d/index.html": "page",
    });
    const { url, get } = await site.serve();
    const location = async (path) => (await get(path)).headers.get("location");
    expect([await outcome(get("/d/?q=1")), await outcome(get("/missing"))]).toEqual(["page", 404]);
    expect([await location("/d"), await location("/old"), await location("/away")]).toEqual([
      `${url}d/`,
      `${url}d/`,
      "https://example.org/",
    ]);
    await site.build();
    expect(site.output()["d/index.html"]).toBe("page");
  });

  test("a request for a public name gets the site's own redirect", async () => {
    await using site = makeSite({ ".htaccess": `RewriteEngine On\n${HOST}`, "a.txt": "" });
    const response = await (await site.serve()).get("/a.txt", { headers: { Host: "example.com" } });
    expect(response.headers.get("location")).toBe("https://www.example.com/a.txt");
  });
});

test("it listens on loopback, and a busy port is a clear error", async () => {
  await using site = makeSite();
  const { url, port } = await site.serve();
  expect(url).toBe(`http://127.0.0.1:${port}/`);
  const { status, stderr } = await site.run(["serve", "site", "--port", String(port)]);
  expect([status > 0, stderr]).toEqual([true, expect.stringMatching(/already in use.*--port/s)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

const BROKEN = { "d/.htaccess": "Nonsense <b>", "a.html": "<body>a</body>" };

test("an error is shown to the person at this machine only", async () => {
  await using site = makeSite(BROKEN);
  const { port } = await site.serve({ reload: true });
  const page = async (headers) => (await rawRequest(port, `GET /d/ HTTP/1.1\r\n${headers}`)).body;
  expect(await page("Host: localhost")).toMatch(/d\/\.htaccess:1.*Nonsense &lt;b&gt;/s);
  for (const other of [
    "Host: example.com",
    ...["X-Forwarded-For", "X-Real-IP", "Forwarded"].map((name) => `Host: localhost\r\n${name}: 192.0.2.1`),
  ])
    expect(await page(other)).not.toContain("Nonsense");
});

test("--no-reload adds nothing", async () => {
  await using site = makeSite(BROKEN);
  const { get } = await site.serve({ reload: false });
  const response = await get("/a.html");
  expect([await response.text(), response.headers.has("cache-control")]).toEqual([BROKEN["a.html"], false]);
  expect(await (await get("/d/")).text()).not.toMatch(/Nonsense|<script/);
  expect(await outcome(get("/.htbake/reload.js"))).toBe(403);
});

test("a Host that is no name is a bad request at the URLs of live reload too", async () => {
  await using site = makeSite();
  const { port } = await site.serve({ reload: true });
  expect((await rawRequest(port, "GET /.htbake/changes HTTP/1.1\r\nHost: [")).status).toBe(400);
});
