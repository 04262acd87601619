// Serves the project in the working folder with Netlify's emulator, which is a library. Node runs this.
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";

// The emulator calls the function with `fetch`, and would follow the redirects that it answers with.
const { fetch } = globalThis;
globalThis.fetch = (url, init) => fetch(new Request(url, init), { redirect: "manual" });

const [library, port] = process.argv.slice(2);
const { NetlifyDev } = await import(pathToFileURL(library));
const off = { enabled: false };
const dev = new NetlifyDev({
  projectRoot: process.cwd(),
  serverAddress: `http://127.0.0.1:${port}`,
  skipGitignore: true,
  ...Object.fromEntries(
    ["geolocation", "blobs", "database", "aiGateway", "functions", "images"].map((name) => [name, off]),
  ),
});
await dev.start();

const server = createServer(async (incoming, outgoing) => {
  const { method, headers, url } = incoming;
  const body = method === "GET" || method === "HEAD" ? undefined : Buffer.concat(await incoming.toArray());
  const request = new Request(`http://127.0.0.1:${port}${url}`, { method, headers, body, redirect: "manual" });
  const response = (await dev.handle(request)) ?? new Response(null, { status: 404 });
  // That `fetch` has also unpacked the body.
  const sent = [...response.headers].filter(([name]) => !/^content-(?:encoding|length)$/.test(name));
  outgoing.writeHead(response.status, sent.flat());
  if (response.body) Readable.fromWeb(response.body).pipe(outgoing);
  else outgoing.end();
});
server.listen(Number(port), "127.0.0.1", () => console.log("Ready"));
process.on("SIGTERM", () => dev.stop().finally(() => process.exit()));
