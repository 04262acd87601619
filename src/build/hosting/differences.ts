// What will differ on the host, as the user is told it.
import { placeOf } from "../../base/diagnostics.ts";
import type { Problem } from "../../base/problem.ts";
import { type Bytes, toText } from "../../syntax/bytes.ts";
import { hasScheme } from "../../syntax/url.ts";
import { checkLimit, type Note, noteOn, type Target } from "../../targets/hosting.ts";
import type { Claims } from "../output/claims.ts";
import type { Page } from "../page.ts";
import type { Difference } from "../result.ts";
import { pagesWhere, type Run } from "../runs.ts";
import type { Oracle } from "./oracle.ts";

export type Finding = Omit<Note, "kind"> & Pick<Difference, "kind">;

const MOST_URLS = 100;
const MOST_PLACES_SHOWN = 20;

/** Findings with one cause are one difference. Those with a severity are also problems, each at its rule. */
export async function tell(
  oracle: Oracle,
  findings: Finding[],
): Promise<{ differences: Difference[]; problems: Problem[] }> {
  const differences: Difference[] = [];
  const problems: Problem[] = [];
  for (const [cause, group] of Map.groupBy(findings, (finding) => finding.cause)) {
    const { kind, remedy, severity } = group[0] as Finding;
    const count = group.reduce((sum, { urls }) => sum + urls.length, 0);
    const urls = group.slice(0, MOST_URLS).flatMap((finding) => finding.urls.slice(0, MOST_URLS));
    const places = await placesOf(oracle, group);
    const at = places[0]?.[0];
    if (severity) {
      const tellAt = (at: Problem["at"], url: Bytes | undefined): void => {
        problems.push({ severity, message: url ? `${cause}: ${url}` : cause, hint: remedy, at });
      };
      if (places.length > 1 && places.length <= MOST_PLACES_SHOWN) for (const place of places) tellAt(...place);
      else tellAt(at, count > 1 ? `${urls[0]} and ${count - 1} more` : urls[0]);
    }
    if (kind === "limit") continue;
    differences.push({
      kind,
      cause: toText(cause),
      remedy,
      count,
      urls: urls.slice(0, MOST_URLS).map(toText),
      ...(at && placeOf(at, oracle.site.disk)),
    });
  }
  return { differences, problems };
}

/** The rules behind some findings, each with one of its URLs. Past what can be shown, the rest are not looked for. */
async function placesOf(oracle: Oracle, group: Finding[]): Promise<[Problem["at"], Bytes][]> {
  const places = new Map<Problem["at"], Bytes>();
  for (const { at, urls, severity } of group) {
    if (at) places.set(at, urls[0] ?? "");
    for (const url of severity && !at ? urls.slice(0, MOST_PLACES_SHOWN + 1) : []) {
      const { decidedAt } = (await oracle.ask(url.slice(oracle.base.length - 1))).req;
      if (decidedAt && !places.has(decidedAt)) places.set(decidedAt, url);
    }
  }
  return [...places];
}

export function findScripts(runs: Run[]): Finding[] {
  const urls = pagesWhere(runs, ({ dynamic }) => dynamic).map(({ url }) => url);
  const cause = "scripts and other URLs that only a server can answer are not built";
  const remedy = "--prerender publishes what a script prints now; htbake serve runs it";
  return urls.length === 0 ? [] : [{ kind: "script", cause, remedy, urls }];
}

/** For a host with no rules, which knows of one error page at most. */
export function noteErrorPages({ crawl }: Oracle, { title }: Target): Note[] {
  const nested = crawl.errorPages.filter(({ folder, status }) => folder !== "/" && status === 404);
  return noteOn(
    nested.map(({ folder }) => folder),
    {
      kind: "error-page",
      cause: `${title} does not show a folder's own 404 page`,
      remedy: "point the server at the folder's 404.html, or use a --target that has rules",
    },
  );
}

/** A server sends /a on to /a/ where the page is a/index.html, and links that were relative to / then start from /a/. */
export function noteMovedPages(runs: Run[], { title }: Target): Note[] {
  const isRelative = (link: Bytes): boolean => !/^[/?]/.test(link) && !hasScheme(link);
  const isMoved = ({ kind, url, output }: Page): boolean =>
    kind !== "file" && output?.endsWith("/index.html") === true && !/\/(?:index\.html)?$/.test(url);
  const withRelative = new Set(
    [...new Set(runs.map(({ outline }) => outline.links))].filter((links) => links.some(isRelative)),
  );
  const moved = pagesWhere(runs, ({ base, links }) => base === undefined && withRelative.has(links)).filter(isMoved);
  return noteOn(
    moved.map(({ url }) => url),
    {
      kind: "address",
      severity: "warning",
      at: moved[0]?.source === undefined ? undefined : { file: moved[0].source },
      cause: `${title} adds a slash to a URL with no extension, which breaks the page's relative links`,
      remedy: 'start those links with "/", or use another --target',
    },
  );
}

export function checkSizes({ site }: Oracle, claims: Claims, { title, limits }: Target): Note[] {
  if (!limits) return [];
  const { files = Infinity, fileBytes = Infinity, totalBytes = Infinity } = limits;
  const all = claims.all().map(({ source, staged, url }) => ({
    url,
    source,
    size: staged ? Bun.file(toText(staged)).size : source ? site.disk.look(source).size : 0,
  }));
  const remedy = "leave some out with --ignore";
  const mebibytes = (bytes: number): number => Math.ceil(bytes / 1024 ** 2);
  const total = all.reduce((sum, { size }) => sum + size, 0);
  const noteTooLarge = ({ url, size, source }: (typeof all)[number]): Note[] => {
    const elsewhere = "host it elsewhere, and leave it out with --ignore";
    const notes = checkLimit(title, mebibytes(size), mebibytes(fileBytes), "MiB in a file", elsewhere);
    return notes.map((note) => ({ ...note, urls: [url], at: source === undefined ? undefined : { file: source } }));
  };
  return [
    ...checkLimit(title, all.length, files, "files", remedy),
    ...checkLimit(title, mebibytes(total), mebibytes(totalBytes), "MiB in all", remedy),
    ...all.filter(({ size }) => size > fileBytes).flatMap(noteTooLarge),
  ];
}
