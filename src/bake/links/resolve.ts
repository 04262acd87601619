import { folderOf, isDirectlyIn } from "../../base/paths.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import {
  decodePath,
  formatOrigin,
  hasScheme,
  type Origin,
  parseOrigin,
  splitTarget,
  targetOf,
} from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { PageGroup } from "../groups.ts";
import { headerOf, type Page } from "../page.ts";
import { linksIn } from "./link-list.ts";

/** The one spelling of a URL's path that a build knows it by. Undefined for one that no server would accept. */
export function canonical(url: Bytes): Bytes | undefined {
  // A browser stops at the root, however many ".." there are.
  let path = splitTarget(url).path;
  while (/^\/\.\.(?:\/|$)/.test(path)) path = path.slice(3) || "/";
  const decoded = decodePath(path);
  return typeof decoded === "string" ? escapePath(decoded) : undefined;
}

/** A path from the root that has no dot segment, no repeated slash, and nothing to decode or to escape. */
const CANONICAL_PATH = /^(?=\/)(?:\/[\w-][\w.-]*){0,64}\/?$/;

/** The path that a link on the page at `from` leads to. */
export function resolveLink(link: Bytes, from: Bytes): Bytes | undefined {
  if (CANONICAL_PATH.test(link)) return link;
  const { path } = splitTarget(link.replace(/[\t\n\r]/g, "").replaceAll("\\", "/"));
  if (/^(?:https?:)?\/\//i.test(path)) return canonical(targetOf(path.startsWith("//") ? `http:${path}` : path));
  if (path === "") return from;
  const names = (path.startsWith("/") ? path : folderOf(from) + path).split("/").slice(1);
  const kept: Bytes[] = [];
  for (const name of names) name === ".." ? kept.pop() : kept.push(name);
  return canonical(`/${kept.join("/")}${names.at(-1) === ".." ? "/" : ""}`);
}

/** The URL that a page's relative links start from. Undefined where its <base> is on another site. */
export function baseOf({ url, summary: { base } }: Page, origin: Origin): Bytes | undefined {
  if (base === undefined) return url;
  const isAbsolute = hasScheme(base) || base.startsWith("//");
  return isAbsolute && parseOrigin(base.replace(/^\/\//, "http://"))?.host !== origin.host
    ? undefined
    : resolveLink(base, url);
}

/** Yields each link with the path that it leads to. A link that means the same on many pages is yielded once. */
export function* linksOf(
  groups: PageGroup[],
  origin: Origin,
  isWanted: (page: Page) => boolean,
): Generator<{ page: Page; link: Bytes; path: Bytes }> {
  let folder: Bytes | undefined;
  const doneAnywhere = new Set<Bytes>();
  /** This holds the relative links, and the whole lists of links, that have been seen in this folder. */
  const doneHere = new Set<Bytes>();
  for (const { pages } of groups) {
    for (const page of pages) {
      const { links } = page;
      const from = links.length > 0 ? baseOf(page, origin) : undefined;
      if (from === undefined) continue;
      if (!isDirectlyIn(folder, from)) {
        folder = folderOf(from);
        doneHere.clear();
      }
      if (!isWanted(page)) continue;
      for (const link of takeNew(links, doneAnywhere, doneHere)) {
        const path = resolveLink(link, from);
        if (path !== undefined) yield { page, link, path };
      }
    }
  }
}

/** Returns the links that are in neither set, and adds each to its set. */
function takeNew(lists: Page["links"], fromRoot: Set<Bytes>, relative: Set<Bytes>): Bytes[] {
  const fresh: Bytes[] = [];
  for (const list of lists) {
    if (relative.has(list)) continue;
    relative.add(list);
    for (const link of linksIn(list)) {
      if (fromRoot.has(link) || relative.has(link) || link.startsWith("#")) continue;
      (link.startsWith("/") ? fromRoot : relative).add(link);
      fresh.push(link);
    }
  }
  return fresh;
}

/** Where a redirect leads, if that is in this site. */
export function destinationOf(page: Page, origin: Origin): Bytes | undefined {
  const location = headerOf(page, "Location");
  if (location === undefined) return undefined;
  const home = `${formatOrigin(origin)}/`;
  if (location.startsWith(home)) return canonical(location.slice(home.length - 1));
  return location.startsWith("/") || parseOrigin(location)?.host === origin.host
    ? canonical(targetOf(location))
    : undefined;
}

/** Whether a page's links would lead elsewhere if it were in another folder. */
export function hasRelativeLinks({ summary: { base }, links }: Page): boolean {
  return base === undefined && links.flatMap(linksIn).some((link) => !/^[/?#]/.test(link) && !hasScheme(link));
}
