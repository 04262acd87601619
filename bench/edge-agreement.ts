// How often a site deployed with --edge answers as Apache does. Both are asked on loopback, and no redirect is followed.
// EDGE_SITES is a folder of document roots, with NAME.conf beside a root that needs a server configuration.

import { existsSync, mkdirSync, readdirSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { headersOfProbe, probesOf } from "../src/bake/deploy/audit/probes.ts";
import { BROWSER_ACCEPT } from "../src/bake/deploy/browser.ts";
import { surveyOf } from "../src/engine/survey.ts";
import { readRules } from "../src/hosts/rules/rules.ts";
import { openSite, setupOf } from "../src/modules/open.ts";
import { escapePath } from "../src/syntax/http/escape.ts";
import { startApache } from "../test/conformance/apache.ts";
import type { Reply } from "../test/conformance/client.ts";
import type { Request } from "../test/conformance/golden.ts";
import { startWrangler } from "../test/e2e/wrangler.ts";
import { HTBAKE, need, report } from "./measure.ts";

const HOST = "example.test";
const AT_ONCE = 8;
const ORIGIN = { scheme: "http", host: HOST, port: 80 } as const;

type Variant = [query: string, headers: string[]];

/** URLs made from each rule, then every file and folder, and a miss in each folder. */
async function requestsFor(source: string, config: string | undefined): Promise<Request[]> {
  const site = openSite(setupOf({ source, config }));
  const survey = surveyOf(site);
  const requests = new Map<string, Request>();
  const add = (url: string, variants: Variant[]): void => {
    for (const [query, headers] of [["", []], ...variants] as Variant[])
      requests.set(url + query + headers, { method: "GET", url: url + query, headers, body: "" });
  };
  for (const probe of probesOf(readRules(site, survey, ORIGIN))) {
    const headers = Object.entries(headersOfProbe(probe)).map(([name, value]) => `${name}: ${value}`);
    add(probe.url, [["", headers]]);
  }
  const visitors: Variant[] = [
    ["?a=1", [`Accept: ${BROWSER_ACCEPT}`]],
    ["", ["Accept-Language: de, en;q=0.5"]],
  ];
  for (const path of ["", ...readdirSync(source, { recursive: true, encoding: "latin1" })]) {
    const url = escapePath(`/${path}`);
    const isFolder = site.disk.look(`${site.root}/${path}`).kind === "folder";
    const others = isFolder ? [`${url}/`, `${url}/missing.html`] : [url.replace(/(?<=[^/])\.[^/]*$/, "")];
    for (const one of [url, ...others]) add(one.replace("//", "/"), visitors);
  }
  await site.close();
  return [...requests.values()];
}

/** The status and Location, and for a page its media type and bytes. The server's own texts are not compared. */
function outcomeOf({ status, headers, body }: Reply, isCanned: boolean): string {
  const type = headers.get("content-type")?.split(";")[0] ?? "application/octet-stream";
  const page = isCanned || (status >= 300 && status < 400) ? [] : [type, Bun.hash(body)];
  return [status, headers.get("location"), ...page].join(" ");
}

async function send(port: number, { url, headers }: Request): Promise<Reply> {
  const sent = [`Host: ${HOST}`, "Accept-Encoding: identity", ...headers].map(
    (line) => line.split(": ") as [string, string],
  );
  const response = await fetch(`http://127.0.0.1:${port}${url}`, { headers: sent, redirect: "manual" });
  const body = Buffer.from(await response.arrayBuffer()).toString("latin1");
  return { status: response.status, headers: new Map(response.headers), body };
}

async function compare(root: string, folder: string): Promise<void> {
  const config = existsSync(`${root}.conf`) ? `${root}.conf` : undefined;
  const out = join(folder, "out");
  const flags = ["--edge", "--target", "workers", "--keep-going", "--origin", `http://${HOST}`];
  Bun.spawnSync([HTBAKE, "build", root, "--out", out, ...flags, ...(config ? ["--config", config] : [])]);
  await using apache = await startApache({ root, outside: folder, config }, []);
  await using wrangler = await startWrangler("workers", out, undefined);
  const requests = await requestsFor(root, config);
  const waiting = requests.values();
  const statuses: number[] = [];
  let equal = 0;
  async function work(): Promise<void> {
    for (const request of waiting) {
      const [expected, actual] = await Promise.all([send(apache.port, request), send(wrangler.port, request)]);
      const isCanned = expected.status >= 300 && expected.body.startsWith("<!DOCTYPE HTML PUBLIC");
      const [wanted, got] = [outcomeOf(expected, isCanned), outcomeOf(actual, isCanned)];
      statuses.push(expected.status);
      if (wanted === got) equal++;
      else console.error(`${basename(root)} ${request.url} ${request.headers}: Apache ${wanted}, the edge ${got}`);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const counts = Object.entries(Object.groupBy(statuses, String)).map(([status, all]) => `${all?.length} of ${status}`);
  const share = `${((100 * equal) / requests.length).toFixed(2)}%`;
  report(
    `Edge: requests equal to Apache's, ${basename(root)}`,
    share,
    `${equal} of ${requests.length} (${counts.join(", ")})`,
  );
}

export async function benchEdgeAgreement(folder: string): Promise<void> {
  const sites = process.env.EDGE_SITES;
  if (!sites) return report("Edge: requests equal to Apache's", "not measured", "set EDGE_SITES to a folder of sites");
  need("apache2", "apache2-bin");
  for (const { name } of readdirSync(sites, { withFileTypes: true }).filter((entry) => !entry.name.endsWith(".conf"))) {
    mkdirSync(join(folder, name));
    await compare(realpathSync(join(sites, name)), join(folder, name));
  }
}
