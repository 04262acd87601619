import { type Bytes, lower } from "../text/bytes.ts";
import { HtmlCursor } from "./cursor.ts";

interface Span {
  start: number;
  end: number;
}

/** Spans the name, the value and its quotes. With no `=`, the value is empty and `valueStart` is the name's end. */
export interface Attribute extends Span {
  name: Bytes;
  /** As written: character references are not decoded. */
  value: Bytes;
  valueStart: number;
  valueEnd: number;
  quote: '"' | "'" | "";
}

export interface StartTag extends Span {
  type: "start";
  name: Bytes;
  attributes: Attribute[];
  selfClosing: boolean;
}

export type HtmlToken =
  | StartTag
  | (Span & { type: "end"; name: Bytes })
  /** The content of the `script`, `style`, `textarea`, `title` or `xmp` element that `name` gives. */
  | (Span & { type: "raw"; name: Bytes })
  | (Span & { type: "comment" | "doctype" | "other" });

/** The tokens of a page in order, with names in lower case. What lies between them is text. */
export function* scanHtml(html: Bytes): Generator<HtmlToken> {
  const cursor = new HtmlCursor(html);
  for (let type = cursor.next(); type; type = cursor.next()) {
    const { start, end, selfClosing } = cursor;
    const name = lower(html.slice(cursor.nameStart, cursor.nameEnd));
    if (type === "start") yield { type, name, attributes: attributesAt(cursor), selfClosing, start, end };
    else if (type === "end" || type === "raw") yield { type, name, start, end };
    else yield { type, start, end };
  }
}

function attributesAt(cursor: HtmlCursor): Attribute[] {
  const { html } = cursor;
  return Array.from({ length: cursor.attributeCount }, (_, index): Attribute => {
    const start = cursor.attributeStart(index);
    const nameEnd = cursor.attributeNameEnd(index);
    const valueStart = cursor.valueStart(index);
    const valueEnd = cursor.valueEnd(index);
    const before = valueStart > nameEnd ? html[valueStart - 1] : "";
    const quote = before === '"' || before === "'" ? before : "";
    const name = lower(html.slice(start, nameEnd));
    const value = html.slice(valueStart, valueEnd);
    return { name, value, valueStart, valueEnd, quote, start, end: valueEnd + quote.length };
  });
}

/** The value of the first attribute with this name, which is the one that counts. */
export function attributeValue(attributes: readonly Attribute[], name: string): Bytes | undefined {
  return attributes.find((attribute) => attribute.name === name)?.value;
}

export function isHtmlType(mediaType: Bytes): boolean {
  return mediaType === "text/html" || mediaType === "application/xhtml+xml";
}
