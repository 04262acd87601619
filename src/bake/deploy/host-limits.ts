// Checks the output against what a host can hold and run: scripts, error pages, file names and sizes.
import { checkLimit, type Note, noteOn } from "../../hosts/notes.ts";
import type { Target } from "../../hosts/target.ts";
import { type Bytes, toText } from "../../syntax/text/bytes.ts";
import { type PageGroup, pagesWhere } from "../groups.ts";
import { hasRelativeLinks } from "../links/resolve.ts";
import type { Page } from "../page.ts";
import type { Claims } from "../write/claims.ts";
import type { OutputDraft } from "../write/draft.ts";
import type { Finding } from "./differences.ts";
import type { UrlResolver } from "./resolver.ts";

export function findScripts(groups: PageGroup[]): Finding[] {
  const urls = pagesWhere(groups, ({ dynamic }) => dynamic).map(({ url }) => url);
  const cause = "scripts and other URLs that only a server can answer are not built";
  const remedy =
    "publish what a script prints now with --prerender, or keep a server for it with --edge and --fallback";
  return noteOn(urls, { kind: "script", cause, remedy });
}

/** Notes the 404 pages of subfolders, since a host without rule files shows only the one at the root. */
export function noteErrorPages({ crawl }: UrlResolver, { title }: Target): Note[] {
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
export function noteMovedPages(groups: PageGroup[], { title }: Target): Note[] {
  const isMoved = ({ kind, url, output }: Page): boolean =>
    kind !== "file" && output?.endsWith("/index.html") === true && !/\/(?:index\.html)?$/.test(url);
  const moved = groups.flatMap(({ pages }) => pages.filter((page) => isMoved(page) && hasRelativeLinks(page)));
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

/** Takes out of the output the files that would make the host refuse all of it. */
export function dropRefusedNames(resolver: UrlResolver, { claims, displaced }: OutputDraft, target: Target): Note[] {
  const { title, refusedInNames } = target;
  if (!refusedInNames) return [];
  const refused = resolver.crawl.pages.filter(({ output }) => output !== undefined && !canBeNamed(output, target));
  for (const page of refused) {
    claims.drop(page.output as Bytes);
    displaced.add(page);
  }
  return noteOn(
    refused.map(({ url }) => resolver.hosted(url)),
    {
      kind: "address",
      severity: "warning",
      at: refused[0]?.source === undefined ? undefined : { file: refused[0].source },
      cause: `${title} refuses a file with "${refusedInNames.join('" or "')}" in its name, so it is left out`,
      remedy: "rename it, or add --edge",
    },
  );
}

export function canBeNamed(file: Bytes, { refusedInNames = [] }: Target): boolean {
  return !refusedInNames.some((character) => file.includes(character));
}

/** `unclaimed` is the number of files that are still to come. */
export function checkSizes({ site }: UrlResolver, claims: Claims, { title, limits }: Target, unclaimed = 0): Note[] {
  if (!limits) return [];
  const { files = Infinity, fileBytes = Infinity, totalBytes = Infinity, liftable = [] } = limits;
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
  const needs = { files: all.length + unclaimed, MB: Math.ceil(total / 1e6) };
  // The build cannot know the plan, so --strict must not fail on these.
  const notices = liftable
    .flatMap(({ of, most, unit, remedy }) => checkLimit(of, needs[unit], most, unit, remedy))
    .map((note): Note => ({ ...note, severity: "notice" }));
  const errors = [
    ...checkLimit(title, needs.files, files, "files", remedy),
    ...checkLimit(title, mebibytes(total), mebibytes(totalBytes), "MiB in all", remedy),
    ...all.filter(({ size }) => size > fileBytes).flatMap(noteTooLarge),
  ];
  // The host rejects such an upload with an error of its own, so --keep-going may still write the output.
  return [...notices, ...errors.map((note) => ({ ...note, isFatal: false }))];
}
