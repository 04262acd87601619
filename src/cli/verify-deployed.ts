// What `verify --deployed` prints: leaks, then losses, then the URLs that arrive another way.

import type { AuditedUrl } from "../bake/deploy/audit/result.ts";
import { percent, totalOf } from "../inspect/report/wording.ts";
import type { DeployedResult } from "../inspect/verify/index.ts";
import { withCommas } from "../syntax/text/thousands.ts";
import { counted, firstOf, paint, plain } from "./terminal.ts";

const MOST_LEAKS = 10;
const MOST_CAUSES = 5;
const MOST_URLS = { lost: 5, changed: 1 };

function describeUrl({ url, headers = {}, before, after, hits, file, line }: AuditedUrl): string {
  const sent = Object.entries(headers).map(([name, value]) => ` with ${name}: ${value}`);
  const notes = [hits && counted(hits, "hit"), file && `${file}${line ? `:${line}` : ""}`].filter(Boolean).join(", ");
  const change = before === after ? "" : `  was ${before}, is ${after}`;
  return `  ${plain(url + sent.join("") + change)}${notes && paint("dim", plain(`  (${notes})`))}`;
}

function describeFate(all: AuditedUrl[], fate: AuditedUrl["fate"], isVerbose: boolean): string[] {
  const byCause = Map.groupBy(
    all.filter((url) => url.fate === fate),
    ({ cause }) => cause,
  );
  return firstOf([...byCause], isVerbose ? Infinity : MOST_CAUSES, ([cause, urls]) => [
    `${paint(fate === "lost" ? "red" : "yellow", fate)}  ${plain(cause)} (${counted(urls.length, "URL")})`,
    ...urls.slice(0, isVerbose ? Infinity : MOST_URLS[fate]).map(describeUrl),
    ...(fate === "lost" ? [paint("dim", plain(`  ${urls[0]?.remedy}`))] : []),
  ]);
}

function describeTraffic({ audit: { traffic }, counts: { skippedHits } }: DeployedResult): string[] {
  if (!traffic) return [];
  const { kept, changed, lost } = traffic.hits;
  const total = totalOf(traffic.hits) + skippedHits;
  const share = (hits: number): string => percent(hits, total);
  const shares = [`${share(kept)} the same`, `${share(changed)} arrive another way`, `${share(lost)} lost`];
  if (skippedHits > 0) shares.push(`${share(skippedHits)} not asked for`);
  const odd = traffic.skipped > 0 ? ` (${counted(traffic.skipped, "odd line")} skipped)` : "";
  if (total === 0) return [`The logs have no successful GET request${odd}`];
  return [`Of ${counted(total, "hit")} in the logs: ${shares.join(", ")}${odd}`];
}

export function formatDeployed(result: DeployedResult, isVerbose: boolean): string {
  const { deployed, against = "htbake's own answers", audit, leaks, counts } = result;
  const { kept, changed, lost } = audit.counts;
  const details = [
    `${withCommas(kept)} the same`,
    `${withCommas(changed)} arrive another way`,
    paint(lost > 0 ? "red" : "green", `${withCommas(lost)} lost`),
    counts.skipped > 0 && `${withCommas(counts.skipped)} not asked for (scripts, or ignored)`,
  ];
  const givenOut = leaks.length > 0 ? paint("red", `${withCommas(leaks.length)} given out`) : "none given out";
  return [
    ...firstOf(
      leaks,
      isVerbose ? Infinity : MOST_LEAKS,
      ({ url, reason }) => `${paint("red", "leaked")}  ${plain(`${url}  ${reason}`)}`,
    ),
    ...(leaks.length > 0
      ? [paint("dim", "  deploy only the output folder, and change any password in these files")]
      : []),
    ...describeFate(audit.urls, "lost", isVerbose),
    ...describeFate(audit.urls, "changed", isVerbose),
    `Compared ${counted(counts.urls, "URL")} at ${deployed} with ${against}: ${details.filter(Boolean).join(", ")}`,
    ...describeTraffic(result),
    `Looked for ${counted(counts.withheld, "private file")}: ${givenOut}`,
  ].join("\n");
}
