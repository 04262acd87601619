// What htbake adds to Liquid. Each function gets the request for the page that is being rendered, and reads files
// through it. It returns a `Markup` for HTML; any other text is escaped when it is printed.
import type { ServerRequest } from "../../engine/request.ts";
import { absoluteUrl } from "./absolute-url.ts";
import { fingerprinted } from "./fingerprint.ts";
import { shareList } from "./list-filters.ts";
import { listPages } from "./page-list.ts";
import { allTags, currentTag, paginatorOf, tagUrl } from "./pagination.ts";
import { siteData } from "./site-data.ts";
import { tableOfContents, tocOfPage } from "./toc.ts";

export const FILTERS: Record<string, (req: ServerRequest, input: unknown, ...args: unknown[]) => unknown> = {
  absolute_url: (req, link) => (link === undefined || link === null ? link : absoluteUrl(req, String(link))),
  fingerprint: (req, url) => fingerprinted(req, String(url ?? "")),
  toc: (_req, html, deepest) => tableOfContents(String(html ?? ""), Number(deepest) || undefined),
  pages: (req, pattern) => shareList(listPages(req, String(pattern))),
  tags: allTags,
  tag_url: tagUrl,
};

/** A value is worked out when a layout first uses it. Front matter of the same name wins. */
export const VALUES: Record<string, (req: ServerRequest) => unknown> = {
  paginator: paginatorOf,
  tag: currentTag,
  toc: tocOfPage,
  site: (req) => siteData(req.visit),
};
