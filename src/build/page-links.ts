// The links of a built page that stay in the site.
import type { Exchange } from "../engine/exchange.ts";
import type { Bytes } from "../syntax/bytes.ts";
import { findCssLinks, findHtmlLinks, type Link } from "../syntax/links.ts";
import { hasScheme, type Origin, parseOrigin } from "../syntax/url.ts";

export interface PageLinks {
  /** As written, each once. */
  urls: readonly Bytes[];
  /** The page's `<base href>`. */
  base: Bytes | undefined;
}

export const NO_LINKS: PageLinks = { urls: [], base: undefined };

export function linkFinderOf({ mediaType, contentEncoding }: Exchange): ((text: Bytes) => Link[]) | undefined {
  if (contentEncoding !== undefined) return undefined;
  if (mediaType === "text/html" || mediaType === "application/xhtml+xml") return findHtmlLinks;
  return mediaType === "text/css" ? findCssLinks : undefined;
}

/** Gives the very same object for a page whose links are those of the page before. */
export function linkCollector(origin: Origin): (links: Link[]) => PageLinks {
  let last = { links: [] as Link[], result: NO_LINKS };
  return (links) => {
    const isSame = (link: Link, index: number): boolean =>
      link.url === last.links[index]?.url && link.kind === last.links[index].kind;
    if (links.length !== last.links.length || !links.every(isSame)) last = { links, result: collect(links, origin) };
    return last.result;
  };
}

function collect(links: Link[], { host }: Origin): PageLinks {
  const urls = new Set<Bytes>();
  for (const { url, kind } of links) {
    if (kind === "base" || url.startsWith("#")) continue;
    const absolute = url.startsWith("//") ? `http:${url}` : url;
    if (!hasScheme(absolute) || (host !== "localhost" && parseOrigin(absolute)?.host === host)) urls.add(url);
  }
  // A slice would keep the whole page that it was cut from in memory.
  return structuredClone({ urls: [...urls], base: links.find(({ kind }) => kind === "base")?.url });
}
