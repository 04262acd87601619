// Sentences about a result that the terminal, the HTML report and a job summary all use.

import type { Audit, AuditedUrl, Fate } from "../../bake/deploy/audit/result.ts";
import type { Omission } from "../../bake/result.ts";
import { counted, withCommas } from "../../syntax/text/thousands.ts";

export function totalOf({ kept, changed, lost }: Record<Fate, number>): number {
  return kept + changed + lost;
}

/** Only the whole is 100% and only nothing is 0%, so that rounding hides no loss. */
export function percent(part: number, whole: number): string {
  if (part === 0 || part === whole) return part === 0 ? "0%" : "100%";
  return `${Math.min(Math.max(Math.round((1000 * part) / whole), 1), 999) / 10}%`;
}

export function describeFaults({ errors, warnings }: { errors: number; warnings: number }): string[] {
  return [errors > 0 ? counted(errors, "error") : [], warnings > 0 ? counted(warnings, "warning") : []].flat();
}

/** Such as "5 private files and 1 folder left out". */
export function describeWithheld(withheld: Omission[]): string {
  const folders = withheld.filter(({ file }) => file?.endsWith("/")).length;
  const files = withheld.length - folders;
  const parts = [
    files > 0 && counted(files, "private file"),
    folders > 0 && counted(folders, files > 0 ? "folder" : "private folder"),
  ];
  return `${parts.filter(Boolean).join(" and ")} not published`;
}

export function describeFates({ counts }: Audit): string {
  const { kept, changed, lost } = counts;
  const parts = [
    `${withCommas(kept)} as before`,
    changed > 0 && `${withCommas(changed)} by another way`,
    `${lost > 0 ? withCommas(lost) : "none"} lost`,
  ];
  return `${counted(totalOf(counts), "URL")} checked: ${parts.filter(Boolean).join(", ")}`;
}

/** The shares of the logged hits, in a sentence or two. */
export function describeTraffic({ traffic }: Audit): string[] {
  if (!traffic) return [];
  const { hits, keptWithEdge } = traffic;
  const total = totalOf(hits);
  if (total === 0) return ["The log has no successful GET request to judge by"];
  const withEdge = keptWithEdge === undefined ? "" : `; with --edge, ${percent(keptWithEdge, total)}`;
  const others = [
    hits.changed > 0 && `${percent(hits.changed, total)} arrive by another way`,
    hits.lost > 0 && `${percent(hits.lost, total)} are lost`,
  ].filter(Boolean);
  return [
    `${percent(hits.kept, total)} of ${counted(total, "logged hit")} are answered as before${withEdge}`,
    ...(others.length > 0 ? [others.join(", and ")] : []),
  ];
}

/** Why the hits that are listed do not add up to the logs. */
export function describeGaps({ traffic, urls }: Audit): string[] {
  if (!traffic) return [];
  const { hits, lines, skipped } = traffic;
  const unlisted = urls.reduce((rest, url) => rest - (url.fate === "lost" ? (url.hits ?? 0) : 0), hits.lost);
  return [
    unlisted >= 1 ? `Not listed: ${counted(Math.round(unlisted), "lost hit")} on private or very rare URLs` : [],
    skipped > 0 ? `${withCommas(skipped)} of the log's ${counted(lines, "line")} could not be understood` : [],
  ].flat();
}

/** The URL, with the headers that it was asked with. */
export function describeRequest({ url, headers = {} }: AuditedUrl): string {
  const sent = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return sent.length > 0 ? `${url} (${sent.join(", ")})` : url;
}
