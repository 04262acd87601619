// Which of a build's URLs belong in a sitemap: one for each page that is published.
import { mediaTypeOf } from "../../engine/request.ts";
import type { Origin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { PageGroup } from "../groups.ts";
import { linksOf } from "../links/resolve.ts";
import { headerOf, type Page } from "../page.ts";
import type { ErrorPage } from "../render/error-pages.ts";

function isIndexable(page: Page): boolean {
  const { status, withheld, needsReferer } = page.summary;
  if (page.output === undefined || status !== 200 || withheld !== undefined || needsReferer) return false;
  const isHtml = /^(?:text\/html|application\/xhtml\+xml)$/.test(mediaTypeOf(headerOf(page, "Content-Type")));
  return isHtml && !/\b(?:noindex|none)\b/i.test(headerOf(page, "X-Robots-Tag") ?? "");
}

/** Of the URLs of one page, a folder's is best, then a file's own, and then the shortest. */
function rankOf({ kind, url }: Page): number {
  return (kind === "folder" ? 0 : kind === "file" ? 1 : 2) * 1e6 + url.length;
}

export function sitemapUrls(groups: PageGroup[], errorPages: ErrorPage[], origin: Origin): Bytes[] {
  const errorSources = new Set(errorPages.flatMap(({ page }) => page.source ?? []));
  const errors = errorPages.map(({ page }) => page);
  const included = new Set([...groups, ...errors].flatMap(({ summary }) => summary.included));
  const linked = new Set(
    included.size > 0
      ? Array.from(
          linksOf(groups, origin, () => true),
          ({ path }) => path,
        )
      : [],
  );
  const isFragment = ({ source = "", url }: Page): boolean =>
    included.has(source) && !linked.has(url) && !url.endsWith("/");
  const candidates = groups
    .flatMap(({ pages }) => pages)
    .filter((page) => isIndexable(page) && !isFragment(page))
    // A site may show its front page for every error.
    .filter(({ source = "", url }) => !errorSources.has(source) || url === "/")
    .sort((a, b) => rankOf(a) - rankOf(b) || (a.url < b.url ? -1 : 1));

  const outputs = new Set<Bytes | undefined>();
  const contents = new Set<string>();
  const urls: Bytes[] = [];
  for (const { url, output, source, digest } of candidates) {
    const content = `${source ?? output} ${digest}`;
    if (!outputs.has(output) && !contents.has(content)) urls.push(url);
    outputs.add(output);
    contents.add(content);
  }
  return urls.sort();
}
