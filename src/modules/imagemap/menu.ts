// The page for a client that sends no coordinates.

import type { ServerRequest } from "../../engine/request.ts";
import { HTML_4_DOCTYPE } from "../../syntax/html/doctype.ts";
import type { MapDirective } from "../../syntax/html/image-map.ts";
import { escapeHtml, escapePath } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { resolveTarget, statusFor } from "./targets.ts";

export const MENU_STYLES = ["none", "formatted", "semiformatted", "unformatted"] as const;
export type MenuStyle = (typeof MENU_STYLES)[number];

/** A line of a map, with the base that holds there. */
export type Item = (MapDirective & { base: Bytes }) | { kind: "comment"; text: Bytes } | { kind: "blank" };

function renderItem(req: ServerRequest, item: Item, style: MenuStyle): Bytes {
  if (item.kind === "blank") return style === "semiformatted" ? "<br />\n" : "\n";
  // Outside a formatted menu, comments are the author's own markup.
  if (item.kind === "comment") return style === "formatted" ? "\n" : item.text && `${item.text}\n`;
  const url = resolveTarget(req, item.value, item.base);
  if (statusFor(url)) return "";
  const link = `<a href="${escapePath(url)}">${escapeHtml(item.text ?? item.value)}</a>`;
  return style === "unformatted"
    ? link
    : `<pre>${(item.name === "default" ? "(Default)" : "").padEnd(10)}${link}</pre>\n`;
}

export function renderMenu(req: ServerRequest, items: Iterable<Item>, style: MenuStyle): Bytes {
  const title = `Menu for ${escapeHtml(req.uri)}`;
  return [
    `${HTML_4_DOCTYPE}\n<html><head>\n<title>${title}</title>\n</head><body>\n`,
    style === "formatted" ? `<h1>${title}</h1>\n<hr />\n\n` : "",
    ...Array.from(items, (item) => renderItem(req, item, style)),
    "\n\n</body>\n</html>\n",
  ].join("");
}
