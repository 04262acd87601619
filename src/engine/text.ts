// The one way from a page's bytes to text and back, for the steps that need text.
import { defineSlot } from "../config/settings.ts";
import type { Bytes } from "../syntax/text/bytes.ts";
import { decodeEvident, decodeText, detectCharset } from "../syntax/text/charset.ts";
import { charsetOf, type Exchange, mediaTypeOf } from "./exchange.ts";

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
export function finalContentType(req: Exchange): Bytes | undefined {
  return withDefaultCharset(req.contentType, req.settings.get(charsetSlot));
}

function withDefaultCharset(contentType: Bytes | undefined, { added }: CharsetSettings): Bytes | undefined {
  const takesDefault =
    added && contentType && /text\/(?:html|plain)/i.test(contentType) && !/charset=/i.test(contentType);
  return takesDefault ? `${contentType}; charset=${added}` : contentType;
}

export function charsetOfPage(req: Exchange, content: Bytes): string {
  return charsetOfContent(content, req.contentType, req.settings.get(charsetSlot));
}

/** Whether it took xml2EncDefault or xml2EncAlias to find that charset, so that a client could not. */
export function needsLabel(req: Exchange, content: Bytes, charset: string): boolean {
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
export function decodeSource(req: Exchange, content: Bytes): string {
  const evident = decodeEvident(content);
  if (evident !== undefined) return evident;
  const declared = charsetOf(finalContentType(req)) ?? req.settings.get(charsetSlot).fallback;
  return decodeText(content, declared && !/^utf/i.test(declared) ? declared : "windows-1252").text;
}
