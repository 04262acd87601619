// A result in a few words: the top of the HTML report, and the job summary.

import type { Audit } from "../../bake/deploy/audit/result.ts";
import type { BuildResult } from "../../bake/result.ts";
import { countFaults } from "../../base/diagnostics.ts";
import { TARGETS, type TargetName } from "../../hosts/index.ts";
import { counted, withCommas } from "../../syntax/text/thousands.ts";
import { describeFaults, describeWithheld, percent, totalOf } from "./wording.ts";

export interface Verdict {
  tone: "good" | "mixed" | "bad";
  headline: string;
  /** What was done, in short phrases. */
  facts: string[];
  audit?: Audit | undefined;
  deploy?: string | undefined;
}

/** The headline counts hits where there is a log, since those are what visitors will notice. */
export function headlineOf({ counts, traffic }: Audit): string {
  if (counts.lost === 0 && traffic?.hits.lost) return "No public URL is lost";
  if (counts.lost === 0) return counts.changed === 0 ? "Every URL is answered as before" : "No URL is lost";
  const lost = `${counted(counts.lost, "URL")} ${counts.lost === 1 ? "is" : "are"} lost`;
  if (!traffic || totalOf(traffic.hits) === 0) return `${lost}, of ${withCommas(totalOf(counts))}`;
  return `${lost}, with ${percent(traffic.hits.lost, totalOf(traffic.hits))} of the traffic`;
}

export function verdictOfBuild(result: BuildResult): Verdict {
  const { ok, dryRun, counts, withheld, differences, audit, edge, deploy, diagnostics } = result;
  const faults = describeFaults(countFaults(diagnostics));
  if (!ok)
    return {
      tone: "bad",
      headline: `The build failed with ${faults[0]}`,
      facts: ["The output is as it was", ...faults.slice(1)],
      audit,
    };
  const built = `${dryRun ? "Would build" : "Built"} ${counted(counts.files, "file")}`;
  const host = `${TARGETS[result.target as TargetName].title}${edge ? ", with an edge function" : ""}`;
  const isClean = faults.length + differences.length + counts.dynamic + audit.counts.lost === 0;
  const headline =
    counts.errors > 0 ? `${built} in spite of ${faults[0]}` : totalOf(audit.counts) > 0 ? headlineOf(audit) : built;
  const facts = [
    `${built} for ${host}`,
    counts.redirects > 0 ? counted(counts.redirects, "redirect") : [],
    withheld.length > 0 ? describeWithheld(withheld) : [],
    faults,
  ];
  return {
    tone: isClean ? "good" : "mixed",
    headline,
    facts: facts.flat(),
    audit,
    deploy: dryRun ? undefined : deploy,
  };
}
