// The places in a page that a link's fragment can name.
import { HtmlCursor, tagFinder } from "../../syntax/html/cursor.ts";
import { decodeEntities } from "../../syntax/html/entities.ts";
import { unescapePercent } from "../../syntax/http/escape.ts";
import { type Bytes, fromText, isAscii } from "../../syntax/text/bytes.ts";

/** Browsers know "top" themselves, and a route such as "#/users", "#!users" or "#page=2" is for a script to read. */
const NEEDS_NO_ANCHOR = /^(?:top)?$|^[/!?]|=/i;
const NEXT_ANCHOR = tagFinder({ attributes: ["id", "name"] });

/** The fragment of a link, if that should name an anchor. What follows ":~:" is text to search for. */
export function anchorOf(link: Bytes): Bytes | undefined {
  const hash = link.indexOf("#");
  if (hash === -1) return undefined;
  const fragment = link.slice(hash + 1).replace(/:~:.*/s, "");
  return NEEDS_NO_ANCHOR.test(fragment) ? undefined : fragment;
}

/** Each `id`, and the `name` of each `<a>` and `<map>`. */
export function anchorsIn(html: Bytes): Set<Bytes> {
  const anchors = new Set<Bytes>();
  const add = (name: Bytes): void => {
    if (!name) return;
    anchors.add(name.includes("&") ? decodeEntities(name).text : name);
    // Percent-encoding is in UTF-8 even where the page is in Latin-1.
    if (!isAscii(name)) anchors.add(fromText(name));
  };
  const cursor = new HtmlCursor(html);
  for (let type = cursor.nextWith(NEXT_ANCHOR); type; type = cursor.nextWith(NEXT_ANCHOR)) {
    if (type !== "start" || cursor.attributeCount === 0) continue;
    add(cursor.attribute("id"));
    const name = cursor.attribute("name");
    if (name && /^(?:a|map)$/i.test(html.slice(cursor.nameStart, cursor.nameEnd))) add(name);
  }
  return anchors;
}

export function hasAnchor(anchors: Set<Bytes>, anchor: Bytes): boolean {
  return anchors.has(anchor) || anchors.has(unescapePercent(anchor));
}
