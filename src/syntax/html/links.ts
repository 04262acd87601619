import { isRootRelative } from "../http/url.ts";
import type { Bytes } from "../text/bytes.ts";
import { findCssLinks } from "./css.ts";
import { HtmlCursor, otherAttributes, type TokenType, tagFinder } from "./cursor.ts";
import { decodeEntities } from "./entities.ts";
import { addLink, type Link, type LinkKind } from "./link.ts";
import { nameLookup } from "./names.ts";

export type { Link };
export { findCssLinks };

type Finder = (text: Bytes) => Link[];

const LINK_ATTRIBUTES = [
  "href",
  "xlink:href",
  "src",
  "srcset",
  "imagesrcset",
  "action",
  "formaction",
  "poster",
  "background",
  "data",
  "cite",
  "longdesc",
  "content",
  "style",
] as const;
const linkAttribute = nameLookup(LINK_ATTRIBUTES);
const knownElement = nameLookup(["a", "area", "base", "link", "frame", "iframe", "form", "object", "meta", "style"]);
const PAGE_RELATION = /\b(?:canonical|alternate|next|prev|previous|first|last|up|index|author|help|license)\b/i;
const REFRESH_DELAY = /^\s*[\d.]+(?=[\s;,])\s*[;,]?\s*(?:url\s*=\s*)?(["']?)/i;

/** The commonest link, an `<a>` that ends with a plain `href`, is matched whole. The cursor reads the rest. */
const PLAIN_LINK = `<a${otherAttributes(LINK_ATTRIBUTES)} href="([^"&\\0- ]+)">`;
const NEXT_LINK = new RegExp(`${PLAIN_LINK}|${tagFinder({ attributes: LINK_ATTRIBUTES }).source}`, "gi");

/**
 * `tagEnd` is given for a tag that has just this link and leaves nothing open, so that what follows it is read
 * afresh. The visitor may then return the end of a later such tag, to pass over all links up to there.
 */
export type LinkVisitor = (link: Link, tagEnd?: number) => number | undefined;

/** Visits every URL that a page's markup and styles refer to, in order. Empty ones are left out. */
export function visitHtmlLinks(html: Bytes, visit: LinkVisitor): void {
  const cursor = new HtmlCursor(html);
  for (let from = 0; ; ) {
    NEXT_LINK.lastIndex = from;
    const found = NEXT_LINK.exec(html);
    if (!found) return;
    const url = found[1];
    if (url !== undefined) {
      const tagEnd = NEXT_LINK.lastIndex;
      const end = tagEnd - '">'.length;
      from = visit({ url, start: end - url.length, end, kind: "page" }, tagEnd) ?? tagEnd;
      continue;
    }
    cursor.end = found.index;
    do {
      const type = cursor.next();
      if (!type) return;
      const links: Link[] = [];
      addLinksOfToken(links, cursor, type);
      const tagEnd = links.length === 1 && type === "start" && !cursor.rawText ? cursor.end : undefined;
      from = cursor.end;
      for (const link of links) from = visit(link, tagEnd) ?? from;
    } while (cursor.rawText);
  }
}

export function findHtmlLinks(html: Bytes): Link[] {
  const links: Link[] = [];
  visitHtmlLinks(html, (link) => void links.push(link));
  return links;
}

export function addLinksOfToken(links: Link[], cursor: HtmlCursor, type: TokenType): void {
  if (type === "start") {
    if (cursor.attributeCount) addAttributes(links, cursor);
  } else if (type === "raw" && elementAt(cursor) === "style") {
    addShifted(links, findCssLinks(cursor.html.slice(cursor.start, cursor.end)), cursor.start);
  }
}

function elementAt(cursor: HtmlCursor): ReturnType<typeof knownElement> {
  return knownElement(cursor.html, cursor.nameStart, cursor.nameEnd);
}

function addAttributes(links: Link[], cursor: HtmlCursor): void {
  const seen: string[] | undefined = cursor.attributeCount > 1 ? [] : undefined;
  for (let index = 0; index < cursor.attributeCount; index++) {
    const name = linkAttribute(cursor.html, cursor.attributeStart(index), cursor.attributeNameEnd(index));
    // Browsers drop an attribute that is given again.
    if (!name || seen?.includes(name)) continue;
    seen?.push(name);
    const meaning = meaningOf(name, cursor);
    if (meaning) addValue(links, cursor.html, cursor.valueStart(index), cursor.valueEnd(index), meaning);
  }
}

function addValue(links: Link[], html: Bytes, start: number, end: number, meaning: LinkKind | Finder): void {
  if (typeof meaning === "function") {
    addShifted(links, findDecoded(html.slice(start, end), meaning), start);
  } else if (addLink(links, html, start, end, meaning)?.url.includes("&")) {
    links.pop();
    addShifted(links, findDecoded(html.slice(start, end), wholeValue(meaning)), start);
  }
}

/** The kind of link that an attribute is, or how to find the links within it. */
function meaningOf(name: ReturnType<typeof linkAttribute>, cursor: HtmlCursor): LinkKind | Finder | undefined {
  const element = elementAt(cursor);
  switch (name) {
    case "href":
    case "xlink:href":
      if (element === "a" || element === "area") return "page";
      if (element === "link") return linksToPage(cursor) ? "page" : "asset";
      return element === "base" ? "base" : "asset";
    case "src":
      return element === "frame" || element === "iframe" ? "page" : "asset";
    case "cite":
    case "longdesc":
      return "page";
    case "action":
      return element === "form" ? "form" : undefined;
    case "formaction":
      return "form";
    case "data":
      return element === "object" ? "asset" : undefined;
    case "srcset":
    case "imagesrcset":
      return findCandidates;
    case "style":
      return findCssLinks;
    case "content":
      return element === "meta" && /^\s*refresh\s*$/i.test(cursor.attribute("http-equiv")) ? findRefresh : undefined;
    default:
      return "asset";
  }
}

function linksToPage(cursor: HtmlCursor): boolean {
  const relation = cursor.attribute("rel");
  return PAGE_RELATION.test(relation) && !/stylesheet|icon/i.test(relation);
}

function addShifted(links: Link[], found: Link[], offset: number): void {
  for (const { url, start, end, kind } of found) links.push({ url, start: start + offset, end: end + offset, kind });
}

/** Looks in the decoded value, as in `style="background: url(&quot;a.png&quot;)"`, and gives offsets in the raw one. */
function findDecoded(raw: Bytes, find: Finder): Link[] {
  if (!raw.includes("&")) return find(raw);
  const { text, offsets } = decodeEntities(raw);
  return find(text).map((link) => ({ ...link, start: offsets[link.start] ?? 0, end: offsets[link.end] ?? 0 }));
}

function wholeValue(kind: LinkKind): Finder {
  return (text) => linkBetween(text, 0, text.length, kind);
}

function linkBetween(text: Bytes, start: number, end: number, kind: LinkKind): Link[] {
  const links: Link[] = [];
  addLink(links, text, start, end, kind);
  return links;
}

/** A URL in `srcset` may hold commas: it ends at a space, and only commas at its very end are separators. */
function findCandidates(srcset: Bytes): Link[] {
  const links: Link[] = [];
  const word = /[^\t\n\f\r ,][^\t\n\f\r ]*/g;
  for (let found = word.exec(srcset); found; found = word.exec(srcset)) {
    let end = word.lastIndex;
    while (srcset[end - 1] === ",") end--;
    addLink(links, srcset, found.index, end, "asset");
    const separator = srcset.indexOf(",", end);
    if (separator < 0) break;
    word.lastIndex = separator;
  }
  return links;
}

function findRefresh(content: Bytes): Link[] {
  const [delay, quote] = REFRESH_DELAY.exec(content) ?? [];
  if (!delay) return [];
  const end = quote ? content.indexOf(quote, delay.length) : -1;
  return linkBetween(content, delay.length, end < 0 ? content.length : end, "page");
}

/** Puts a sub-path in front of each root-relative link. */
export function insertBase(text: string, base: Bytes, findLinks: Finder): string {
  const starts = findLinks(text).flatMap(({ url, start }) => (isRootRelative(url) ? start : []));
  return [0, ...starts].map((start, index) => text.slice(start, starts[index])).join(base.slice(0, -1));
}
