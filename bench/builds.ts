import { appendFileSync, existsSync, mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Contender, type Cost, coldBuild, need, once, race, removeOutput, report } from "./measure.ts";
import { makeSite } from "./sites.ts";

const PAGES = 10_000;
const ROUNDS = 9;
const ELEVENTY = "@11ty/eleventy@3.1";

const time = ({ seconds }: Cost): string => `${seconds.toFixed(2)} s`;
const memory = ({ megabytes }: Cost): string => `${Math.round(megabytes)} MB`;
const ratio = (a: Cost, b: Cost, digits = 1): string => (a.seconds / b.seconds).toFixed(digits);

export async function benchSsi(folder: string): Promise<void> {
  const site = makeSite("ssi", PAGES, join(folder, "ssi"));
  const cold = coldBuild(site);
  const costs = await race(
    {
      copy: { command: ["cp", "-r", site, `${site}-copy`], cwd: folder, prepare: () => removeOutput(`${site}-copy`) },
      cold,
      same: { ...cold, prepare: undefined },
      edited: { ...cold, prepare: () => appendFileSync(join(site, "s50/p5000.shtml"), "<p>More</p>\n") },
    },
    ROUNDS,
  );
  report(
    "Cold build, 10,000 SSI pages",
    `${ratio(costs.cold, costs.copy)}× \`cp -r\``,
    `${time(costs.cold)} against ${time(costs.copy)}`,
  );
  report("Rebuild, nothing changed", `${ratio(costs.same, costs.cold, 2)} of cold`, time(costs.same));
  report("Rebuild, one page changed", `${ratio(costs.edited, costs.cold, 2)} of cold`, time(costs.edited));
  report("Peak memory, 10,000 pages", memory(costs.cold), `rebuild ${memory(costs.edited)}`);
}

export async function benchScale(folder: string): Promise<void> {
  const [small, large] = [PAGES, 10 * PAGES].map((pages) =>
    coldBuild(makeSite("ssi", pages, join(folder, String(pages)))),
  ) as [Contender, Contender];
  const costs = await race({ small, large, again: { ...large, prepare: undefined } }, 3);
  report("Time, 100,000 pages", `${ratio(costs.large, costs.small)}× that of 10,000`, time(costs.large));
  report("Peak memory, 100,000 pages", memory(costs.large), `rebuild ${memory(costs.again)}`);
}

function installEleventy(): string {
  const prefix = join(import.meta.dir, "../.cache/eleventy");
  const command = join(prefix, "node_modules/.bin/eleventy");
  if (!existsSync(command)) {
    mkdirSync(prefix, { recursive: true });
    once({ command: ["npm", "install", "--no-save", "--prefix", prefix, ELEVENTY], cwd: prefix });
  }
  return command;
}

export async function benchMarkdown(folder: string): Promise<void> {
  const out = join(folder, "peer-out");
  const peer = (kind: "hugo" | "eleventy", command: string[]): Contender => ({
    command,
    cwd: makeSite(kind, PAGES, join(folder, kind)),
    prepare: () => removeOutput(out),
  });
  const { htbake, ...peers } = await race(
    {
      htbake: coldBuild(makeSite("markdown", PAGES, join(folder, "markdown"))),
      Hugo: peer("hugo", [need("hugo", "hugo"), "--quiet", "--destination", out]),
      Eleventy: peer("eleventy", [installEleventy(), "--quiet", `--output=${out}`]),
    },
    5,
  );
  for (const [name, cost] of Object.entries(peers)) {
    const detail = `${time(htbake)} and ${memory(htbake)} against ${time(cost)} and ${memory(cost)}`;
    report("Cold build, 10,000 Markdown pages", `${ratio(cost, htbake)}× as fast as ${name}`, detail);
  }
}

export function makeFileSite(root: string, bytes: number): string {
  mkdirSync(root, { recursive: true });
  writeFileSync(join(root, "file.bin"), "");
  truncateSync(join(root, "file.bin"), bytes);
  return root;
}

export async function benchLargeFile(folder: string): Promise<void> {
  const { small, large } = await race(
    {
      small: coldBuild(makeFileSite(join(folder, "small"), 1)),
      large: coldBuild(makeFileSite(join(folder, "large"), 2e9)),
    },
    1,
  );
  report(
    "A 2 GB file, built",
    `${Math.max(0, Math.round(large.megabytes - small.megabytes))} MB more`,
    `${memory(large)} in all`,
  );
}
