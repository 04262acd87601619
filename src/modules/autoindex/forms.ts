// The three forms of a listing: a plain list, columns of preformatted text, and a table.

import { escapeHtml } from "../../syntax/http/escape.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { abbreviateSize } from "../../syntax/text/size.ts";
import {
  blankIcon,
  dateCell,
  descriptionCell,
  emptyTag,
  heading,
  iconCell,
  link,
  nameCell,
  nameWidth,
  shownName,
} from "./cells.ts";
import type { Row } from "./entries.ts";
import type { Flag } from "./options.ts";
import type { View } from "./view.ts";

interface Field {
  hiddenBy?: Flag;
  head: Bytes;
  cell(row: Row): Bytes;
}

const NOTHING = "&nbsp;";

function shown<T extends Field>({ flags }: View, fields: T[]): T[] {
  return fields.filter(({ hiddenBy }) => !hiddenBy || !flags.has(hiddenBy));
}

function sizeCell({ size = -1 }: Row): Bytes {
  return abbreviateSize(size);
}

function asList(rows: Row[]): Bytes {
  return `<ul>${rows.map((row) => `<li>${link(row, ` ${escapeHtml(shownName(row))}`)}</li>\n`).join("")}</ul>\n`;
}

function asText(view: View, rows: Row[]): Bytes {
  const width = nameWidth(view.namewidth, rows);
  const noIcon = " ".repeat(5);
  const fields = shown<Field>(view, [
    {
      hiddenBy: "suppressicon",
      head: `${blankIcon(view, "Icon ") ?? noIcon} `,
      cell: (row) => `${iconCell(view, row, noIcon)} `,
    },
    { head: heading(view, "N") + " ".repeat(width - 3), cell: (row) => `${nameCell(row, width)} ` },
    {
      hiddenBy: "suppresslastmodified",
      head: heading(view, "M") + " ".repeat(6),
      cell: (row) => dateCell(view, row) ?? " ".repeat(19),
    },
    { hiddenBy: "suppresssize", head: `${heading(view, "S")}  `, cell: (row) => `${sizeCell(row)}  ` },
    { hiddenBy: "suppressdescription", head: heading(view, "D"), cell: (row) => descriptionCell(view, row) ?? "" },
  ]);
  const rule = view.flags.has("suppressrules") ? "" : emptyTag(view, "hr");
  const lines = rows.map((row) => `${fields.map(({ cell }) => cell(row)).join("")}\n`);
  return `<pre>${fields.map(({ head }) => head).join("")}${rule || "\n"}${lines.join("")}${rule}</pre>\n`;
}

interface TableField extends Field {
  /** The column's class, which is used where there is a style sheet. */
  name: string;
  /** The column's align attribute, which is used where there is no style sheet. */
  align?: string;
}

const TOP = ' valign="top"';
const RIGHT = ' align="right"';

function tableFields(view: View): TableField[] {
  const { namewidth } = view;
  return shown<TableField>(view, [
    {
      name: "icon",
      hiddenBy: "suppressicon",
      align: TOP,
      head: blankIcon(view, "[ICO]") ?? NOTHING,
      cell: (row) => iconCell(view, row, NOTHING),
    },
    {
      name: "name",
      head: heading(view, "N"),
      cell: (row) => nameCell(row, namewidth === "*" ? shownName(row).length : nameWidth(namewidth)),
    },
    {
      name: "lastmod",
      hiddenBy: "suppresslastmodified",
      align: RIGHT,
      head: heading(view, "M"),
      cell: (row) => dateCell(view, row) ?? NOTHING,
    },
    { name: "size", hiddenBy: "suppresssize", align: RIGHT, head: heading(view, "S"), cell: sizeCell },
    {
      name: "desc",
      hiddenBy: "suppressdescription",
      head: heading(view, "D"),
      cell: (row) => descriptionCell(view, row) ?? NOTHING,
    },
  ]);
}

function asTable(view: View, rows: Row[]): Bytes {
  const fields = tableFields(view);
  const isStyled = view.styleSheet !== undefined;
  const classed = (name: Bytes): Bytes => (isStyled ? ` class="${name}"` : "");
  const element = (tag: string, { name, align = "" }: TableField, content: Bytes): Bytes => {
    const isAligned = align === TOP || (tag === "td" && content !== NOTHING);
    return `<${tag}${classed(`indexcol${name}`) || (isAligned ? align : "")}>${content}</${tag}>`;
  };
  const head = `   <tr${classed("indexhead")}>${fields.map((field) => element("th", field, field.head)).join("")}</tr>\n`;
  const rule = view.flags.has("suppressrules")
    ? ""
    : `   <tr${classed("indexbreakrow")}><th colspan="${fields.length}">${emptyTag(view, "hr")}</th></tr>\n`;
  const lines = rows.map((row, index) => {
    const kind = view.flags.has("addaltclass") && row.alt ? `-${escapeHtml(lower(row.alt))}` : "";
    const start = isStyled ? `   <tr class="${index % 2 ? "odd" : "even"}${kind}">` : "<tr>";
    return `${start}${fields.map((field) => element("td", field, field.cell(row))).join("")}</tr>\n`;
  });
  return `  <table${isStyled ? ' id="indexlist"' : ""}>\n${head}${rule}${lines.join("")}${rule}</table>\n`;
}

export function renderRows(view: View, rows: Row[]): Bytes {
  if (view.flags.has("htmltable")) return asTable(view, rows);
  return view.flags.has("fancyindexing") ? asText(view, rows) : asList(rows);
}
