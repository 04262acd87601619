// What `build` prints about its result.
import type { Audit, AuditedUrl } from "../bake/deploy/audit/result.ts";
import type { BuildResult, Difference, EdgeResult, Omission } from "../bake/result.ts";
import { formatPlace } from "../base/diagnostics.ts";
import { KEY_NAME } from "../edge/host.ts";
import { byCause, type Cause, type Subject } from "../inspect/report/order.ts";
import {
  describeFates,
  describeFaults,
  describeGaps,
  describeRequest,
  describeTraffic,
  describeWithheld,
} from "../inspect/report/wording.ts";
import { withCommas } from "../syntax/text/thousands.ts";
import { counted, moreOf, paint, plain } from "./terminal.ts";

const MOST_LISTED = 3;
const MOST_ASKED = 5;
/** Where little else is shown, the screen has room for more differences. */
const MOST_DIFFERENCES = { alone: 6, crowded: 2 };

function section<T>(title: string, items: T[], most: number, describe: (item: T) => string | string[]): string[] {
  if (items.length === 0) return [];
  const shown = items.length <= most + 1 ? items : items.slice(0, most);
  const lines = [...shown.flatMap(describe), ...moreOf(items.length - shown.length)];
  return [paint("bold", `${plain(title)} (${withCommas(items.length)})`), ...lines.map((line) => `  ${line}`), ""];
}

function describeOmission({ url, file, reason }: Omission): string {
  return plain(`${url ?? file}  ${reason}`);
}

function withPlace(text: string, { file, line }: Difference | AuditedUrl): string {
  return plain(file === undefined ? text : `${text} (${formatPlace({ file, line })})`);
}

function describeDifference(difference: Difference, most: number): string[] {
  const { cause, remedy, count } = difference;
  const urls = difference.urls.slice(0, most);
  const more = count > urls.length ? ` and ${withCommas(count - urls.length)} more` : "";
  return [withPlace(`${cause}: ${urls.join(", ")}${more}`, difference), `  ${paint("dim", plain(remedy))}`];
}

function describeUrl(url: AuditedUrl): string {
  const hits = url.hits ? `${counted(url.hits, "hit")}  ` : "";
  return plain(`${hits}${describeRequest(url)}  was ${url.before}, now ${url.after}`);
}

function describeCause({ first, urls }: Cause): string[] {
  return [
    withPlace(`${first.fate}: ${first.cause}`, first),
    `  ${paint("dim", plain(first.remedy))}`,
    ...urls.map((url) => `  ${describeUrl(url)}`),
  ];
}

function listLosses({ urls, traffic }: Audit, verbose: boolean): string[] {
  if (verbose) return section("Causes of lost and changed URLs", byCause(urls), Infinity, describeCause);
  const lost = urls.filter(({ fate }) => fate === "lost");
  const describe = (url: AuditedUrl): string => withPlace(describeUrl(url), url);
  return traffic
    ? section("Lost URLs, the most asked first", lost, MOST_ASKED, describe)
    : section("Lost URLs", lost, MOST_LISTED, describe);
}

function listDifferences({ differences, diagnostics }: BuildResult, verbose: boolean): string[] {
  const list = (most: number, mostUrls: number): string[] =>
    section("What will differ on this host", differences, most, (each) => describeDifference(each, mostUrls));
  if (verbose) return list(Infinity, Infinity);
  return diagnostics.length <= MOST_LISTED
    ? list(MOST_DIFFERENCES.alone, MOST_LISTED)
    : list(MOST_DIFFERENCES.crowded, 1);
}

/** The lists of a build's result, by the subject that they are shown with. */
export function listResults(result: BuildResult, verbose = false): Partial<Record<Subject, string[]>> {
  const { ok, withheld, dynamic, audit, edge } = result;
  const most = verbose ? Infinity : MOST_LISTED;
  const describeFile = (omission: Omission): string => describeOmission({ ...omission, url: undefined });
  const unpublished = verbose ? section("Private, and so not published", withheld, most, describeFile) : [];
  if (!ok && !verbose) return {};
  const scripts = edge?.fallback ? `Sent on to ${edge.fallback}` : "Not built, since only a server can answer them";
  return {
    private: unpublished,
    url: [
      ...listLosses(audit, verbose),
      ...section(scripts, dynamic, most, describeOmission),
      ...listDifferences(result, verbose),
    ],
  };
}

function describeFunction({ gzippedBytes, direct, throughFunction, encrypted }: EdgeResult): string[] {
  return [
    `The edge function is ${withCommas(Math.ceil(gzippedBytes / 1000))} KB gzipped:`,
    `  it runs for ${counted(throughFunction, "file")}, and for folders, redirects and missing pages`,
    `  the host sends ${counted(direct, "file")} without it`,
    ...(encrypted > 0
      ? [`  it needs the secret ${KEY_NAME} at the host for ${counted(encrypted, "encrypted file")}`]
      : []),
  ];
}

interface SummaryOptions {
  out: string;
  report: string | undefined;
  verbose: boolean | undefined;
}

/** The verdict, and the command to go on with. */
export function summarize(result: BuildResult, { out, report, verbose }: SummaryOptions): string {
  const { ok, dryRun, counts, milliseconds, withheld, audit, edge, deploy } = result;
  const faults = describeFaults(counts);
  const reported = report === undefined ? [] : [`The report is in ${plain(report)}`];
  if (!ok)
    return [`${paint("red", "Failed")} with ${faults.join(" and ")}. ${out} is as it was.`, ...reported].join("\n");

  const time = milliseconds < 1000 ? `${milliseconds} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const numbers = [
    `${withCommas(counts.written)} written`,
    counts.unchanged > 0 && `${withCommas(counts.unchanged)} unchanged`,
    counts.removed > 0 && `${withCommas(counts.removed)} removed`,
    counts.redirects > 0 && counted(counts.redirects, "redirect"),
    counts.dynamic > 0 && `${withCommas(counts.dynamic)} dynamic`,
    ...faults,
  ];
  const details = [
    numbers.filter(Boolean).join(", "),
    ...(withheld.length > 0 ? [describeWithheld(withheld) + (verbose ? "" : "; --verbose says which and why")] : []),
    ...(edge ? describeFunction(edge) : []),
    ...(audit.traffic || audit.urls.length > 0
      ? [describeFates(audit), ...describeTraffic(audit), ...describeGaps(audit)]
      : []),
    ...reported,
  ];
  return [
    `${paint("green", dryRun ? "Would build" : "Built")} ${counted(counts.files, "file")} into ${out} in ${time}`,
    ...details.map((line) => `  ${line}`),
    ...(deploy && !dryRun ? [`Deploy it with: ${paint("cyan", plain(deploy))}`] : []),
  ].join("\n");
}
