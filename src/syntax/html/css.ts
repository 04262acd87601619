import type { Bytes } from "../text/bytes.ts";
import { isSpace } from "./cursor.ts";
import { fromCodePoint } from "./entities.ts";
import { addLink, type Link } from "./link.ts";

const LANDMARK = /\/\*|\\.|["'();]|url\(|image-set\(|@import|@namespace/gis;
const NAME_BYTE = /[\w\x80-\xff-]/;
const ESCAPE = /\\(?:([\da-f]{1,6})(?:\r\n|[\t\n\f\r ])?|\r\n|[\n\f\r]|(.))/gis;

/** The URLs of `url()`, `@import` and `image-set()`, in order. */
export function findCssLinks(css: Bytes): Link[] {
  const links: Link[] = [];
  let rule: string | undefined;
  // Parentheses open since `image-set(`, whose own strings are URLs.
  let imageSetDepth = 0;
  LANDMARK.lastIndex = 0;
  for (let found = LANDMARK.exec(css); found; found = LANDMARK.exec(css)) {
    const mark = found[0].toLowerCase();
    let at = LANDMARK.lastIndex;
    if (mark === "/*") {
      at = css.indexOf("*/", at) + 2;
      if (at < 2) break;
    } else if (mark === '"' || mark === "'") {
      const end = closerOf(css, at, mark);
      if (rule === "@import" || imageSetDepth === 1) addEscapedLink(links, css, at, end);
      rule = undefined;
      at = end + 1;
    } else if (mark === "url(" && !NAME_BYTE.test(css.charAt(found.index - 1))) {
      while (isSpace(css.charCodeAt(at))) at++;
      const quote = css[at] === '"' || css[at] === "'" ? css[at++] : undefined;
      const end = closerOf(css, at, quote ?? ")");
      if (rule !== "@namespace") addEscapedLink(links, css, at, end);
      if (quote && imageSetDepth) imageSetDepth++;
      rule = undefined;
      at = end + 1;
    } else if (mark === "image-set(") imageSetDepth = 1;
    else if (mark === ";") [rule, imageSetDepth] = [undefined, 0];
    else if (mark.startsWith("@")) rule = mark;
    else if (imageSetDepth && !mark.startsWith("\\")) imageSetDepth += mark === ")" ? -1 : 1;
    LANDMARK.lastIndex = at;
  }
  return links;
}

/** Where a string or an unquoted URL ends. A string that is left open ends with its line. */
function closerOf(css: Bytes, start: number, closer: string): number {
  for (let at = start; at < css.length; at++) {
    const char = css[at];
    if (char === closer || (char === "\n" && closer !== ")")) return at;
    if (char === "\\") at += css.startsWith("\r\n", at + 1) ? 2 : 1;
  }
  return css.length;
}

function addEscapedLink(links: Link[], css: Bytes, start: number, end: number): void {
  const link = addLink(links, css, start, end, "asset");
  if (!link?.url.includes("\\")) return;
  link.url = link.url.replace(ESCAPE, (_, hex?: string, char?: string) =>
    hex ? fromCodePoint(Number.parseInt(hex, 16)) : (char ?? ""),
  );
}
