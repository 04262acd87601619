import { type Bytes, lower } from "../text/bytes.ts";
import { leadingInteger } from "../text/numbers.ts";

/** One item of an Accept header, or a media type with the parameters that negotiation looks at. All in lower case. */
export interface Rated {
  name: Bytes;
  /** From `q` or `qs`. */
  quality: number;
  level: number;
  charset: Bytes;
}

const ITEM = /(?:"[^"]*"?|[^,"])+/g;
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"([^"]*)"?|([^\s;]*))/g;

/** HTML that names no level is level 2. Types that mean "HTML with includes" count as HTML. */
export const HTML_LEVELS: ReadonlyMap<Bytes, number> = new Map([
  ["text/html", 2],
  ["text/x-server-parsed-html", 2],
  ["text/x-server-parsed-html3", 3],
]);

/** Three decimals count. Whatever does not start as a fraction is 1. */
function parseQuality(text: Bytes): number {
  return /^[0.]/.test(text) ? Number(`0.${/^0?\.(\d{0,3})/.exec(text)?.[1] ?? ""}`) : 1;
}

export function parseRated(item: Bytes): Rated {
  const text = lower(item);
  const name = /[^\s;,]*/.exec(text.trimStart())?.[0] ?? "";
  const rated = { name, quality: 1, level: 0, charset: "" };
  for (const [, key, quoted, bare = ""] of text.matchAll(PARAMETER)) {
    const value = quoted ?? bare;
    if (key === "q" || key === "qs") rated.quality = parseQuality(value);
    else if (key === "level") rated.level = leadingInteger(value);
    else if (key === "charset") rated.charset = value;
  }
  rated.level ||= HTML_LEVELS.get(name) ?? 0;
  return rated;
}

export function parseAccept(header: Bytes): Rated[] {
  return (header.match(ITEM) ?? []).map(parseRated).filter(({ name }) => name !== "");
}
