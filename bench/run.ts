// Measures the compiled binary beside its peers, and prints a table. Arguments choose among the parts.
import { chmodSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { benchColdBuild, benchEleventy, benchHugo, benchLargeFile, benchRebuild, benchScale } from "./builds.ts";
import { benchEdgeBuild, benchEdgeFunction } from "./edge.ts";
import { benchEdgeAgreement } from "./edge-agreement.ts";
import { benchFullBlog } from "./full-blog.ts";
import { benchGrowth } from "./growth.ts";
import { benchLogs } from "./logs.ts";
import { benchServe, benchServeLargeFile, benchSoak } from "./serving.ts";

type Parts = Record<string, ((folder: string) => Promise<void>)[]>;

const BUILDS: Parts = {
  legacy: [benchColdBuild("legacy")],
  conveyor: [benchColdBuild("conveyor")],
  perl: [benchColdBuild("perl")],
  blog: [benchHugo],
  "full-blog": [benchFullBlog],
  eleventy: [benchEleventy],
  ssi: [benchColdBuild("ssi")],
  rebuild: [benchRebuild],
  scale: [benchScale],
};

const PARTS: Parts = {
  ...BUILDS,
  growth: [benchGrowth],
  large: [benchLargeFile, benchServeLargeFile],
  logs: [benchLogs],
  serve: [benchServe],
  soak: [benchSoak],
  edge: [benchEdgeFunction],
  "edge-build": [benchEdgeBuild],
  "edge-sites": [benchEdgeAgreement],
};

const named = process.argv.slice(2).flatMap((name) => (name === "builds" ? Object.keys(BUILDS) : name));
const chosen = named.length > 0 ? named : Object.keys(PARTS);
const unknown = chosen.find((name) => !(name in PARTS));
if (unknown) throw new Error(`there is no part "${unknown}"; the parts are builds, ${Object.keys(PARTS).join(", ")}`);

// In memory where that is possible, so that the disk is not what gets measured.
const scratch = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Bun ${Bun.version}, files in ${scratch}\n`);
console.log("| Work | Result | Detail |\n| --- | --- | --- |");

for (const bench of chosen.flatMap((name) => PARTS[name] ?? [])) {
  const folder = mkdtempSync(join(scratch, "htbake-bench-"));
  try {
    // Apache reads the site as another user.
    chmodSync(folder, 0o755);
    await bench(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
