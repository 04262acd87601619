// Chooses the plain files that a host sends without running the function, where it has room to name only so many.
import { compare } from "../../base/diagnostics.ts";
import { extensionOf } from "../../base/paths.ts";
import { escapeRegex, unescapePercent } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { EdgeHosting, HostedPage } from "../target.ts";

/** One URL, or all those below a folder that end in an extension. */
export interface Exclusion {
  path: Bytes;
  extension: Bytes | undefined;
  pages: HostedPage[];
}

export interface Budget {
  total: number;
  /** The cost is Infinity for an exclusion that the host cannot express. */
  costOf(exclusion: Exclusion): number;
}

export function globOf({ path, extension }: Exclusion): Bytes {
  return extension === undefined ? path : `${path}*${extension}`;
}

/** Pages with the same key need the same headers from the host. */
export function headersKey({ headers, type, needsType }: HostedPage): string {
  return headers.length === 0 && !needsType ? "" : JSON.stringify([headers, needsType && type]);
}

/** Whether a page's file has the page's own path. `root` is the folder of the output that the host serves. */
export function isAtOwnPath({ url, file }: HostedPage, root: Bytes): boolean {
  return file === root + unescapePercent(url).slice(1);
}

/** Like `isAtOwnPath`, for a host that also finds a folder's index.html. */
export function isFoundByHost(page: HostedPage, root: Bytes): boolean {
  return isAtOwnPath({ ...page, url: page.url.replace(/\/$/, "/index.html") }, root);
}

/** The folders that have a 404.html. */
export function foldersWith404({ plain, others }: EdgeHosting): Bytes[] {
  const urls = [...plain.map(({ url }) => url), ...others];
  return urls.filter((url) => url.endsWith("/404.html")).map((url) => url.slice(0, -"404.html".length));
}

/** Whether the site's main 404 page is the one for everything below a folder. */
export function hasMain404(folders: Bytes[], base: Bytes, folder: Bytes): boolean {
  const overlaps = (other: Bytes): boolean => other.startsWith(folder) || folder.startsWith(other);
  return folders.includes(base) && folders.every((other) => other === base || !overlaps(other));
}

/** A guess at how often a file is asked for: most pages load the styles, scripts and icons near the root. */
function worthOf({ url }: HostedPage): number {
  const isShared = /\.(?:css|m?js|woff2?|ico|svg)$/.test(url);
  const weight = isShared ? 20 : /\.(?:png|jpe?g|gif|webp|avif)$/.test(url) ? 3 : 1;
  return weight / url.split("/").length;
}

/** The widest wildcards that take in nothing but `pages` and missing files. */
function wildcardsOver(hosting: EdgeHosting, pages: HostedPage[], budget: Budget): Exclusion[] {
  const allowed = new Set(pages);
  const barred = [...hosting.others, ...hosting.plain.filter((page) => !allowed.has(page)).map(({ url }) => url)];
  const search = (path: Bytes, extension: Bytes, group: HostedPage[], against: Bytes[]): Exclusion[] => {
    if (group.length < 2) return [];
    const wildcard = { path, extension, pages: group };
    if (against.length === 0 && budget.costOf(wildcard) < Infinity && hosting.isFreeOfRules(path, extension))
      return [wildcard];
    const childOf = (url: Bytes): Bytes => url.slice(0, url.indexOf("/", path.length) + 1);
    const barredIn = Map.groupBy(against, childOf);
    return [...Map.groupBy(group, ({ url }) => childOf(url))].flatMap(([child, below]) =>
      child === "" ? [] : search(child, extension, below, barredIn.get(child) ?? []),
    );
  };
  const barredWith = Map.groupBy(barred, extensionOf);
  return [...Map.groupBy(pages, ({ url }) => extensionOf(url))].flatMap(([extension, group]) =>
    /^\.\w+$/.test(extension) ? search(hosting.base, extension, group, barredWith.get(extension) ?? []) : [],
  );
}

/**
 * What to keep from the function, out of `pages`. Exact URLs are best, since a missing file then still gets Apache's
 * very answer. If they do not all fit, wildcards stand in, and what saves most for its cost comes first.
 */
export function chooseExclusions(hosting: EdgeHosting, pages: HostedPage[], budget: Budget): Exclusion[] {
  const exact = pages.map((page): Exclusion => ({ path: page.url, extension: undefined, pages: [page] }));
  const byGlob = (a: Exclusion, b: Exclusion): number => compare(globOf(a), globOf(b));
  if (exact.reduce((sum, one) => sum + budget.costOf(one), 0) <= budget.total) return exact.sort(byGlob);

  const ranked = [...wildcardsOver(hosting, pages, budget), ...exact]
    .map((exclusion) => {
      const cost = budget.costOf(exclusion);
      return { exclusion, cost, rank: exclusion.pages.reduce((sum, page) => sum + worthOf(page), 0) / cost };
    })
    .sort((a, b) => b.rank - a.rank || byGlob(a.exclusion, b.exclusion));
  const chosen: Exclusion[] = [];
  const covered = new Set<HostedPage>();
  let left = budget.total;
  for (const { exclusion, cost } of ranked) {
    if (cost > left || exclusion.pages.every((page) => covered.has(page))) continue;
    left -= cost;
    chosen.push(exclusion);
    for (const page of exclusion.pages) covered.add(page);
  }
  return chosen.sort(byGlob);
}

export function pagesOf(exclusions: Exclusion[]): HostedPage[] {
  return [...new Set(exclusions.flatMap(({ pages }) => pages))];
}

export function regexSourceOf({ path, extension }: Exclusion): string {
  return escapeRegex(path) + (extension === undefined ? "" : `.*${escapeRegex(extension)}`);
}

/** Regular expressions of at most `length` characters, which together match these URLs and no others. */
export function regexesOf(exclusions: Exclusion[], length: number): string[] {
  const lists: string[] = [];
  for (const source of exclusions.map(regexSourceOf)) {
    const fits = (lists.at(-1)?.length ?? Infinity) + source.length <= length - "^(?:|)$".length;
    lists.push(fits ? `${lists.pop()}|${source}` : source);
  }
  return lists.map((list) => `^(?:${list})$`);
}
