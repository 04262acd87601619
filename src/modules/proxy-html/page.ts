// Finds what to change in a page.
import type { ServerRequest } from "../../engine/request.ts";
import { decodeEntities } from "../../syntax/html/entities.ts";
import { attributeValue, type HtmlToken, type StartTag, scanHtml } from "../../syntax/html/markup.ts";
import { type Bytes, fromText, lower, toText } from "../../syntax/text/bytes.ts";
import { applyEdits, type Edit, editAttribute } from "./edits.ts";
import { type HtmlSettings, STANDARD_EVENTS, STANDARD_LINKS } from "./settings.ts";
import { mapCode, mapLink } from "./url-map.ts";

const VOID_ELEMENT =
  /^(?:area|base|basefont|br|col|embed|frame|hr|img|input|isindex|link|meta|param|source|track|wbr)$/;
/** Headers that frame or describe the body are not the page's to set. */
const META_HEADER = /^(?!content-|(?:connection|transfer-encoding|keep-alive|upgrade|trailer)$)[\w-]+$/i;

function mendLink({ maps, fixups }: HtmlSettings, link: Bytes): Bytes {
  const mapped = mapLink(maps, link);
  const cased = fixups.includes("lowercase") ? lower(mapped) : mapped;
  return fixups.includes("dospath") ? cased.replaceAll("\\", "/") : cased;
}

function* editTag(tag: StartTag, settings: HtmlSettings): Generator<Edit> {
  const { links = STANDARD_LINKS, events = STANDARD_EVENTS, isExtended, maps, doctype } = settings;
  for (const attribute of tag.attributes) {
    if (links.has(`${tag.name} ${attribute.name}`)) yield* editAttribute(attribute, (link) => mendLink(settings, link));
    else if (isExtended && events.has(attribute.name)) {
      yield* editAttribute(attribute, (code) => mapCode(maps, code, "event"));
    }
  }
  if (doctype?.isXml && !tag.selfClosing && VOID_ELEMENT.test(tag.name)) {
    yield { start: tag.end - 1, end: tag.end - 1, text: " /" };
  }
}

function sendAsHeader(req: ServerRequest, { attributes }: StartTag): void {
  const name = attributeValue(attributes, "http-equiv") ?? "";
  const content = attributeValue(attributes, "content");
  if (content === undefined || !META_HEADER.test(name)) return;
  req.headers.set(name, decodeEntities(fromText(content)).text.replace(/[\0-\x1f\x7f]+/g, " "));
}

function editBlock(req: ServerRequest, page: string, { start, end }: HtmlToken, settings: HtmlSettings): Edit[] {
  const { maps, longestBlock = 1024 * 1024 } = settings;
  const code = fromText(page.slice(start, end));
  if (code.length > longestBlock) {
    req.say("warning", "a script, style or comment is too long to rewrite", undefined, "raise ProxyHTMLMaxBufSize");
    return [];
  }
  const mapped = mapCode(maps, code, "block");
  return mapped === code ? [] : [{ start, end, text: toText(mapped) }];
}

function* editsOf(req: ServerRequest, page: string, settings: HtmlSettings): Generator<Edit> {
  for (const token of scanHtml(page)) {
    const isCode = token.type === "raw" && (token.name === "script" || token.name === "style");
    if (token.type === "start") {
      if (settings.readsMeta && token.name === "meta") sendAsHeader(req, token);
      yield* editTag(token, settings);
    } else if (token.type === "comment" ? settings.stripsComments : token.type === "doctype" && settings.doctype) {
      yield { start: token.start, end: token.end, text: "" };
    } else if (settings.isExtended && (isCode || token.type === "comment")) {
      yield* editBlock(req, page, token, settings);
    }
  }
}

export function rewritePage(req: ServerRequest, page: string, settings: HtmlSettings): string {
  const edited = applyEdits(page, editsOf(req, page, settings));
  const { doctype } = settings;
  if (!doctype || req.main) return edited;
  // Only an XML declaration may stand before the document type.
  return edited.replace(/^(?:<\?xml\s[^>]*>\s*)?/, (declaration) => declaration + toText(doctype.text));
}
