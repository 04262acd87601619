// URLs that exist only through a rule or a handler, found by following links.
import { LimitError } from "../../base/limits.ts";
import { folderOf, isDirectlyIn } from "../../base/paths.ts";
import type { Problem } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/bytes.ts";
import { escapePath } from "../../syntax/escape.ts";
import { decodePath, formatOrigin, type Origin, parseOrigin, splitTarget, targetOf } from "../../syntax/url.ts";
import { headerOf, type Job, type Page } from "../page.ts";
import { pagesWhere, type Run } from "../runs.ts";

/** The one spelling of a URL's path that a build knows it by. Undefined for one that no server would accept. */
export function canonical(url: Bytes): Bytes | undefined {
  // A browser stops at the root, however many ".." there are.
  let path = splitTarget(url).path;
  while (/^\/\.\.(?:\/|$)/.test(path)) path = path.slice(3) || "/";
  const decoded = decodePath(path);
  return typeof decoded === "string" ? escapePath(decoded) : undefined;
}

/** The path that a link on the page at `from` leads to. */
export function resolveLink(link: Bytes, from: Bytes): Bytes | undefined {
  const { path } = splitTarget(link.replace(/[\t\n\r]/g, "").replaceAll("\\", "/"));
  if (/^(?:https?:)?\/\//i.test(path)) return canonical(targetOf(path.startsWith("//") ? `http:${path}` : path));
  if (path === "") return from;
  const names = (path.startsWith("/") ? path : folderOf(from) + path).split("/").slice(1);
  const kept: Bytes[] = [];
  for (const name of names) name === ".." ? kept.pop() : kept.push(name);
  return canonical(`/${kept.join("/")}${names.at(-1) === ".." ? "/" : ""}`);
}

/** The URL that a page's relative links start from. Undefined where its <base> is on another site. */
export function baseOf({ url, outline: { base } }: Page, origin: Origin): Bytes | undefined {
  if (base === undefined) return url;
  const isAbsolute = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i.test(base);
  return isAbsolute && parseOrigin(base.replace(/^\/\//, "http://"))?.host !== origin.host
    ? undefined
    : resolveLink(base, url);
}

/** Each link of each page with the path that it leads to. Neighbours with the very same links are done once. */
export function* linksOf(
  runs: Run[],
  origin: Origin,
  isWanted: (page: Page) => boolean = () => true,
): Generator<{ page: Page; link: Bytes; path: Bytes }> {
  let done = new Set<readonly Bytes[]>();
  let folder: Bytes | undefined;
  const absolute = new Map<Bytes, Bytes | undefined>();
  for (const { outline, pages } of runs) {
    const { links } = outline;
    if (links.length === 0) continue;
    const isSameAnywhere = links.every((link) => link.startsWith("/"));
    for (const page of pages) {
      const from = baseOf(page, origin);
      if (from === undefined) continue;
      if (!isDirectlyIn(folder, from)) [folder, done] = [folderOf(from), new Set()];
      if (done.has(links) || !isWanted(page)) continue;
      done.add(links);
      for (const link of links) {
        if (link.startsWith("/") && !absolute.has(link)) absolute.set(link, resolveLink(link, from));
        const path = link.startsWith("/") ? absolute.get(link) : resolveLink(link, from);
        if (path !== undefined) yield { page, link, path };
      }
      if (isSameAnywhere) break;
    }
  }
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

const MOST_NAMES = 32;
const MOST_URL_BYTES = 4096;

/** A page that answers for any URL turns each relative link into an endless series, such as /img/img/img/a.png. */
function isEndless(url: Bytes): boolean {
  // A redirect that matches its own result makes one too, such as /a.html.html.html.
  if (url.length > MOST_URL_BYTES || /(\.\w+)\1\1$/.test(url)) return true;
  return url.split("/").length > MOST_NAMES || /(\/[^/]+(?:\/[^/]+){0,3})\1\1(?:\/|$)/.test(url);
}

function variantJobs({ url: map, outline }: Page): Job[] {
  return (outline.variants ?? []).flatMap((name): Job | [] => {
    const url = resolveLink(name, map);
    return url === undefined ? [] : { url, kind: "route", variant: { map, name } };
  });
}

export class Discovery {
  readonly problems: Problem[] = [];
  private readonly seen = new Set<Bytes>();
  private readonly waiting: Job[] = [];
  private readonly digests = new Set<string | undefined>();
  private found = 0;

  constructor(
    private readonly origin: Origin,
    private readonly limit: number,
    /** It has been answered under another name, or is to be left out. */
    private readonly isSettled: (url: Bytes) => boolean,
  ) {}

  /** Those of the jobs that have not been given out before. */
  admit(jobs: Job[]): Job[] {
    return jobs.filter(({ url }) => this.seen.size !== this.seen.add(url).size);
  }

  /** What the pages lead to that is new. */
  follow(runs: Run[]): Job[] {
    const urls = new Set<Bytes>();
    for (const page of pagesWhere(runs, ({ status }) => status !== 200)) {
      const destination = destinationOf(page, this.origin);
      if (destination !== undefined) urls.add(destination);
    }
    for (const page of pagesWhere(runs, ({ variants }) => variants))
      this.waiting.push(...this.admit(variantJobs(page)));
    const linked = runs.flatMap(({ pages }) => (pages[0]?.kind === "link" ? pages : []));
    this.found += linked.filter(({ output }) => output !== undefined).length;
    // One page that is given for any URL would otherwise lead to new URLs from each of them.
    const isOriginal = ({ kind, digest }: Page): boolean => kind !== "link" || !this.digests.has(digest);
    for (const { path } of linksOf(runs, this.origin, isOriginal)) urls.add(path);
    for (const { digest } of linked) this.digests.add(digest);
    const fresh = [...urls].filter((url) => !this.seen.has(url) && !this.isSettled(url));
    const endless = fresh.find(isEndless);
    if (endless) {
      const message = "links were not followed into URLs that repeat themselves";
      this.problems.push({
        severity: "warning",
        message,
        hint: `one is ${endless}; start the page's links with "/"`,
        once: true,
      });
    }
    const jobs = fresh.filter((url) => !isEndless(url)).map((url): Job => ({ url, kind: "link" }));
    for (const job of this.admit(jobs)) this.waiting.push(job);
    if (this.found < this.limit || this.waiting.length === 0) return this.waiting.splice(0, this.limit - this.found);
    const { message, hint } = new LimitError(
      `discovery stopped with ${this.waiting.length} links not followed`,
      "discovered-urls",
      this.limit,
    );
    this.problems.push({ severity: "warning", message, hint });
    return [];
  }
}
