// Builds of whole sites, beside `cp -r` and other generators.
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { type Contender, type Cost, coldBuild, need, once, race, removeOutput, report, scaled } from "./measure.ts";
import { makeSite, type SiteKind } from "./sites.ts";

export const PAGES = scaled(10_000);
const ROUNDS = 5;
/** The other generators and the largest site take many seconds a run. */
const SLOW_ROUNDS = 3;
const ELEVENTY = "@11ty/eleventy@3.1";

const time = ({ seconds }: Cost): string => `${seconds.toFixed(2)} s`;
const memory = ({ megabytes }: Cost): string => `${Math.round(megabytes)} MB`;
const ratio = (a: Cost, b: Cost): string => (a.seconds / b.seconds).toFixed(1);
const pagesOf = (kind: SiteKind, count = PAGES): string => `\`${kind}\`, ${count.toLocaleString("en-US")} pages`;

function copying(site: string): Contender {
  return { command: ["cp", "-r", site, `${site}-copy`], cwd: site, prepare: () => removeOutput(`${site}-copy`) };
}

function reportBesideCopy(work: string, cost: Cost, copy: Cost): void {
  report(work, `${ratio(cost, copy)}× \`cp -r\``, `${time(cost)} against ${time(copy)}, in ${memory(cost)}`);
}

export function benchColdBuild(kind: SiteKind): (folder: string) => Promise<void> {
  return async (folder) => {
    const site = makeSite(kind, PAGES, join(folder, kind));
    const { build, copy } = await race({ build: coldBuild(site), copy: copying(site) }, ROUNDS);
    reportBesideCopy(pagesOf(kind), build, copy);
  };
}

/** Makes every file in a folder a new one with the same bytes and dates, as a checkout and a restored cache do. */
function recreate(folder: string): void {
  renameSync(folder, `${folder}-old`);
  cpSync(`${folder}-old`, folder, { recursive: true, preserveTimestamps: true });
  rmSync(`${folder}-old`, { recursive: true });
}

export async function benchRebuild(folder: string): Promise<void> {
  const workspace = join(folder, "workspace");
  const site = makeSite("legacy", PAGES, join(workspace, "legacy"));
  const { command } = coldBuild(site);
  const after = (prepare?: () => void): Contender => ({ command, cwd: folder, prepare });
  recreate(workspace);
  once(after());
  const edit = (): void => appendFileSync(join(site, "s0/p1.shtml"), "<p>More</p>\n");
  const { same, edited, copy } = await race({ same: after(), edited: after(edit), copy: copying(site) }, ROUNDS);
  reportBesideCopy("`legacy` again, unchanged", same, copy);
  reportBesideCopy("`legacy` again, one page changed", edited, copy);
  removeOutput(`${site}-copy`);
  const { restored } = await race({ restored: after(() => recreate(workspace)) }, SLOW_ROUNDS);
  reportBesideCopy("`legacy` again, from a restored cache", restored, copy);
}

export async function benchScale(folder: string): Promise<void> {
  const sized = (pages: number): Contender => coldBuild(makeSite("legacy", pages, join(folder, String(pages))));
  const [small, large] = [sized(PAGES), sized(10 * PAGES)];
  const costs = await race({ small, large, again: { ...large, prepare: undefined } }, 1);
  const work = pagesOf("legacy", 10 * PAGES);
  report(
    work,
    `${ratio(costs.large, costs.small)}× the time of a tenth`,
    `${time(costs.large)}, in ${memory(costs.large)}`,
  );
  report(`${work}, unchanged`, time(costs.again), `in ${memory(costs.again)}`);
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

/** `commandFor` gives the other generator's command for an output folder. */
async function raceBlog(
  folder: string,
  peer: "Hugo" | "Eleventy",
  commandFor: (out: string) => string[],
  rounds: number,
): Promise<void> {
  const out = join(folder, "peer-out");
  const cwd = makeSite(peer === "Hugo" ? "hugo" : "eleventy", PAGES, join(folder, "peer"));
  const { own, other } = await race(
    {
      own: coldBuild(makeSite("blog", PAGES, join(folder, "blog"))),
      other: { command: commandFor(out), cwd, prepare: () => removeOutput(out) },
    },
    rounds,
  );
  const detail = `${time(own)} and ${memory(own)} against ${time(other)} and ${memory(other)}`;
  report(pagesOf("blog"), `${ratio(other, own)}× as fast as ${peer}`, detail);
}

export function benchHugo(folder: string): Promise<void> {
  return raceBlog(folder, "Hugo", (out) => [need("hugo", "hugo"), "--quiet", "--destination", out], SLOW_ROUNDS);
}

export function benchEleventy(folder: string): Promise<void> {
  return raceBlog(folder, "Eleventy", (out) => [installEleventy(), "--quiet", `--output=${out}`], 1);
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
