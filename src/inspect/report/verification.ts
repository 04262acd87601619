// The verdict and the sections of `verify`, with and without --deployed.

import type { Audit, AuditedUrl } from "../../bake/deploy/audit/result.ts";
import { countFaults } from "../../base/diagnostics.ts";
import { counted } from "../../syntax/text/thousands.ts";
import type { Comparison, DeployedResult, VerifyResult } from "../verify/index.ts";
import type { Quoter } from "./quotes.ts";
import { auditSections, type Card, diagnosticSections, type Section } from "./sections.ts";
import { headlineOf, type Verdict } from "./verdict.ts";
import { describeFaults } from "./wording.ts";

function auditOfComparison({ url, verdict, variesWith, differences }: Comparison): AuditedUrl {
  const side = (name: "server" | "build", sign: string): string =>
    differences
      .flatMap((each) => [each[name], ...(each.diff ?? []).filter((line) => line.startsWith(sign))])
      .join("\n");
  const sides = { url, before: side("server", "-"), after: side("build", "+") };
  if (verdict === "varies")
    return {
      ...sides,
      fate: "changed",
      cause: `the page varies with: ${variesWith.join(", ")}`,
      remedy: "none is needed",
    };
  const cause = `the old server and the build differ in the ${differences.map(({ what }) => what).join(" and the ")}`;
  return { ...sides, fate: "lost", cause, remedy: "htbake explain URL shows how the build came to its answer" };
}

/** Without --deployed, what differs counts as lost and what is expected to vary as changed. */
function auditOf(result: VerifyResult | DeployedResult): Audit {
  if ("audit" in result) return result.audit;
  const { same, varying, different } = result.counts;
  return { counts: { kept: same, changed: varying, lost: different }, urls: result.urls.map(auditOfComparison) };
}

function headlineOfVerify(result: VerifyResult | DeployedResult, audit: Audit): string {
  if ("leaks" in result && result.leaks.length > 0)
    return `The host gives out ${counted(result.leaks.length, "private file")}`;
  if (!result.ok && audit.counts.lost === 0) return "The comparison could not be completed";
  if ("audit" in result || audit.counts.lost === 0) return headlineOf(audit);
  return `The build differs from the old server at ${counted(audit.counts.lost, "URL")}`;
}

export function verdictOfVerify(result: VerifyResult | DeployedResult): Verdict {
  const { ok, against = "the engine", counts, diagnostics } = result;
  const audit = auditOf(result);
  const faults = describeFaults(countFaults(diagnostics));
  const facts = [
    `Compared ${"deployed" in result ? result.deployed : "the build"} with ${against}`,
    "withheld" in counts ? `Looked for ${counted(counts.withheld, "private file")}` : [],
    counts.skipped > 0 ? `${counted(counts.skipped, "URL")} not asked for` : [],
    "skippedHits" in counts && counts.skippedHits > 0 ? `${counted(counts.skippedHits, "hit")} not counted` : [],
    faults,
  ];
  const tone = ok ? (faults.length > 0 ? "mixed" : "good") : "bad";
  return { tone, headline: headlineOfVerify(result, audit), facts: facts.flat(), audit };
}

function leakSection({ leaks }: DeployedResult): Section {
  const card: Card = {
    label: "leaked",
    tone: "bad",
    title: "the host gives out files that the build withholds",
    remedy: "deploy only the output folder, and change any password in these files",
    columns: ["URL", "File", "Why it is private"],
    rows: leaks.map(({ url = "", file = "", reason }) => [url, file, reason]),
  };
  return { title: "Private files given out", countsRows: true, isUrgent: true, cards: leaks.length > 0 ? [card] : [] };
}

export function verifySections(result: VerifyResult | DeployedResult, quote: Quoter): Section[] {
  return [
    ...("leaks" in result ? [leakSection(result)] : []),
    ...auditSections(auditOf(result), quote),
    ...diagnosticSections(result.diagnostics),
  ];
}
