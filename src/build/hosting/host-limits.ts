import { type Bytes, toText } from "../../syntax/bytes.ts";
import { hasScheme } from "../../syntax/url.ts";
import { checkLimit, type Note, noteOn, type Target } from "../../targets/hosting.ts";
import type { Claims } from "../output/claims.ts";
import type { Page } from "../page.ts";
import { pagesWhere, type Run } from "../runs.ts";
import type { Finding } from "./differences.ts";
import type { Oracle } from "./oracle.ts";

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

/** `unclaimed` is the number of files that are still to come. */
export function checkSizes({ site }: Oracle, claims: Claims, { title, limits }: Target, unclaimed = 0): Note[] {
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
    ...checkLimit(title, all.length + unclaimed, files, "files", remedy),
    ...checkLimit(title, mebibytes(total), mebibytes(totalBytes), "MiB in all", remedy),
    ...all.filter(({ size }) => size > fileBytes).flatMap(noteTooLarge),
  ];
}
