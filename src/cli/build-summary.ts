import { formatPlace } from "../base/diagnostics.ts";
import type { BuildResult, Difference, EdgeResult, Omission } from "../build/result.ts";
import { KEY_NAME } from "../edge/host.ts";
import { withCommas } from "../syntax/thousands.ts";
import { counted, firstOf, paint, plain } from "./terminal.ts";

const MOST_LISTED = 10;
const MOST_EXAMPLES = 3;

function section<T>(title: string, items: T[], describe: (item: T) => string | string[]): string[] {
  if (items.length === 0) return [];
  return [`  ${title}:`, ...firstOf(items, MOST_LISTED, describe).map((line) => `    ${line}`)];
}

function describeOmission({ url, file, reason }: Omission): string {
  return plain(`${url ?? file}  ${reason}`);
}

function describeDifference({ cause, remedy, count, urls, file, line }: Difference): string[] {
  const more = count > MOST_EXAMPLES ? ` and ${withCommas(count - MOST_EXAMPLES)} more` : "";
  const place = file === undefined ? "" : ` (${formatPlace({ file, line })})`;
  return [plain(`${cause}: ${urls.slice(0, MOST_EXAMPLES).join(", ")}${more}${place}`), `  ${paint("dim", remedy)}`];
}

function describeFunction({ gzippedBytes, direct, throughFunction, encrypted }: EdgeResult): string[] {
  return [
    `  The edge function is ${withCommas(Math.ceil(gzippedBytes / 1000))} KB gzipped:`,
    `    it runs for ${counted(throughFunction, "file")}, and for folders, redirects and missing pages`,
    `    the host sends ${counted(direct, "file")} without it`,
    ...(encrypted > 0
      ? [`    it needs the secret ${KEY_NAME} at the host for ${counted(encrypted, "encrypted file")}`]
      : []),
  ];
}

export function summarize(result: BuildResult, out: string): string {
  const { ok, dryRun, counts, milliseconds, dynamic, differences, edge, deploy } = result;
  const problems = [
    counts.errors > 0 && counted(counts.errors, "error"),
    counts.warnings > 0 && counted(counts.warnings, "warning"),
  ];
  if (!ok) return `${paint("red", "Failed")} with ${problems.filter(Boolean).join(" and ")}. ${out} is as it was.`;

  const time = milliseconds < 1000 ? `${milliseconds} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const details = [
    `${withCommas(counts.written)} written`,
    counts.unchanged > 0 && `${withCommas(counts.unchanged)} unchanged`,
    counts.removed > 0 && `${withCommas(counts.removed)} removed`,
    counts.redirects > 0 && counted(counts.redirects, "redirect"),
    counts.withheld > 0 && `${withCommas(counts.withheld)} withheld`,
    counts.dynamic > 0 && `${withCommas(counts.dynamic)} dynamic`,
    ...problems,
  ];
  return [
    `${paint("green", dryRun ? "Would build" : "Built")} ${counted(counts.files, "file")} into ${out} in ${time}`,
    `  ${details.filter(Boolean).join(", ")}`,
    ...(edge ? describeFunction(edge) : []),
    ...section(
      edge?.fallback ? `Sent on to ${edge.fallback}` : "Not built, since only a server can answer them",
      dynamic,
      describeOmission,
    ),
    ...section("What will differ on this host", differences, describeDifference),
    ...(deploy && !dryRun ? [`Deploy it with: ${paint("cyan", plain(deploy))}`] : []),
  ].join("\n");
}
