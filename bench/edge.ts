// What the edge function costs: its size, its processor time in V8, and the time to build it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeFiles } from "../test/support/site.ts";
import { type Contender, coldBuild, median, need, once, race, report } from "./measure.ts";
import { makeSite } from "./sites.ts";

const FOLDERS = 3000;
const STARTS = 9;
const TYPES = {
  "text/turtle": "ttl",
  "application/rdf+xml": "rdf",
  "application/ld+json": "jsonld",
  "text/html": "html",
};

/** A service of permanent URLs: each folder has only an .htaccess, which redirects by pattern and by Accept. */
function makeRuleSite(folders: number, root: string): string {
  const rulesOf = (n: number): string => {
    const word = (salt: string): string => Bun.hash(`${salt}${n}`).toString(36).slice(0, 8);
    const home = `https://${word("host")}.example/${word("path")}`;
    const byType = Object.entries(TYPES).flatMap(([type, extension]) => [
      `RewriteCond %{HTTP_ACCEPT} ${type.replace("+", "\\+")}`,
      `RewriteRule ^(\\d+\\.\\d+)?/?$ ${home}/$1/${word(type)}.${extension} [R=303,L]`,
    ]);
    const last = `RewriteRule ^(.*)$ ${home}/$1 [R=302,L]`;
    const first = ["Options -MultiViews", "Header set Access-Control-Allow-Origin *", "RewriteEngine On"];
    return [...first, ...byType, `RewriteRule ^${word("part")}/(.+)$ ${home}#$1 [NE,R,L]`, last].join("\n");
  };
  writeFiles(root, Object.fromEntries(Array.from({ length: folders }, (_, n) => [`p${n}/.htaccess`, rulesOf(n)])));
  return root;
}

function edgeBuild(site: string): Contender {
  const build = coldBuild(site);
  return { ...build, command: [...build.command, "--edge", "--target", "workers"] };
}

const gzipped = (text: string): string => `${Math.round(Bun.gzipSync(text).length / 1000)} KB`;

export async function benchEdgeFunction(folder: string): Promise<void> {
  const site = makeRuleSite(FOLDERS, join(folder, "rules"));
  once(edgeBuild(site));
  const { main } = JSON.parse(readFileSync(`${site}-out/wrangler.json`, "utf8"));
  const script = readFileSync(join(`${site}-out`, main), "utf8");
  report("Edge: the function's code", gzipped(script.slice(script.indexOf("\n"))), "gzipped");
  report("Edge: with 3,000 .htaccess files", gzipped(script), "gzipped");

  writeFiles(folder, { "function.mjs": script });
  const time = (requests: number): Record<string, number> => {
    const timer = [join(import.meta.dir, "edge-timer.js"), join(folder, "function.mjs"), `${FOLDERS}`, `${requests}`];
    // With V8's helper threads off, the work that they would do is counted where it is caused.
    return JSON.parse(
      Bun.spawnSync([need("node", "nodejs"), "--single-threaded", ...timer], { stderr: "inherit" }).stdout.toString(),
    );
  };
  const { unseen = 0, seen = 0 } = time(FOLDERS);
  report("Edge: processor time of a request", `${seen.toFixed(2)} ms`, `${unseen.toFixed(2)} ms for a folder's first`);
  const starts = Array.from({ length: STARTS }, () => time(0));
  const middle = (name: string): string => `${median(starts.map((start) => start[name] ?? 0)).toFixed(1)} ms`;
  report("Edge: the first request", middle("first"), `after ${middle("start")} to load the script`);
}

export async function benchEdgeBuild(folder: string): Promise<void> {
  const kinds = [
    ["pages", 10_000, (size: number, root: string) => makeSite("ssi", size, root)],
    [".htaccess files", FOLDERS, makeRuleSite],
  ] as const;
  for (const [index, [what, size, make]] of kinds.entries()) {
    const sized = (count: number): Contender => edgeBuild(make(count, join(folder, `${index}-${count}`)));
    const { half, whole } = await race({ half: sized(size / 2), whole: sized(size) }, 3);
    const work = `Edge: a build of ${size.toLocaleString("en-US")} ${what}`;
    report(work, `${whole.seconds.toFixed(2)} s`, `${half.seconds.toFixed(2)} s for half as many`);
  }
}
