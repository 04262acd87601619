// Running a command and measuring it.
import { rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";

export const HTBAKE = join(import.meta.dir, "../dist/htbake");

/** BENCH_SCALE=0.05 makes every site smaller, to try the benchmark out. */
export function scaled(count: number): number {
  return Math.ceil(count * Number(process.env.BENCH_SCALE ?? 1));
}

export interface Cost {
  seconds: number;
  processorSeconds: number;
  megabytes: number;
}

export interface Contender {
  command: string[];
  cwd: string;
  /** Runs before each run, and is not timed. */
  prepare?(): void | Promise<void>;
  /** A site with errors in it is measured all the same. */
  mayFail?: boolean;
}

export function once({ command, cwd, mayFail }: Contender): Cost {
  // Linux counts the peak memory of this process as a child's own, so a small program in between does the measuring.
  const measured = [need("time", "time"), "--format", "\\n%M", ...command];
  const started = performance.now();
  const { success, stderr, resourceUsage } = Bun.spawnSync(measured, { cwd, stdout: "ignore" });
  if (!success && !mayFail) throw new Error(`${command.join(" ")} failed: ${stderr}`);
  return {
    seconds: (performance.now() - started) / 1000,
    megabytes: (Number(String(stderr).trimEnd().split("\n").at(-1)) * 1024) / 1e6,
    processorSeconds: Number(resourceUsage.cpuTime.total) / 1e6,
  };
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] as number;
}

/** The median time and the highest memory of each. They take turns, so that a slow spell falls on all alike. */
export async function race<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds: number,
): Promise<Record<Name, Cost>> {
  const entries = Object.entries<Contender>(contenders).map(([name, contender]) => ({
    name,
    contender,
    costs: [] as Cost[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { contender, costs } of entries) {
      await contender.prepare?.();
      costs.push(once(contender));
    }
  }
  const summaries = entries.map(({ name, costs }) => [
    name,
    {
      seconds: median(costs.map(({ seconds }) => seconds)),
      processorSeconds: median(costs.map(({ processorSeconds }) => processorSeconds)),
      megabytes: Math.max(...costs.map(({ megabytes }) => megabytes)),
    },
  ]);
  return Object.fromEntries(summaries);
}

export function removeOutput(out: string): void {
  for (const path of [out, join(dirname(out), `.${basename(out)}.htbake`)])
    rmSync(path, { recursive: true, force: true });
}

export function coldBuild(site: string): Contender {
  const out = `${site}-out`;
  return { command: [HTBAKE, "build", site, "--out", out], cwd: site, prepare: () => removeOutput(out) };
}

export function need(program: string, debianPackage: string): string {
  const path = Bun.which(program, { PATH: `${process.env.PATH}:/usr/sbin` });
  if (!path) throw new Error(`the benchmark needs ${program}: apt-get install ${debianPackage}`);
  return path;
}

export function report(work: string, result: string, detail: string): void {
  console.log(`| ${work} | ${result} | ${detail} |`);
}
