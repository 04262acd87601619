import { expect, test } from "bun:test";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { send } from "../conformance/client.ts";
import { makeSite } from "../support/site.ts";

/** By default it answers with the path that it was asked for. */
function backEnd(reply = (request) => new Response(new URL(request.url).pathname)) {
  const seen = [];
  const fetch = (request) => {
    seen.push(request);
    return reply(request);
  };
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
  return { url: server.url.origin, port: server.port, seen, [Symbol.dispose]: () => server.stop(true) };
}

/** Sends these bytes, whatever it is asked, and hangs up. */
function rawBackEnd(bytes) {
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data: (socket) => void socket.end(bytes) } });
  return { url: `http://127.0.0.1:${listener.port}`, [Symbol.dispose]: () => listener.stop(true) };
}

function ask(server, url, ...headers) {
  return send(server.port, { method: "GET", url, headers, body: "" });
}

test("a back end that is gone gives 502, and says where it was named", async () => {
  const gone = backEnd();
  await gone[Symbol.dispose]();
  await using site = makeSite({ "htbake.conf": `\nProxyPass / ${gone.url}/` });
  const diagnostics = [];
  const server = await site.serve({ onDiagnostics: (found) => diagnostics.push(...found) });
  expect((await server.get("/")).status).toBe(502);
  expect(diagnostics).toMatchObject([{ severity: "error", line: 2, message: expect.stringContaining(gone.url) }]);
});

test.each(["", "not HTTP\r\n\r\n", "HTTP/1.1 999 Odd\r\n\r\n", "HTTP/1.1 200 OK\r\nCut"])(
  "a back end that says %j gives 502",
  async (bytes) => {
    using broken = rawBackEnd(bytes);
    await using site = makeSite({ "htbake.conf": `ProxyPass / ${broken.url}/` });
    expect((await (await site.serve()).get("/")).status).toBe(502);
  },
);

test("a body that is cut short does not pass for a whole one", async () => {
  using broken = rawBackEnd("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\nshort");
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${broken.url}/` });
  const response = await site.scriptor().fetch(new Request("http://localhost/"));
  await expect(response.text()).rejects.toThrow("the back end");
});

test("a body that is cut short under a text filter gives 502", async () => {
  using broken = rawBackEnd("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 100\r\n\r\nshort");
  await using site = makeSite({
    "htbake.conf": `ProxyPass / ${broken.url}/\n<Location />\nSetOutputFilter SUBSTITUTE\nSubstitute s/a/b/\n</Location>`,
  });
  expect((await (await site.serve()).get("/")).status).toBe(502);
});

test.each([
  ["timeout=100ms", {}],
  ["\nProxyTimeout 100ms", {}],
  ["\n<Proxy *>\nProxySet timeout=100ms\n</Proxy>", {}],
  ["", { "script-seconds": 0.1 }],
])("a slow back end gives 504: %j %j", async (more, limits) => {
  using slow = backEnd(() => new Promise(() => {}));
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${slow.url}/ ${more}` });
  expect((await (await site.serve({ limits })).get("/")).status).toBe(504);
});

test("an answer is passed on as it comes, and is never kept", async () => {
  const { promise: mayEnd, resolve: end } = Promise.withResolvers();
  async function* pieces() {
    yield "first";
    await mayEnd;
  }
  using back = backEnd(() => new Response(pieces()));
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${back.url}/` });
  const server = await site.serve();
  const { value } = await (await server.get("/")).body.getReader().read();
  expect(Buffer.from(value).toString()).toBe("first");
  end();
  await server.get("/");
  expect(back.seen).toHaveLength(2);
});

test("bytes pass both ways as they are", async () => {
  const packed = gzipSync("text");
  using back = backEnd(
    async (request) => new Response(await request.bytes(), { headers: { "Content-Encoding": "gzip" } }),
  );
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${back.url}/` });
  const response = await (await site.serve()).get("/", { method: "PUT", body: packed, decompress: false });
  expect(Buffer.from(await response.bytes())).toEqual(packed);
});

