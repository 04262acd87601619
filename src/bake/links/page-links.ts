// The links of a built page that stay in the site.

import type { Exchange } from "../../engine/exchange.ts";
import { HtmlLinkFinder } from "../../syntax/html/link-runs.ts";
import { findCssLinks, findHtmlLinks, type Link } from "../../syntax/html/links.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { hasScheme, type Origin, parseOrigin } from "../../syntax/http/url.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";

export interface PageLinks {
  /** As written. Of those that differ only in their fragment, the first. */
  urls: readonly Bytes[];
  /** The page's `<base href>`. */
  base: Bytes | undefined;
}

export const NO_LINKS: PageLinks = { urls: [], base: undefined };

export const LINK_FINDERS = { html: findHtmlLinks, css: findCssLinks };
export type LinkSyntax = keyof typeof LINK_FINDERS;

export function linkSyntaxOf({ mediaType, contentEncoding }: Exchange): LinkSyntax | undefined {
  if (contentEncoding !== undefined) return undefined;
  if (isHtmlType(mediaType)) return "html";
  return mediaType === "text/css" ? "css" : undefined;
}

/** Gives the very same object for a page whose links are those of the page before. */
export function linkCollector(origin: Origin): (body: Bytes, syntax: LinkSyntax) => PageLinks {
  const htmlFinder = new HtmlLinkFinder();
  let last = { links: [] as Link[], result: NO_LINKS };
  return (body, syntax) => {
    const links = syntax === "html" ? htmlFinder.find(body) : findCssLinks(body);
    if (!areSame(links, last.links)) last = { links, result: collect(links, origin) };
    return last.result;
  };
}

function areSame(a: Link[], b: Link[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++)
    if (a[at] !== b[at] && (a[at]?.url !== b[at]?.url || a[at]?.kind !== b[at]?.kind)) return false;
  return true;
}

function collect(links: Link[], { host }: Origin): PageLinks {
  const urls = new Map<Bytes, Bytes>();
  for (const { url, kind } of links) {
    if (kind === "base" || url.startsWith("#") || url.includes("<!--#")) continue;
    const hash = url.indexOf("#");
    const key = hash === -1 ? url : url.slice(0, hash);
    if (urls.has(key)) continue;
    const absolute = url.startsWith("//") ? `http:${url}` : url;
    if (!hasScheme(absolute) || (host !== "localhost" && parseOrigin(absolute)?.host === host)) urls.set(key, url);
  }
  // A slice would keep the whole page that it was cut from in memory.
  return structuredClone({ urls: [...urls.values()], base: links.find(({ kind }) => kind === "base")?.url });
}
