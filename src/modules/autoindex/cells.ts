// The pieces that every form of listing is made of.

import { escapeHtml, escapePath } from "../../syntax/http/escape.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { formatTime } from "../../syntax/text/time.ts";
import { labelOf, type Row } from "./entries.ts";
import { DEFAULT_WIDTH, type Flag, type Width } from "./options.ts";
import type { Column } from "./settings.ts";
import type { View } from "./view.ts";

/** The room that a description gains from each column that is left out. */
const FREED_WIDTHS: [Flag, number][] = [
  ["suppressicon", 6],
  ["suppresslastmodified", 19],
  ["suppresssize", 7],
];

const HEADINGS: Record<Column, string> = { N: "Name", M: "Last modified", S: "Size", D: "Description" };

/** An element with no content. */
export function emptyTag({ flags }: View, inside: Bytes): Bytes {
  return `<${inside}${flags.has("xhtml") ? " /" : ""}>`;
}

export function heading({ flags, order, carried }: View, column: Column): Bytes {
  if (flags.has("suppresscolumnsorting") || flags.has("ignoreclient")) return HEADINGS[column];
  const direction = order.column === column && !order.isDescending ? "D" : "A";
  return `<a href="?C=${column};O=${direction}${carried}">${HEADINGS[column]}</a>`;
}

export function link({ name }: Row, content: Bytes): Bytes {
  // A colon before any slash would read as a scheme.
  const start = /^[^/]*:/.test(name) ? "./" : "";
  return `<a href="${start}${escapeHtml(escapePath(name))}">${content}</a>`;
}

export function shownName({ name }: Row): Bytes {
  return name.startsWith("/") ? "Parent Directory" : name;
}

export function nameWidth(width: Width = DEFAULT_WIDTH, rows: Row[] = []): number {
  return width === "*" ? rows.reduce((most, { name }) => Math.max(most, name.length), DEFAULT_WIDTH) : width;
}

/** The linked name, cut or padded to `width`. */
export function nameCell(row: Row, width: number): Bytes {
  const name = shownName(row);
  const shown = name.length > width ? `${name.slice(0, width - 3)}..>` : name;
  return link(row, escapeHtml(shown)) + " ".repeat(width - shown.length);
}

function image(view: View, url: Bytes, alt: Bytes): Bytes {
  const { iconwidth, iconheight } = view;
  const size = (iconwidth ? ` width="${iconwidth}"` : "") + (iconheight ? ` height="${iconheight}"` : "");
  return emptyTag(view, `img src="${escapeHtml(url)}" alt="${escapeHtml(alt)}"${size}`);
}

export function blankIcon(view: View, alt: Bytes): Bytes | undefined {
  const url = labelOf(view.icons, "^^BLANKICON^^");
  return url && image(view, url, alt);
}

export function iconCell(view: View, row: Row, filler: Bytes): Bytes {
  const url = row.icon ?? view.defaultIcon;
  const icon = url === undefined ? filler : image(view, url, `[${row.alt ?? "   "}]`);
  return view.flags.has("iconsarelinks") ? link(row, icon) : icon;
}

export function dateCell({ flags }: View, { modified }: Row): Bytes | undefined {
  const day = flags.has("useolddateformat") ? "%d-%b-%Y" : "%Y-%m-%d";
  return modified === undefined ? undefined : formatTime(`${day} %H:%M  `, modified, "local");
}

/** Cut to its column with a ">". Tags take no room, and an entity takes one place. */
export function descriptionCell({ flags, descriptionwidth }: View, { description }: Row): Bytes | undefined {
  if (description === undefined || descriptionwidth === "*") return description;
  let room =
    descriptionwidth ?? FREED_WIDTHS.reduce((sum, [flag, freed]) => sum + (flags.has(flag) ? freed : 0), DEFAULT_WIDTH);
  for (const { 0: piece, index } of description.matchAll(/<[^>]*>?|&[^;]*;?|./gs)) {
    if (!piece.startsWith("<") && room-- === 0) return `${description.slice(0, index - 1)}>`;
  }
  return description;
}
