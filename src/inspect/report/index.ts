// The HTML report of each command.
import { basename } from "node:path";
import type { BuildResult } from "../../bake/result.ts";
import { toNativeText } from "../../base/paths.ts";
import type { LocalSite } from "../../engine/local-site.ts";
import type { DeployedResult, VerifyResult } from "../verify/index.ts";
import { reportFileOf } from "./file.ts";
import { writeReport } from "./page.ts";
import { quoterFor } from "./quotes.ts";
import { buildSections } from "./sections.ts";
import { verdictOfBuild } from "./verdict.ts";
import { verdictOfVerify, verifySections } from "./verification.ts";

export interface Reporter {
  build(result: BuildResult): void;
  verify(result: VerifyResult | DeployedResult): void;
}

/** Call it before the work starts, since it throws if the report may not go there. */
export function reporterFor(report: string | undefined, site: LocalSite): Reporter | undefined {
  if (report === undefined) return undefined;
  const file = reportFileOf(report, site);
  const name = basename(toNativeText(site.setup.realRoot));
  return {
    build(result) {
      const sections = buildSections(result, quoterFor(site));
      writeReport(file, { subject: `Build of ${name}`, verdict: verdictOfBuild(result), sections });
    },
    verify(result) {
      const sections = verifySections(result, quoterFor(site));
      writeReport(file, { subject: `Verification of ${name}`, verdict: verdictOfVerify(result), sections });
    },
  };
}
