// Files that a rule against hotlinking keeps from the anonymous visitor, and gives to the site's own pages.
import { answer } from "../../engine/answer.ts";
import { DRY } from "../../engine/visitor.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import { formatOrigin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { PageGroup } from "../groups.ts";
import { destinationOf, linksOf } from "../links/resolve.ts";
import type { Page, Summary } from "../page.ts";
import type { Renderer } from "../render/renderer.ts";

export function readsReferer({ facts }: Summary): boolean {
  return facts.includes("header:referer");
}

/** Finds each linked page that the link's Referer would open, and returns it with that Referer. */
export async function findOpenedByLinks(
  renderer: Renderer,
  groups: PageGroup[],
  byUrl: ReadonlyMap<Bytes, Page>,
): Promise<Map<Page, Bytes>> {
  const { origin } = renderer.settings;
  const opened = new Map<Page, Bytes>();
  for (const { page: from, path } of linksOf(groups, origin, () => true)) {
    const referer = formatOrigin(origin) + from.url;
    // A browser keeps the Referer through redirects.
    const passed = new Set<Page>();
    let page = byUrl.get(path);
    while (page && !opened.has(page) && !passed.has(page)) {
      passed.add(page);
      if (await isOpenedBy(renderer, page, referer)) opened.set(page, referer);
      page = byUrl.get(destinationOf(page, origin) ?? "");
    }
  }
  return opened;
}

async function isOpenedBy(
  renderer: Renderer,
  { url, source, output, summary }: Page,
  referer: Bytes,
): Promise<boolean> {
  const { site } = renderer;
  const isGiven = output !== undefined;
  if (!readsReferer(summary) || summary.needsReferer || summary.dynamic) return false;
  if (isGiven && source === site.root + unescapePercent(url)) return false;
  const { status, req, visit } = await answer(site, renderer.questionFor(url, referer), DRY);
  if (status !== 200 || !req.isFile || visit.withheld || (isGiven && req.filename === source)) return false;
  // A stand-in for an image is for other sites. Another page, or a redirect, is meant for those who type the URL too.
  return summary.withheld !== undefined || !isHtmlType(req.mediaType);
}
