// The links of a built page that stay in the site.

import type { ServerRequest } from "../../engine/request.ts";
import { findCssLinks, findHtmlLinks, type Link, type LinkVisitor, visitHtmlLinks } from "../../syntax/html/links.ts";
import { isHtmlType } from "../../syntax/html/markup.ts";
import { formatOrigin, hasScheme, isRootRelative, type Origin, parseOrigin } from "../../syntax/http/url.ts";
import { type Bytes, detached } from "../../syntax/text/bytes.ts";
import { anchorOf, anchorsIn, hasAnchor } from "./anchors.ts";
import { BoilerplateFinder } from "./boilerplate.ts";
import { type LinkList, toLinkList } from "./link-list.ts";

export const NO_LINKS: readonly LinkList[] = [];

export const LINK_FINDERS = { html: findHtmlLinks, css: findCssLinks };
export type LinkSyntax = keyof typeof LINK_FINDERS;

export function linkSyntaxOf({ mediaType, contentEncoding }: ServerRequest): LinkSyntax | undefined {
  if (contentEncoding !== undefined) return undefined;
  if (isHtmlType(mediaType)) return "html";
  return mediaType === "text/css" ? "css" : undefined;
}

export class LinkCollector {
  private readonly finder = new BoilerplateFinder();

  constructor(
    private readonly origin: Origin,
    private readonly base: Bytes,
  ) {}

  /** A link that is only a fragment is listed if the page lacks that anchor. `base` is the page's `<base href>`. */
  collect(body: Bytes, syntax: LinkSyntax): { links: LinkList[]; base: Bytes | undefined } {
    const { finder } = this;
    const lists: LinkList[] = [];
    const own: Bytes[] = [];
    let base: Bytes | undefined;
    let anchors: Set<Bytes> | undefined;

    const visitFragment = ({ kind, url }: Link): undefined => {
      const anchor = kind === "page" ? anchorOf(url) : undefined;
      if (anchor === undefined) return;
      finder.endCandidate();
      anchors ??= anchorsIn(body);
      if (!hasAnchor(anchors, anchor)) own.push(url);
    };
    const visitBase = ({ url }: Link): undefined => {
      finder.endCandidate();
      base ??= detached(this.withoutBase(url));
    };
    const visit: LinkVisitor = (link, tagEnd) => {
      if (link.kind === "base") return visitBase(link);
      if (link.url.startsWith("#")) return visitFragment(link);
      const boilerplate = tagEnd === undefined ? undefined : finder.find(link.url, tagEnd);
      if (boilerplate && tagEnd !== undefined) {
        if (own.length > 0) lists.push(toLinkList(own.splice(0)));
        lists.push(boilerplate.links);
        return tagEnd + boilerplate.rest.length;
      }
      const url = this.isInSite(link.url) ? this.withoutBase(link.url) : undefined;
      finder.add(url, tagEnd);
      if (url !== undefined) own.push(url);
      return undefined;
    };

    finder.startPage(body);
    if (syntax === "html") visitHtmlLinks(body, visit);
    else for (const link of findCssLinks(body)) visit(link);
    finder.endCandidate();
    return { links: lists.concat(own.length > 0 ? toLinkList(own) : []), base };
  }

  /** An absolute link to the site has the base in it already, and the build knows its pages without that. */
  private withoutBase(url: Bytes): Bytes {
    if (this.base === "/") return url;
    const origin = formatOrigin(this.origin);
    return url.startsWith(origin + this.base) ? origin + url.slice(origin.length + this.base.length - 1) : url;
  }

  private isInSite(url: Bytes): boolean {
    if (url.includes("<!--#")) return false;
    if (isRootRelative(url)) return true;
    const { host } = this.origin;
    const absolute = url.startsWith("//") ? `http:${url}` : url;
    return !hasScheme(absolute) || (host !== "localhost" && parseOrigin(absolute)?.host === host);
  }
}
