// The links of a built page that stay in the site.

import type { Exchange } from "../../engine/exchange.ts";
import { findCssLinks, findHtmlLinks } from "../../syntax/html/links.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { formatOrigin, hasScheme, type Origin, parseOrigin } from "../../syntax/http/url.ts";
import { type Bytes, fromBuffer, toBuffer } from "../../syntax/text/bytes.ts";
import { anchorOf, anchorsIn, hasAnchor } from "./anchors.ts";

export const NO_LINKS: readonly Bytes[] = [];

export const LINK_FINDERS = { html: findHtmlLinks, css: findCssLinks };
export type LinkSyntax = keyof typeof LINK_FINDERS;

export function linkSyntaxOf({ mediaType, contentEncoding }: Exchange): LinkSyntax | undefined {
  if (contentEncoding !== undefined) return undefined;
  if (isHtmlType(mediaType)) return "html";
  return mediaType === "text/css" ? "css" : undefined;
}

/** What is known of one way to write a link. */
interface Spelling {
  /** A copy, since a slice would keep the whole page that it was cut from in memory. */
  url: Bytes;
  isInSite: boolean;
  /** The number of the last page that linked to it. */
  lastPage: number;
}

/** Past this many spellings, a site is unlikely to repeat them, and they are forgotten. */
const MOST_SPELLINGS = 200_000;

/** Pages share most of their links, so each spelling is looked into, and kept in memory, only once. */
export class LinkCollector {
  private readonly spellings = new Map<Bytes, Spelling>();
  private pageNumber = 0;
  private last = NO_LINKS;

  constructor(
    private readonly origin: Origin,
    private readonly base: Bytes,
  ) {}

  /**
   * The links are as written. One that is only a fragment is listed if the page lacks that anchor. A page with the
   * same links as the page before gets the very same list. `base` is the page's `<base href>`.
   */
  collect(body: Bytes, syntax: LinkSyntax): { links: readonly Bytes[]; base: Bytes | undefined } {
    if (this.spellings.size > MOST_SPELLINGS) this.spellings.clear();
    const page = ++this.pageNumber;
    const links: Bytes[] = [];
    let base: Bytes | undefined;
    let anchors: Set<Bytes> | undefined;
    for (const link of LINK_FINDERS[syntax](body)) {
      if (link.kind !== "base" && link.url.startsWith("#")) {
        const anchor = link.kind === "page" ? anchorOf(link.url) : undefined;
        if (anchor === undefined) continue;
        anchors ??= anchorsIn(body);
        if (hasAnchor(anchors, anchor)) continue;
      }
      const spelling = this.spellings.get(link.url) ?? this.learn(link.url);
      if (link.kind === "base") base ??= spelling.url;
      else if (spelling.isInSite && spelling.lastPage !== page) {
        spelling.lastPage = page;
        links.push(spelling.url);
      }
    }
    const { last } = this;
    if (links.length !== last.length || links.some((url, index) => url !== last[index])) this.last = links.slice();
    return { links: this.last, base };
  }

  private learn(written: Bytes): Spelling {
    const copy = fromBuffer(toBuffer(written));
    const url = this.withoutBase(copy);
    const spelling = { url, isInSite: this.isInSite(url), lastPage: 0 };
    this.spellings.set(copy, spelling);
    return spelling;
  }

  /** An absolute link to the site has the base in it already, and the build knows its pages without that. */
  private withoutBase(url: Bytes): Bytes {
    if (this.base === "/") return url;
    const origin = formatOrigin(this.origin);
    return url.startsWith(origin + this.base) ? origin + url.slice(origin.length + this.base.length - 1) : url;
  }

  private isInSite(url: Bytes): boolean {
    if (url.includes("<!--#")) return false;
    const { host } = this.origin;
    const absolute = url.startsWith("//") ? `http:${url}` : url;
    return !hasScheme(absolute) || (host !== "localhost" && parseOrigin(absolute)?.host === host);
  }
}
