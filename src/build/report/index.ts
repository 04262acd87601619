// The HTML report of each command. This is loaded only for --report.
import { basename } from "node:path";
import { toNativeText } from "../../base/paths.ts";
import type { LocalSite } from "../../engine/local-site.ts";
import type { BuildResult } from "../result.ts";
import { writeReport } from "./page.ts";
import { quoterFor } from "./quotes.ts";
import { buildSections } from "./sections.ts";
import { verdictOfBuild } from "./verdict.ts";

export { reportFileOf } from "./file.ts";

function nameOf({ setup }: LocalSite): string {
  return basename(toNativeText(setup.realRoot));
}

export function reportBuild(file: string, result: BuildResult, site: LocalSite): void {
  const sections = buildSections(result, quoterFor(site));
  writeReport(file, { subject: `Build of ${nameOf(site)}`, verdict: verdictOfBuild(result), sections });
}
