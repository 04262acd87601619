// URLs that exist only through a rule or a handler, found by following links.
import { LimitError } from "../../base/limits.ts";
import type { Problem } from "../../base/problem.ts";
import type { Origin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { type PageGroup, pagesWhere } from "../groups.ts";
import type { Job, Page } from "../page.ts";
import { destinationOf, linksOf, resolveLink } from "./resolve.ts";

const MOST_NAMES = 32;
const MOST_URL_BYTES = 4096;

/** A page that answers for any URL turns each relative link into an endless series, such as /img/img/img/a.png. */
function isEndless(url: Bytes): boolean {
  // A redirect that matches its own result makes one too, such as /a.html.html.html.
  if (url.length > MOST_URL_BYTES || /(\.\w+)\1\1$/.test(url)) return true;
  return url.split("/").length > MOST_NAMES || /(\/[^/]+(?:\/[^/]+){0,3})\1\1(?:\/|$)/.test(url);
}

function variantJobs({ url: map, summary }: Page): Job[] {
  return (summary.variants ?? []).flatMap((name): Job | [] => {
    const url = resolveLink(name, map);
    return url === undefined ? [] : { url, kind: "route", variant: { map, name } };
  });
}

export class Discovery {
  readonly problems: Problem[] = [];
  /** Where the links that have been followed lead. */
  readonly linkedPaths = new Set<Bytes>();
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

  /** Returns the jobs that have not been given out before. */
  admit(jobs: Job[]): Job[] {
    return jobs.filter(({ url }) => this.seen.size !== this.seen.add(url).size);
  }

  /** What the pages lead to that is new. */
  follow(groups: PageGroup[]): Job[] {
    const urls = new Set<Bytes>();
    for (const page of pagesWhere(groups, ({ status }) => status !== 200)) {
      const destination = destinationOf(page, this.origin);
      if (destination !== undefined) urls.add(destination);
    }
    for (const page of pagesWhere(groups, ({ variants }) => variants))
      this.waiting.push(...this.admit(variantJobs(page)));
    const routes = pagesWhere(groups, ({ routes }) => routes).flatMap(({ summary }) => summary.routes ?? []);
    const named = this.admit(routes.flatMap((url): Job | [] => (this.isSettled(url) ? [] : { url, kind: "route" })));
    const linked = groups.flatMap(({ pages }) => (pages[0]?.kind === "link" ? pages : []));
    this.found += linked.filter(({ output }) => output !== undefined).length;
    // One page that is given for any URL would otherwise lead to new URLs from each of them.
    const isOriginal = ({ kind, digest }: Page): boolean => kind !== "link" || !this.digests.has(digest);
    for (const { page, path } of linksOf(groups, this.origin, isOriginal)) {
      urls.add(path);
      // The engine's own pages link to the root, whether or not the site has a page there.
      if (path !== "/" || page.source) this.linkedPaths.add(path);
    }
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
    if (this.found < this.limit || this.waiting.length === 0)
      return [...named, ...this.waiting.splice(0, this.limit - this.found)];
    const { message, hint } = new LimitError(
      `discovery stopped with ${this.waiting.length} links not followed`,
      "discovered-urls",
      this.limit,
    );
    this.problems.push({ severity: "warning", message, hint });
    return named;
  }
}
