// Replays the cases against the output of `build --edge`, through each host's adapter.
import { afterAll, expect, spyOn, test } from "bun:test";
import { join } from "node:path";
import { build } from "../../src/index.ts";
import { KEY, withKey } from "../support/edge.ts";
import { EDGE_TARGETS, startEdgeHost } from "../support/edge-hosts.ts";
import { ask, differenceOf } from "./answers.ts";
import { decompress } from "./client.ts";
import { comparableAtFunction, comparableAtHost, holdsBack, needsServer } from "./edge-excuses.ts";
import { caseNames, readCase } from "./golden.ts";
import { createSite, SERVER_ENV } from "./site.ts";

Object.assign(process.env, SERVER_ENV);
// The function logs the mistakes that cases make on purpose.
const log = spyOn(console, "error").mockImplementation(() => {});
afterAll(() => log.mockRestore());

function toRequest({ method, url, headers: lines, body }) {
  const headers = new Headers(lines.map((line) => /^([^:]*):\s*(.*)/s.exec(line).slice(1)));
  if (!headers.has("host")) headers.set("host", "example.test");
  headers.set("connection", "close");
  if (body) headers.set("content-length", String(body.length));
  const path = url.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const hasBody = body && method !== "GET" && method !== "HEAD";
  return new Request(new URL(path.startsWith("/") ? `http://example.test${path}` : path), {
    method,
    headers,
    body: hasBody ? Buffer.from(body, "latin1") : undefined,
  });
}

/** Builds a case, and gives the host with the requests that it is expected to answer. */
async function deploy(site, { entries, exchanges }, target, key) {
  const out = join(site.outside, "out", `${target}-${key ? "key" : "no-key"}`);
  const options = { source: site.root, config: site.config, origin: "http://example.test", keepGoing: true };
  const { edge, differences } = await withKey(key, () => build({ ...options, out, target, edge: true }));
  // The build says which pages only a server could make afresh for each request.
  const frozen = differences.flatMap(({ kind, urls }) => (kind === "request" ? urls : []));
  return {
    site,
    target,
    key,
    host: await startEdgeHost(target, out),
    exchanges: exchanges.filter(({ request }) => !frozen.includes(request.url.split("?")[0])),
    readsFile: differences.some(({ cause }) => cause.includes("cannot read a file in an expression")),
    countsHeaders: entries.some(({ content }) => /^LimitRequestFields /m.test(content)),
    hasPrivateFiles: edge.encrypted > 0,
  };
}

function replay({ site, key }, exchanges, answer) {
  async function send(request) {
    const response = await answer(toRequest(request), { key });
    const headers = new Map([...response.headers.keys()].map((name) => [name, response.headers.get(name)]));
    if (!headers.has("date")) headers.set("date", new Date().toUTCString());
    const body = Buffer.from(await response.arrayBuffer()).toString("latin1");
    return { status: response.status, headers, body: decompress(body, headers.get("content-encoding")) };
  }
  return ask(exchanges, site, { port: 80, send }, "htbake");
}

/** The function answers every request, even one that the host would not bring to it. */
async function differencesAtFunction(deployed, isExcused = () => false) {
  const { host, exchanges, target, key } = deployed;
  const answers = await replay(deployed, exchanges, host.askFunction);
  const title = `# ${target}, ${key ? "with" : "without"} a key`;
  return exchanges.flatMap((one, i) =>
    isExcused(one, answers[i], exchanges)
      ? []
      : differenceOf([title, ...one.source], ...comparableAtFunction(one, answers[i], deployed)),
  );
}

async function differencesAtHost(deployed) {
  const { host, exchanges, target } = deployed;
  const direct = exchanges.filter(({ request }) => !host.runsFunction(toRequest(request)));
  const answers = await replay(deployed, direct, host);
  const title = `# ${target}, without the function`;
  return direct.flatMap((one, i) => differenceOf([title, ...one.source], ...comparableAtHost(one, answers[i])));
}

for (const name of caseNames()) {
  const { entries, exchanges } = readCase(name);
  if (needsServer(entries)) continue;
  test(name, async () => {
    using site = createSite(entries);
    const differences = [];
    const all = [];
    for (const target of EDGE_TARGETS) {
      const deployed = await deploy(site, { entries, exchanges }, target, KEY);
      differences.push(...(await differencesAtFunction(deployed)), ...(await differencesAtHost(deployed)));
      all.push(deployed);
    }
    const [first] = all;
    // The key is missing at the host, and where that changes what is published, in the build too.
    const keyless = first.hasPrivateFiles
      ? await deploy(site, { entries, exchanges }, "workers")
      : { ...first, key: undefined };
    differences.push(...(await differencesAtFunction(keyless, first.hasPrivateFiles ? holdsBack : undefined)));
    expect(differences.length, [`cases/${name}.txt (- Apache, + the edge)`, ...differences].join("\n\n")).toBe(0);
  });
}
