// Splits a page into text and server-side include elements, byte for byte as mod_include does.
import { type Bytes, lower } from "./bytes.ts";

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

function isQuote(char: string | undefined): boolean {
  return char === '"' || char === "'" || char === "`";
}

/** Fills in the element and gives the offset after it. */
function readElement(page: Bytes, from: number, endTag: Bytes, element: SsiElement): number {
  let at = from;
  while (at < page.length && !isSpace(page.charCodeAt(at)) && !page.startsWith(endTag, at)) at++;
  element.name = lower(page.slice(from, at));
  if (at === from) element.fault = "the element has no name; no space may follow the #";

  for (at = skipSpace(page, at); at < page.length; at = skipSpace(page, at)) {
    if (page.startsWith(endTag, at)) return at + endTag.length;
    const attribute: SsiAttribute = { name: "", value: undefined };
    if (!isQuote(page[at])) {
      const start = at;
      while (at < page.length && page[at] !== "=" && !isSpace(page.charCodeAt(at))) at++;
      attribute.name = lower(page.slice(start, at));
      at = skipSpace(page, at);
    }
    if (attribute.name === "") element.fault ??= "a value has no attribute name";
    if (page[at] === "=") at = readValue(page, skipSpace(page, at + 1), attribute);
    else if (attribute.name === "") at = readValue(page, at, attribute);
    element.attributes.push(attribute);
  }
  element.fault = `the element is never closed with ${endTag}`;
  return page.length;
}

function readValue(page: Bytes, from: number, attribute: SsiAttribute): number {
  const quote = isQuote(page[from]) ? (page[from] as string) : undefined;
  const start = quote ? from + 1 : from;
  let at = start;
  while (at < page.length && (quote ? page[at] !== quote : !isSpace(page.charCodeAt(at)))) {
    at += quote && page[at] === "\\" && page[at + 1] === quote ? 2 : 1;
  }
  const value = page.slice(start, at);
  attribute.value = quote && value.includes("\\") ? value.replaceAll(`\\${quote}`, quote) : value;
  return at + 1;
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
