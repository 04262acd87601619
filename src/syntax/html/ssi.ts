// Splits a page into text and server-side include elements, byte for byte as mod_include does.
import { type Bytes, lower } from "../text/bytes.ts";

export interface SsiAttribute {
  name: Bytes;
  value: Bytes | undefined;
}

export interface SsiElement {
  name: Bytes;
  attributes: SsiAttribute[];
  offset: number;
  /** Why it cannot be carried out. */
  fault?: string | undefined;
}

export type SsiPart = Bytes | SsiElement;

export function parseSsi(page: Bytes, startTag = "<!--#", endTag = "-->"): SsiPart[] {
  const parts: SsiPart[] = [];
  let done = 0;
  for (let start = page.indexOf(startTag); start !== -1; start = page.indexOf(startTag, done)) {
    if (start > done) parts.push(page.slice(done, start));
    const element: SsiElement = { name: "", attributes: [], offset: start, fault: undefined };
    done = readElement(page, start + startTag.length, endTag, element);
    parts.push(element);
  }
  if (done < page.length) parts.push(page.slice(done));
  return parts;
}

function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

function skipSpace(page: Bytes, from: number): number {
  let at = from;
  while (isSpace(page.charCodeAt(at))) at++;
  return at;
}

const EQUALS = 0x3d;
const BACKSLASH = 0x5c;

function isQuote(code: number): boolean {
  return code === 0x22 || code === 0x27 || code === 0x60;
}

/** The offset of the first space, or of `stop`, or the end. */
function skipWord(page: Bytes, from: number, stop?: number): number {
  let at = from;
  for (; at < page.length; at++) {
    const code = page.charCodeAt(at);
    if (code === stop || isSpace(code)) break;
  }
  return at;
}

/** Fills in the element and gives the offset after it. */
function readElement(page: Bytes, from: number, endTag: Bytes, element: SsiElement): number {
  const close = endTag.charCodeAt(0);
  let at = skipWord(page, from, close);
  while (page.charCodeAt(at) === close && !page.startsWith(endTag, at)) at = skipWord(page, at + 1, close);
  element.name = lower(page.slice(from, at));
  if (at === from) element.fault = "the element has no name; no space may follow the #";

  for (at = skipSpace(page, at); at < page.length; at = skipSpace(page, at)) {
    if (page.charCodeAt(at) === close && page.startsWith(endTag, at)) return at + endTag.length;
    const end = isQuote(page.charCodeAt(at)) ? at : skipWord(page, at, EQUALS);
    const attribute: SsiAttribute = { name: lower(page.slice(at, end)), value: undefined };
    at = skipSpace(page, end);
    if (attribute.name === "") element.fault ??= "a value has no attribute name";
    if (page.charCodeAt(at) === EQUALS) at = readValue(page, skipSpace(page, at + 1), attribute);
    else if (attribute.name === "") at = readValue(page, at, attribute);
    element.attributes.push(attribute);
  }
  element.fault = `the element is never closed with ${endTag}`;
  return page.length;
}

function readValue(page: Bytes, from: number, attribute: SsiAttribute): number {
  if (!isQuote(page.charCodeAt(from))) {
    const end = skipWord(page, from);
    attribute.value = page.slice(from, end);
    return end + 1;
  }
  const quote = page.charAt(from);
  const first = page.indexOf(quote, from + 1);
  let end = first;
  while (end !== -1 && page.charCodeAt(end - 1) === BACKSLASH) end = page.indexOf(quote, end + 1);
  if (end === -1) return page.length;
  const value = page.slice(from + 1, end);
  attribute.value = end === first ? value : value.replaceAll(`\\${quote}`, quote);
  return end + 1;
}

/** Fills in `$name` and `${name}`. A variable that is not set gives nothing. */
export function expandVariables(text: Bytes, lookUp: (name: Bytes) => Bytes | undefined): Bytes {
  if (!text.includes("$")) return text;
  return text.replace(/\\\$|\$\{([^}]*)\}|\$\{.*|\$(\w+)/gs, (whole, braced?: Bytes, bare?: Bytes) => {
    const name = braced ?? bare;
    if (name === undefined) return whole === "\\$" ? "$" : "";
    return name === "" ? whole : (lookUp(name) ?? "");
  });
}
