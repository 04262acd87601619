import { formatPlace } from "../base/diagnostics.ts";
import type { BuildResult, Difference, Omission } from "../build/result.ts";
import { counted, grouped, paint, plain } from "./terminal.ts";

const MOST_LISTED = 10;

export function listed(lines: string[]): string[] {
  const rest = lines.length - MOST_LISTED;
  const shown = lines.slice(0, MOST_LISTED).map(plain);
  return [...shown, ...(rest > 0 ? [paint("dim", `and ${rest} more; --json lists them all`)] : [])].map(
    (line) => `    ${line}`,
  );
}

function describe({ url, file, reason }: Omission): string {
  return `${url ?? file}  ${reason}`;
}

const MOST_EXAMPLES = 3;

function describeDifference(difference: Difference): string[] {
  const { cause, remedy, count, urls } = difference;
  const more = count > MOST_EXAMPLES ? ` and ${grouped(count - MOST_EXAMPLES)} more` : "";
  const place =
    difference.file === undefined ? "" : ` (${formatPlace({ file: difference.file, line: difference.line })})`;
  return [
    `    ${plain(`${cause}: ${urls.slice(0, MOST_EXAMPLES).join(", ")}${more}${place}`)}`,
    `      ${paint("dim", remedy)}`,
  ];
}

function listDifferences(differences: Difference[]): string[] {
  if (differences.length === 0) return [];
  const rest = differences.length - MOST_LISTED;
  return [
    "  What will differ on this host:",
    ...differences.slice(0, MOST_LISTED).flatMap(describeDifference),
    ...(rest > 0 ? [`    ${paint("dim", `and ${rest} more; --json lists them all`)}`] : []),
  ];
}

export function summarize(result: BuildResult, out: string): string {
  const { ok, dryRun, counts, milliseconds, dynamic, differences } = result;
  const problems = [
    counts.errors > 0 && counted(counts.errors, "error"),
    counts.warnings > 0 && counted(counts.warnings, "warning"),
  ];
  if (!ok) return `${paint("red", "Failed")} with ${problems.filter(Boolean).join(" and ")}. ${out} is as it was.`;

  const time = milliseconds < 1000 ? `${milliseconds} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const details = [
    `${grouped(counts.written)} written`,
    counts.unchanged > 0 && `${grouped(counts.unchanged)} unchanged`,
    counts.removed > 0 && `${grouped(counts.removed)} removed`,
    counts.redirects > 0 && counted(counts.redirects, "redirect"),
    counts.withheld > 0 && `${grouped(counts.withheld)} withheld`,
    counts.dynamic > 0 && `${grouped(counts.dynamic)} dynamic`,
    ...problems,
  ];
  return [
    `${paint("green", dryRun ? "Would build" : "Built")} ${counted(counts.files, "file")} into ${out} in ${time}`,
    `  ${details.filter(Boolean).join(", ")}`,
    ...(dynamic.length > 0
      ? ["  Not built, since only a server can answer them:", ...listed(dynamic.map(describe))]
      : []),
    ...listDifferences(differences),
  ].join("\n");
}
