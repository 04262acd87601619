import type { Bytes } from "../text/bytes.ts";

export type LinkKind = "page" | "asset" | "form" | "base";

export interface Link {
  /** Trimmed, with character references and CSS escapes decoded to UTF-8. */
  url: Bytes;
  /** Where the URL is written in the input. */
  start: number;
  end: number;
  kind: LinkKind;
}

/** Adds the link between two offsets, less the space around it, unless it is empty. */
export function addLink(links: Link[], text: Bytes, from: number, to: number, kind: LinkKind): Link | undefined {
  let start = from;
  let end = to;
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (start < end && text.charCodeAt(end - 1) <= 0x20) end--;
  if (start >= end) return undefined;
  const link = { url: text.slice(start, end), start, end, kind };
  links.push(link);
  return link;
}
