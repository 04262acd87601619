// What `build` prints about its result.
import type { AuditedUrl } from "../bake/deploy/audit/result.ts";
import type { BuildResult, Difference, EdgeResult, Omission } from "../bake/result.ts";
import { type Diagnostic, formatPlace } from "../base/diagnostics.ts";
import { KEY_NAME } from "../edge/host.ts";
import { SAMPLE } from "../hosts/rules/shapes.ts";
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

function section<T>(
  title: string,
  items: T[],
  most: number,
  describe: (item: T) => string | string[],
  last: string[] = [],
): string[] {
  if (items.length === 0) return [];
  const shown = items.length <= most + 1 ? items : items.slice(0, most);
  const lines = [...shown.flatMap(describe), ...moreOf(items.length - shown.length), ...last];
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

function describeHits(hits: number | undefined): string {
  return hits ? `${counted(hits, "hit")}  ` : "";
}

function describeUrl(url: AuditedUrl): string {
  return plain(`${describeHits(url.hits)}${describeRequest(url)}  was ${url.before}, now ${url.after}`);
}

function describeCause({ first, urls }: Cause): string[] {
  return [
    withPlace(`${first.fate}: ${first.cause}`, first),
    `  ${paint("dim", plain(first.remedy))}`,
    ...urls.map((url) => `  ${describeUrl(url)}`),
  ];
}

/** Lists the URLs that need a server, the most asked first. `losses` has their hits. */
function listUnbuilt({ dynamic, edge }: BuildResult, losses: AuditedUrl[], remedies: string[], most: number): string[] {
  const hitsByUrl = new Map<string | undefined, number>();
  for (const { url, hits = 0 } of losses) hitsByUrl.set(url, (hitsByUrl.get(url) ?? 0) + hits);
  const hitsOf = ({ url }: Omission): number => hitsByUrl.get(url) ?? 0;
  const title = edge?.fallback ? `Sent on to ${edge.fallback}` : "Not built, since only a server can answer them";
  const sorted = dynamic.toSorted((a, b) => hitsOf(b) - hitsOf(a));
  const describe = (omission: Omission): string => describeHits(hitsOf(omission)) + describeOmission(omission);
  return section(
    title,
    sorted,
    most,
    describe,
    remedies.map((remedy) => `  ${paint("dim", plain(remedy))}`),
  );
}

function listDifferences(differences: Difference[], diagnostics: Diagnostic[], verbose: boolean): string[] {
  const list = (shown: Difference[], most: number, mostUrls: number): string[] =>
    section("What will differ on this host", shown, most, (each) => describeDifference(each, mostUrls));
  if (verbose) return list(differences, Infinity, Infinity);
  // A difference that has a warning adds nothing to it but the rest of its URLs.
  const warnings = diagnostics.filter(({ topic }) => topic === "url");
  const others = differences.filter(({ cause }) => !warnings.some(({ message }) => message.startsWith(cause)));
  return diagnostics.length <= MOST_LISTED
    ? list(others, MOST_DIFFERENCES.alone, MOST_LISTED)
    : list(others, MOST_DIFFERENCES.crowded, 1);
}

/** A URL that needs a server is also a loss and a difference, but only the first list names it. */
function listUrls(result: BuildResult, verbose: boolean): string[] {
  const { dynamic, audit, differences, diagnostics } = result;
  const most = verbose ? Infinity : audit.traffic ? MOST_ASKED : MOST_LISTED;
  const unbuilt = new Set(dynamic.map(({ url }) => url));
  const isAboutUnbuilt = ({ kind, urls }: Difference): boolean =>
    kind === "script" && urls.every((url) => unbuilt.has(url));
  const remedies = differences.filter(isAboutUnbuilt).map(({ remedy }) => remedy);
  const { named = [], others = [] } = Object.groupBy(audit.urls, ({ url }) => (unbuilt.has(url) ? "named" : "others"));
  const title = `${named.length > 0 ? "Other lost" : "Lost"} URLs${audit.traffic ? ", the most asked first" : ""}`;
  const lost = others.filter(({ fate }) => fate === "lost");
  const describeLoss = (url: AuditedUrl): string[] => [
    withPlace(describeUrl(url), url),
    ...(url.url.includes(SAMPLE) ? [`  ${paint("dim", `${SAMPLE} stands for any name that the rule matches`)}`] : []),
  ];
  return [
    ...listUnbuilt(result, named, remedies, most),
    ...(verbose
      ? section("Causes of lost and changed URLs", byCause(others), most, describeCause)
      : section(title, lost, most, describeLoss)),
    ...listDifferences(
      differences.filter((each) => !isAboutUnbuilt(each)),
      diagnostics,
      verbose,
    ),
  ];
}

/** The lists of a build's result, by the subject that they are shown with. */
export function listResults(result: BuildResult, verbose = false): Partial<Record<Subject, string[]>> {
  if (!result.ok && !verbose) return {};
  const describeFile = (omission: Omission): string => describeOmission({ ...omission, url: undefined });
  return {
    private: verbose ? section("Private, and so not published", result.withheld, Infinity, describeFile) : [],
    url: listUrls(result, verbose),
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
    counts.dynamic > 0 && `${withCommas(counts.dynamic)} ${edge?.fallback ? "left to the server" : "not built"}`,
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
