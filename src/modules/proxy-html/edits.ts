// Changes to a page that leave the rest of it as it was written.

import { decodeEntities } from "../../syntax/html/entities.ts";
import type { Attribute } from "../../syntax/html/markup.ts";
import { escapeHtml } from "../../syntax/http/escape.ts";
import { type Bytes, fromText, toText } from "../../syntax/text/bytes.ts";

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** The edits are in order and do not overlap. */
export function applyEdits(page: string, edits: Iterable<Edit>): string {
  let result = "";
  let done = 0;
  for (const { start, end, text } of edits) {
    result += page.slice(done, start) + text;
    done = end;
  }
  return result + page.slice(done);
}

/** `change` gets and gives the value as a browser reads it, in UTF-8. */
export function editAttribute(attribute: Attribute, change: (value: Bytes) => Bytes): Edit[] {
  const { name, start, valueStart, valueEnd, quote } = attribute;
  if (valueStart === start + name.length) return [];
  const raw = fromText(attribute.value);
  const { text: before, offsets } = decodeEntities(raw);
  const after = change(before);
  if (after === before) return [];

  // What both values start and end with keeps its spelling, and with it any entity that is unknown here.
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const protect = (text: Bytes): Bytes =>
    quote === "'" ? escapeHtml(text).replaceAll("'", "&#39;") : escapeHtml(text);
  const spliced =
    raw.slice(0, offsets[head]) +
    protect(after.slice(head, after.length - tail)) +
    raw.slice(offsets[before.length - tail]);
  const value = decodeEntities(spliced).text === after ? spliced : protect(after);
  const needsQuotes = quote === "" && /^$|[\t\n\f\r '"`]/.test(value);
  const text = toText(needsQuotes ? `"${value.replaceAll('"', "&quot;")}"` : value);
  return [{ start: valueStart, end: valueEnd, text }];
}
