import type { Problem } from "../../base/problem.ts";
import { CLEAN_URL, publishedUrlOf } from "../../engine/published-url.ts";
import type { ServerRequest } from "../../engine/request.ts";
import { LOCAL_ORIGIN } from "../../engine/visitor.ts";
import { escapePath } from "../../syntax/http/escape.ts";
import { formatOrigin, hasScheme } from "../../syntax/http/url.ts";

const NO_ORIGIN: Problem = {
  severity: "warning",
  message: "the site's address is not known, so absolute URLs start with http://localhost",
  hint: "build with --origin https://example.com",
};

/** The origin and the base, with no slash at the end. */
function siteAddress({ site, visit }: ServerRequest): string {
  const origin = formatOrigin(visit.origin());
  const isBuild = visit.policy.decisions !== undefined;
  const isUnknown = isBuild && !site.setup.origin && origin === formatOrigin(LOCAL_ORIGIN);
  if (isUnknown && !visit.problems.includes(NO_ORIGIN)) visit.report(NO_ORIGIN);
  return origin + (site.setup.base ?? "/").slice(0, -1);
}

/** Where a link leads from a page, as a path from the root. A link that names a host or a scheme stays. */
export function fromRoot(link: string, pageUrl: string): string {
  if (link.startsWith("/") || hasScheme(link)) return link;
  const url = URL.parse(link, `http://localhost${pageUrl}`);
  return url?.host === "localhost" ? url.href.slice(url.origin.length) : link;
}

/** A build moves only root-relative links under the base, so the result gets it once. */
export function absoluteUrl(req: ServerRequest, link: string): string {
  // A relative path is written for the source's folder, as in the page's text.
  const isBesideSource = req.notes.has(CLEAN_URL) && /^[^#?]/.test(link);
  const path = fromRoot(link, isBesideSource ? escapePath(req.uri) : publishedUrlOf(req));
  return /^\/(?!\/)/.test(path) ? siteAddress(req) + path : path;
}
