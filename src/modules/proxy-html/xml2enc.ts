// How a page's charset is found, and its conversion to another.

import { type Directive, directivesOf } from "../../config/directive.ts";
import { defineSlot } from "../../config/settings.ts";
import type { Filter } from "../../engine/module.ts";
import { charsetOf, type ServerRequest } from "../../engine/request.ts";
import { charsetOfPage, charsetSlot, needsLabel } from "../../engine/text.ts";
import { InputError } from "../../syntax/error.ts";
import { attributeValue, scanHtml } from "../../syntax/html/markup.ts";
import { type Bytes, lower } from "../../syntax/text/bytes.ts";
import { decodeText, encodeText, isKnownCharset } from "../../syntax/text/charset.ts";
import { isEncoded } from "../filters/encodings.ts";
import { applyEdits, type Edit, editAttribute } from "./edits.ts";

const startSlot = defineSlot<{ elements?: Bytes[] }>(() => ({}));

export function knownCharset(name: Bytes): string {
  if (!isKnownCharset(name)) throw new InputError(`"${name}" is not a known charset`);
  return name;
}

/** Carries out xml2StartParse, which drops whatever comes before the first of the elements that it names. */
function withoutLeadingJunk(req: ServerRequest, page: string): string {
  const { elements } = req.settings.get(startSlot);
  if (!elements) return page;
  for (const token of scanHtml(page)) {
    if (token.type === "start" && elements.includes(token.name)) return page.slice(token.start);
  }
  return page;
}

function* relabelMeta(page: string, charset: string): Generator<Edit> {
  for (const token of scanHtml(page)) {
    if (token.type !== "start" || token.name !== "meta") continue;
    const isType = lower(attributeValue(token.attributes, "http-equiv") ?? "") === "content-type";
    for (const attribute of token.attributes) {
      if (attribute.name === "charset") yield* editAttribute(attribute, () => charset);
      if (attribute.name === "content" && isType) yield* editAttribute(attribute, (type) => withCharset(type, charset));
    }
  }
}

function withCharset(type: Bytes, charset: string): Bytes {
  return charsetOf(type) ? type.replace(/(?<=charset\s*=\s*"?)[^\s";]+/i, charset) : `${type};charset=${charset}`;
}

/** A static host sends no charset, so what the page says of itself changes too. */
export function convertPage(req: ServerRequest, page: string, charset: string): void {
  const relabelled = /html|xml/.test(req.mediaType) ? applyEdits(page, relabelMeta(page, charset)) : page;
  const text = relabelled.replace(/^(\s*<\?xml\s[^>]*?\bencoding\s*=\s*["'])[^"'>]+/, (_, start) => start + charset);
  req.body = encodeText(text, charset);
  if (req.contentType) req.contentType = withCharset(req.contentType, charset);
}

/** Labels a page that stays in the charset that its `content` was found to have. */
export function keepCharset(req: ServerRequest, content: Bytes, charset: string): void {
  if (req.contentType && needsLabel(req, content, charset)) req.contentType = withCharset(req.contentType, charset);
}

async function toUtf8(req: ServerRequest): Promise<void> {
  if (!/^text\/|[/+]xml$/.test(req.mediaType) || isEncoded(req)) return;
  const content = await req.readContent();
  const charset = charsetOfPage(req, content);
  const { text, encode } = decodeText(content, charset);
  const page = withoutLeadingJunk(req, text);
  // Latin-1 is also the guess for bytes that nothing explains, and converting by a guess would damage them.
  if (charset === "iso-8859-1" || !isKnownCharset(charset)) {
    req.body = encode(page);
    keepCharset(req, content, charset);
  } else convertPage(req, page, "utf-8");
}

export const xml2encFilter: Filter = { name: "xml2enc", stage: "content", apply: toUtf8 };

export const xml2encDirectives: Directive[] = [
  directivesOf(charsetSlot, "anywhere")(
    "xml2EncDefault charset",
    "The charset of pages that declare none.",
    (own, [name]) => {
      own.fallback = knownCharset(name);
    },
  ),
  directivesOf(charsetSlot, "server")(
    "xml2EncAlias charset alias...",
    "Other names for a charset.",
    (own, [name, ...aliases]) => {
      own.aliases ??= new Map();
      for (const alias of aliases) own.aliases.set(lower(alias), knownCharset(name));
    },
  ),
  directivesOf(startSlot, "anywhere")(
    "xml2StartParse element...",
    "Makes the xml2enc filter drop what comes before the first of these elements.",
    (own, names) => {
      own.elements = [...(own.elements ?? []), ...names.map(lower)];
    },
  ),
];
