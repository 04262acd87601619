import { escapeHtml } from "../../syntax/http/escape.ts";

export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

/** XML has no way to write these, not even as references. */
const UNWRITABLE = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

export function escapeXml(text: string): string {
  return escapeHtml(text.replace(UNWRITABLE, ""));
}

/** Gives nothing for no text. */
export function element(name: string, text: string | undefined): string {
  return text === undefined ? "" : `<${name}>${escapeXml(text)}</${name}>`;
}
