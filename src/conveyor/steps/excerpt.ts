// The start of a page's text, for a list to show.
import { HtmlCursor } from "../../syntax/html/cursor.ts";

const MORE = /<!--\s*more\s*-->/;
const EMPTY_ELEMENT = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
/** The next one of these ends the one before. */
const NEEDS_NO_END_TAG = /^(?:p|li|d[dt]|t[dhr]|option)$/;
/** A reader does not see the paragraphs in these at first. */
const HIDING_ELEMENT = /^(?:details|dialog|noscript|template)$/;

/** Moves to the next token, and keeps the names of the elements that are open. It gives a tag as "p" or "/p". */
function nextTag(cursor: HtmlCursor, open: string[]): string | undefined {
  const type = cursor.next();
  if (type !== "start" && type !== "end") return type && "";
  const name = cursor.html.slice(cursor.nameStart, cursor.nameEnd).toLowerCase();
  if (type === "end") {
    if (open.includes(name)) open.length = open.lastIndexOf(name);
    return `/${name}`;
  }
  const isSibling = open.at(-1) === name && NEEDS_NO_END_TAG.test(name);
  if (!isSibling && !cursor.selfClosing && !EMPTY_ELEMENT.test(name)) open.push(name);
  return name;
}

function withEndTags(html: string): string {
  const cursor = new HtmlCursor(html);
  const open: string[] = [];
  while (nextTag(cursor, open) !== undefined);
  return open.reduceRight((closed, name) => `${closed}</${name}>`, html);
}

function firstParagraph(html: string): string {
  const cursor = new HtmlCursor(html);
  const open: string[] = [];
  let start: number | undefined;
  for (let tag = nextTag(cursor, open); tag !== undefined; tag = nextTag(cursor, open)) {
    if (tag === "/p" && start !== undefined) return html.slice(start, cursor.end);
    if (tag === "p" && !open.some((name) => HIDING_ELEMENT.test(name))) start ??= cursor.start;
  }
  return "";
}

/** What comes before `<!--more-->`, or else the first paragraph. */
export function excerptOf(html: string): string {
  const more = html.search(MORE);
  return more === -1 ? firstParagraph(html) : withEndTags(html.slice(0, more).trimEnd());
}