test("a client's Connection header drops its own headers, not the site's", async () => {
  using back = backEnd((request) => Response.json([request.headers.get("x-hop"), request.headers.get("x-role")]));
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${back.url}/\nRequestHeader set X-Role guest` });
  const { body } = await ask(await site.serve(), "/", "X-Hop: 1", "Connection: X-Hop, X-Role, close");
  expect(JSON.parse(body)).toEqual([null, "guest"]);
});

test("HTTP_PROXY is not used", async () => {
  using back = backEnd();
  using middle = backEnd();
  await using site = makeSite({ "htbake.conf": `ProxyPass / ${back.url}/` });
  const script = `import { Scriptor } from ${JSON.stringify(join(import.meta.dir, "../../src/index.ts"))};
    console.log(await (await new Scriptor().runUri("/a")).text());`;
  const env = { HTTP_PROXY: middle.url, http_proxy: middle.url, NODE_USE_ENV_PROXY: "1" };
  const child = Bun.spawn([process.execPath, "-e", script], { cwd: site.source, env });
  expect(await child.stdout.text()).toBe("/a\n");
  expect([back.seen.length, middle.seen.length]).toEqual([1, 0]);
});

test("a request cannot choose the host", async () => {
  using back = backEnd();
  using other = backEnd();
  await using site = makeSite({
    "htbake.conf": `ProxyRequests On\nProxyPass /pass/ ${back.url}\nProxyPassMatch ^/match(.*) ${back.url}$1`,
    ".htaccess": `RewriteEngine On
      RewriteRule ^rule(.*) ${back.url}$1 [P]
      RewriteRule ^port/(.*) http://127.0.0.1:$1/ [P]
      RewriteRule ^own /a.txt [P]
      RewriteRule ^host http://%{HTTP_HOST}/a.txt [P]`,
    "a.txt": "local",
  });
  const server = await site.serve();
  const elsewhere = `127.0.0.1:${other.port}`;
  const answerTo = async (...request) => {
    const { status, body } = await ask(server, ...request);
    return status === 200 ? body : status;
  };
  expect(await answerTo(`/pass/@${elsewhere}/`)).toBe(`/@${elsewhere}/`);
  expect(await answerTo(`/match@${elsewhere}/`)).toBe(`/@${elsewhere}/`);
  expect(await answerTo("/rule/a")).toBe("/a");
  expect(await answerTo(`/rule@${elsewhere}/`)).toBe(403);
  expect(await answerTo(`/port/${other.port}`)).toBe(403);
  expect(await answerTo("/own", `Host: ${elsewhere}`)).toBe("local");
  expect(await answerTo("/host", `Host: ${elsewhere}`)).toBe("local");
  expect(await answerTo(`http://${elsewhere}/a.txt`, `Host: ${elsewhere}`)).toBe("local");
  expect(other.seen).toEqual([]);
});

test.each([
  ["/rule/private", 403],
  ["/handled", 403],
  ["/raw/%70rivate", 403],
  ["/raw//private", 403],
  ["/match../private", 400],
  ["/rule/public", 200],
])("<Proxy> guards every way to a back end: %s", async (url, status) => {
  using back = backEnd();
  await using site = makeSite({
    "htbake.conf": `ProxyPass /raw/ ${back.url}/ nocanon
      ProxyPassMatch ^/match(.*) ${back.url}/public/$1
      <Proxy ${back.url}/private>\nRequire all denied\n</Proxy>
      <Location /handled>\nSetHandler proxy:${back.url}/private\n</Location>`,
    ".htaccess": `RewriteEngine On\nRewriteRule ^rule/(.*) ${back.url}/$1 [P]`,
  });
  expect((await ask(await site.serve(), url)).status).toBe(status);
  expect(back.seen).toHaveLength(status === 200 ? 1 : 0);
});

test("a back end's links are rewritten", async () => {
  const headers = { "Content-Type": "text/html", "Content-Encoding": "gzip" };
  using back = backEnd(() => new Response(gzipSync('<a href="/a">'), { headers }));
  const rules = `ProxyPass ${back.url}\nSetOutputFilter INFLATE\nProxyHTMLEnable On\nProxyHTMLURLMap / /app/`;
  await using site = makeSite({ "htbake.conf": `<LocationMatch ^/app/>\n${rules}\n</LocationMatch>` });
  expect(await (await (await site.serve()).get("/app/")).text()).toBe('<a href="/app/a">');
});

test("a build asks no back end, and reports what needs one", async () => {
  using back = backEnd();
  await using site = makeSite({
    "htbake.conf": `ProxyPass /app/ ${back.url}/`,
    "index.html": '<a href="/app/linked">',
    "app/shadowed.html": "local",
    "page.shtml": '<!--#include virtual="/app/part" -->',
  });
  const { ok, dynamic } = await site.build();
  expect(ok).toBe(true);
  expect(dynamic.map(({ url }) => url)).toEqual(expect.arrayContaining(["/app/shadowed.html", "/page.shtml"]));
  expect(Object.keys(site.output()).filter((path) => /app|page/.test(path))).toEqual([]);
  expect(back.seen).toEqual([]);
});
