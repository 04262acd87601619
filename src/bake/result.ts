// What a build reports. These fields are what `--json` prints.
import { compare, countFaults, type Diagnostic, type Place, toDiagnostics } from "../base/diagnostics.ts";
import { fileDiskOf } from "../base/file-disk.ts";
import { toNativeText } from "../base/paths.ts";
import { asLocal } from "../engine/as-local.ts";
import type { Site } from "../engine/site.ts";
import { type Survey, surveyOf } from "../engine/survey.ts";
import { TARGETS } from "../hosts/index.ts";
import type { Note } from "../hosts/notes.ts";
import { isRedirectStatus } from "../syntax/http/statuses.ts";
import { Table } from "../syntax/http/table.ts";
import { formatOrigin } from "../syntax/http/url.ts";
import { type Bytes, toText } from "../syntax/text/bytes.ts";
import type { Build } from "./build.ts";
import type { Audit } from "./deploy/audit/result.ts";
import { type PageGroup, pagesWhere } from "./groups.ts";
import { isRedirect, type Page } from "./page.ts";

export interface UrlResult {
  url: string;
  status: number;
  /** The names are in lower case. */
  headers: Record<string, string>;
  /** What the answer depends on besides files, such as `query` or `header:cookie`. */
  facts: string[];
  source: string | undefined;
  output: string | undefined;
}

export interface Omission {
  file: string | undefined;
  url: string | undefined;
  reason: string;
}

/** Something that the host will not do as Apache did, with the place of the first rule behind it. */
export interface Difference extends Partial<Place> {
  kind: Note["kind"] | "script" | "cookie" | "query" | "user-agent" | "language" | "clock" | "request";
  cause: string;
  remedy: string;
  /** How many URLs or rules it is about. */
  count: number;
  /** All of them. A rule's has "*" for what varies. */
  urls: string[];
}

/** What `--edge` wrote. */
export interface EdgeResult {
  /** The size of the function with its snapshot. */
  gzippedBytes: number;
  /** How many of the site's files the host sends by itself, and how many run the function. */
  direct: number;
  throughFunction: number;
  /** How many files of the output are encrypted. */
  encrypted: number;
  fallback: string | undefined;
}

export interface BuildResult {
  /** False if there were errors and the output was left as it was. */
  ok: boolean;
  out: string;
  origin: string;
  target: string;
  dryRun: boolean;
  milliseconds: number;
  counts: {
    /** Files in the output: `written` and `unchanged` together. */
    files: number;
    written: number;
    unchanged: number;
    removed: number;
    /** URLs that were asked for, and those whose last answer still held. */
    rendered: number;
    reused: number;
    redirects: number;
    withheld: number;
    dynamic: number;
    errors: number;
    warnings: number;
  };
  urls: UrlResult[];
  withheld: Omission[];
  dynamic: Omission[];
  differences: Difference[];
  /** What becomes of each URL at the host. */
  audit: Audit;
  edge: EdgeResult | undefined;
  /** The command that publishes the output, where the host has one. */
  deploy: string | undefined;
  removed: string[];
  /** Files in the output folder that htbake did not write. */
  foreign: string[];
  diagnostics: Diagnostic[];
}

export function resultOf(build: Build): BuildResult {
  const { site, settings, options, crawl, changes, displaced, hosted } = build;
  const { pages = [], groups = [] } = crawl ?? {};
  const diagnostics = toDiagnostics(build.problems, site.disk);
  const withheld = crawl ? listWithheld(site, surveyOf(site), groups) : [];
  const dynamic = listDynamic(site, groups);
  const [written = 0, unchanged = 0] = [changes?.toWrite.length, changes?.unchanged.length];
  const rendered = build.pool?.rendered ?? 0;
  let urls: UrlResult[] | undefined;
  return {
    ok: changes !== undefined,
    out: toNativeText(build.outputFolder),
    origin: formatOrigin(settings.origin),
    target: settings.target,
    dryRun: options.dryRun === true,
    milliseconds: Date.now() - build.started,
    counts: {
      files: written + unchanged,
      written,
      unchanged,
      removed: changes?.toRemove.length ?? 0,
      rendered,
      reused: Math.max(0, pages.length - rendered),
      redirects: countRedirects(groups),
      withheld: withheld.length,
      dynamic: dynamic.length,
      ...countFaults(diagnostics),
    },
    // This list is as long as the site, so it is worked out only if it is wanted.
    get urls(): UrlResult[] {
      urls ??= describeUrls(site, crawl?.byUrl.values() ?? [], displaced);
      return urls;
    },
    withheld,
    dynamic,
    differences: hosted?.differences ?? [],
    audit: build.audit ?? { counts: { kept: 0, changed: 0, lost: 0 }, urls: [] },
    edge: hosted?.edge,
    deploy: TARGETS[settings.target].deployCommand?.(options.out ?? "_site", build.edge !== undefined),
    removed: changes?.toRemove.map(toText) ?? [],
    foreign: changes?.foreign.map(toText) ?? [],
    diagnostics,
  };
}

function shown(site: Site, path: Bytes | undefined): string | undefined {
  return path && toText(site.disk.short(path));
}

export function headersOf({ summary, lastModified, etag }: Page): Table {
  const headers = new Table(summary.headers);
  if (lastModified) headers.add("Last-Modified", lastModified);
  if (etag) headers.add("ETag", etag);
  return headers;
}

export function headerRecord(headers: Table): Record<string, string> {
  return Object.fromEntries(
    headers.pairs.map(([name]) => [name.toLowerCase(), toText(headers.getAll(name).join(", "))]),
  );
}

function describeUrls(site: Site, pages: Iterable<Page>, displaced: Set<Page>): UrlResult[] {
  const described = Array.from(pages, (page) => ({
    url: page.url,
    status: page.summary.status,
    headers: headerRecord(headersOf(page)),
    facts: [...page.summary.facts],
    source: shown(site, page.source),
    output: displaced.has(page) ? undefined : page.output && toText(page.output),
  }));
  return described.sort((a, b) => compare(a.url, b.url));
}

function listWithheld(site: Site, survey: Survey, groups: PageGroup[]): Omission[] {
  const files = pagesWhere(groups, ({ withheld }) => withheld).flatMap(
    ({ kind, url, source, summary: { withheld } }) =>
      withheld && kind === "file" ? { file: shown(site, source), url, reason: toText(withheld) } : [],
  );
  const folders = [...survey.skipped]
    .filter(([path]) => fileDiskOf(site).real(path) !== asLocal(site).setup.outputFolder && !path.endsWith(".htbake"))
    .map(([path, reason]) => ({ file: `${shown(site, path)}/`, url: undefined, reason }));
  return [...files, ...folders].sort((a, b) => compare(a.file ?? "", b.file ?? ""));
}

function listDynamic(site: Site, groups: PageGroup[]): Omission[] {
  return groups.flatMap(({ pages, summary: { dynamic } }) =>
    dynamic ? pages.map(({ url, source }) => ({ file: shown(site, source), url, reason: toText(dynamic) })) : [],
  );
}

function countRedirects(groups: PageGroup[]): number {
  const redirects = pagesWhere(groups, ({ status }) => isRedirectStatus(status)).filter(isRedirect);
  return redirects.filter(({ kind }) => kind !== "link").length;
}
