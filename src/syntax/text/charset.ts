import { HtmlCursor } from "../html/cursor.ts";
import { nameLookup } from "../html/names.ts";
import { type Bytes, decodeUtf8, isAscii, lower } from "./bytes.ts";
import { type Codec, decodeValidUtf8, LATIN_1, legacyCodec, UTF_8 } from "./codecs.ts";
import { BYTE_ORDER_MARKS, decodeUtf16, encodeUtf16, sniffUtf16, type Utf16 } from "./unicode.ts";

export interface CharsetHints {
  /** The charset parameter of Content-Type. */
  declared?: string;
  /** xml2EncDefault. */
  fallback?: string;
  /** xml2EncAlias: from a name, in any letter case, to the charset that it stands for. */
  aliases?: ReadonlyMap<string, string>;
  /** Whether to look for `<meta>`. */
  markup: boolean;
}

export interface DecodedText {
  /** Without its byte order mark, which `encode` puts back at the very start. */
  text: string;
  encode(text: string): Bytes;
}

const OPENING_DECLARATION = /^(?:\s*<\?xml\s[^>]*?\bencoding\s*=\s*|@charset\s+)["']([^"'>]+)["']/;
const CHARSET_PARAMETER = /charset\s*=\s*["']?([^\s"';]+)/i;
const metaElement = nameLookup(["meta"]);

/** The name of a page's charset, in lower case. */
export function detectCharset(bytes: Bytes, hints: CharsetHints): string {
  return namedCharset(bytes, hints) || (isAscii(bytes) || decodeUtf8(bytes) !== undefined ? "utf-8" : "iso-8859-1");
}

/** The charset that the hints, a byte order mark or the text itself names. */
function namedCharset(bytes: Bytes, hints: CharsetHints): string | undefined {
  const resolve = (label: string | undefined): string | undefined => label && resolveLabel(label, hints.aliases);
  const outer = resolve(hints.declared) || (bytes.startsWith(BYTE_ORDER_MARKS["utf-8"]) ? "utf-8" : sniffUtf16(bytes));
  if (outer) return outer;
  const inner = resolve(OPENING_DECLARATION.exec(bytes)?.[1] ?? (hints.markup ? metaCharset(bytes) : undefined));
  // A declaration that could be read as ASCII is wrong to say UTF-16.
  return inner && !isUtf16(inner) ? inner : resolve(hints.fallback);
}

function resolveLabel(label: string, aliases: CharsetHints["aliases"]): string {
  const name = lower(label.replace(/["'\s]/g, ""));
  for (const [alias, charset] of aliases ?? []) if (lower(alias) === name) return lower(charset);
  return name;
}

/** A search for plain text is many times faster than one for a pattern. */
export function mayHoldMeta(html: Bytes): boolean {
  return (html.includes("<me") || html.includes("<mE") || html.includes("<M")) && /<meta/i.test(html);
}

function metaCharset(html: Bytes): string | undefined {
  if (!mayHoldMeta(html)) return undefined;
  const cursor = new HtmlCursor(html);
  for (let type = cursor.next(); type; type = cursor.next()) {
    if (type !== "start" || !metaElement(html, cursor.nameStart, cursor.nameEnd)) continue;
    const content = lower(cursor.attribute("http-equiv")) === "content-type" ? cursor.attribute("content") : "";
    const charset = cursor.attribute("charset") || CHARSET_PARAMETER.exec(content)?.[1];
    if (charset) return charset;
  }
  return undefined;
}

/** Bytes as text, and the way back: text that stays the same gets its own bytes again, even invalid ones. */
export function decodeText(bytes: Bytes, charset: string): DecodedText {
  if (isUtf16(charset)) return decodeWideText(bytes, sniffUtf16(bytes) ?? statedOrder(charset) ?? "utf-16le");
  const mark = bytes.startsWith(BYTE_ORDER_MARKS["utf-8"]) ? BYTE_ORDER_MARKS["utf-8"] : "";
  const body = bytes.slice(mark.length);
  const text = isAscii(body) ? body : (findCodec(charset) ?? LATIN_1).decode(body);
  // Joining to an empty mark would still copy the page.
  const marked = (encoded: Bytes): Bytes => (mark ? mark + encoded : encoded);
  return { text, encode: (changed) => (changed === text ? bytes : marked(encodeText(changed, charset))) };
}

/** Bytes as text, unless they are in some older charset that they do not name. */
export function decodeEvident(bytes: Bytes): string | undefined {
  if (isAscii(bytes) && !bytes.includes("\0")) return bytes;
  const charset = namedCharset(bytes, { markup: false });
  if (!charset) return decodeValidUtf8(bytes);
  return charset === "iso-8859-1" ? undefined : decodeText(bytes, charset).text;
}

function decodeWideText(bytes: Bytes, order: Utf16): DecodedText {
  const mark = bytes.startsWith(BYTE_ORDER_MARKS[order]) ? BYTE_ORDER_MARKS[order] : "";
  const oddByte = bytes.length % 2 ? bytes.slice(-1) : "";
  const text = decodeUtf16(bytes.slice(mark.length), order);
  return { text, encode: (changed) => mark + encodeUtf16(changed, order) + oddByte };
}

/** Characters that the charset lacks become numeric character references. An unknown charset is Latin-1. */
export function encodeText(text: string, charset: string): Bytes {
  if (!isUtf16(charset)) return isAscii(text) ? text : (findCodec(charset) ?? LATIN_1).encode(text);
  const order = statedOrder(charset);
  return order ? encodeUtf16(text, order) : encodeUtf16(`\ufeff${text}`, "utf-16le");
}

export function isKnownCharset(name: string): boolean {
  return isUtf16(name) || findCodec(name) !== undefined;
}

function canonical(charset: string): string {
  return lower(charset).replace(/^x-|:\d{4}$|[^a-z\d]/g, "");
}

function isUtf16(charset: string): boolean {
  return charset !== "utf-8" && /^(?:utf16|ucs2|unicode)(?:[bl]e)?$/.test(canonical(charset));
}

function statedOrder(charset: string): Utf16 | undefined {
  if (/be$/i.test(charset)) return "utf-16be";
  return /le$/i.test(charset) ? "utf-16le" : undefined;
}

function findCodec(charset: string): Codec | undefined {
  const name = charset === "utf-8" ? "utf8" : canonical(charset);
  if (name === "utf8") return UTF_8;
  if (name === "iso88591" || name === "latin1") return LATIN_1;
  return legacyCodec(name) ?? legacyCodec(`x${name}`);
}
