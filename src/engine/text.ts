// The one way from a page's bytes to text and back, for the steps that need text.
import { defineSlot } from "../config/settings.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { decodeEvident, decodeText, detectCharset } from "../syntax/text/charset.ts";
import { charsetOf, mediaTypeOf, type ServerRequest } from "./request.ts";

export interface CharsetSettings {
  /** AddDefaultCharset. "" turns it off. */
  added?: string;
  /** xml2EncDefault. */
  fallback?: string;
  /** xml2EncAlias, by lower-case alias. */
  aliases?: Map<string, string>;
}

export const charsetSlot = defineSlot<CharsetSettings>(() => ({}));

/** The Content-Type that the client will get. */
export function finalContentType(req: ServerRequest): Bytes | undefined {
  return withDefaultCharset(req.contentType, req.settings.get(charsetSlot));
}

function withDefaultCharset(contentType: Bytes | undefined, { added }: CharsetSettings): Bytes | undefined {
  const takesDefault =
    added && contentType && /text\/(?:html|plain)/i.test(contentType) && !/charset=/i.test(contentType);
  return takesDefault ? `${contentType}; charset=${added}` : contentType;
}

export function charsetOfPage(req: ServerRequest, content: Bytes): string {
  return charsetOfContent(content, req.contentType, req.settings.get(charsetSlot));
}

/** Whether it took xml2EncDefault or xml2EncAlias to find that charset, so that a client could not. */
export function needsLabel(req: ServerRequest, content: Bytes, charset: string): boolean {
  const { added, fallback, aliases } = req.settings.get(charsetSlot);
  if (!fallback && !aliases) return false;
  return (
    charsetOfContent(content, req.contentType, fallback ? { added, fallback: "undeclared" } : { added }) !== charset
  );
}

export function charsetOfContent(content: Bytes, contentType: Bytes | undefined, settings: CharsetSettings): string {
  const { fallback, aliases } = settings;
  const markup = /html|xml|css|^$/.test(mediaTypeOf(contentType));
  const declared = charsetOf(withDefaultCharset(contentType, settings));
  return detectCharset(content, { declared, fallback, aliases, markup });
}

/**
 * A file that is only the source of a page, such as Markdown or a layout, as text. It is saved however its author's
 * editor chose, so what the site declares counts only where the bytes themselves leave a doubt.
 */
export function decodeSource(req: ServerRequest, content: Bytes, file = req.filename): string {
  const evident = decodeEvident(content);
  if (evident !== undefined) return evident;
  const declared = charsetOf(finalContentType(req)) ?? req.settings.get(charsetSlot).fallback;
  if (declared && !/^utf/i.test(declared)) return decodeText(content, declared).text;
  return decodeDamagedUtf8(req, content, file) ?? decodeText(content, "windows-1252").text;
}

/** The share of the characters beyond ASCII that may be stray bytes in a file that still counts as UTF-8. */
const MOST_STRAYS = 2 / 3;
/** A character of UTF-8 that is not ASCII or, in the group, a byte that is no part of one. */
const CHARACTER_OR_STRAY =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|([\x80-\xff])/g;

/** Text in an older charset seldom looks like UTF-8 by chance, so where much of it does, the rest was pasted in. */
function decodeDamagedUtf8(req: ServerRequest, content: Bytes, file: Bytes): string | undefined {
  const found = [...content.matchAll(CHARACTER_OR_STRAY)];
  const strays = found.filter(([, stray]) => stray);
  const [first] = strays;
  if (!first || strays.length > found.length * MOST_STRAYS) return undefined;
  const mend = (unit: Bytes, stray?: Bytes): string => decodeText(unit, stray ? "windows-1252" : "utf-8").text;
  const byte = `0x${first[0].charCodeAt(0).toString(16).toUpperCase()}`;
  const message = `the file is UTF-8 but for stray bytes such as ${byte}, which are read as Windows-1252`;
  const line = content.slice(0, first.index).split("\n").length;
  req.say("warning", message, { file, line }, "retype the character, and save the file as UTF-8");
  return content.replace(CHARACTER_OR_STRAY, mend);
}
