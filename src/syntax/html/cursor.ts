import type { Bytes } from "../text/bytes.ts";
import { nameLookup, standsAt } from "./names.ts";

/** "other" is a processing instruction, a CDATA section or a declaration such as `<![endif]>`. */
export type TokenType = "start" | "end" | "raw" | "comment" | "doctype" | "other";

const BANG = 0x21;
const DOUBLE_QUOTE = 0x22;
const QUOTE = 0x27;
const SLASH = 0x2f;
const EQUALS = 0x3d;
const CLOSE = 0x3e;
const QUESTION = 0x3f;

const RAW_TEXT_ELEMENTS = ["script", "style", "textarea", "title", "xmp"];
const rawTextElement = nameLookup(RAW_TEXT_ELEMENTS);
const COMMENT_END = /--!?>/g;
const SCRIPT_MARK = /<!(?=--)|-->|<\/?script[\t\n\f\r />]/gi;

export function isSpace(byte: number): boolean {
  return byte <= 0x20 && (byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d || byte === 0x0c);
}

function isLetter(byte: number): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
}

function endsName(byte: number): boolean {
  return byte === CLOSE || byte === SLASH || isSpace(byte);
}

/** The source of a pattern for up to two plainly written attributes that are none of these. */
export function otherAttributes(names: readonly string[]): string {
  const isWanted = names.length > 0 ? `(?!(?:${names.join("|")})=)` : "";
  return `(?: ${isWanted}[a-z-]+="[^"<]*")?`.repeat(2);
}

/**
 * Finds the next "<" that may open a tag of one of these elements, or one with one of these attributes. What it passes
 * over holds no other "<", so a token starts there. A pattern is many times quicker than reading each tag.
 */
export function tagFinder({ elements = [], attributes = [] }: Record<string, readonly string[]>): RegExp {
  const otherName = `(?!${[...RAW_TEXT_ELEMENTS, ...elements].join("|")})[a-z][a-z\\d]*`;
  const otherMarkup = `/${otherName}>|${otherName}${otherAttributes(attributes)}>|title>[^<]*</title>|!doctype[^<>]*>`;
  return new RegExp(`<(?!${otherMarkup})`, "gi");
}

/** Walks markup as a browser splits it. It holds only offsets, so passing over a tag allocates nothing. */
export class HtmlCursor {
  start = 0;
  end = 0;
  /** The name of the latest tag. */
  nameStart = 0;
  nameEnd = 0;
  selfClosing = false;
  attributeCount = 0;
  /** Four offsets for each attribute: the start and end of its name, then of its value. */
  private readonly offsets: number[] = [];
  /** The latest tag opened this element, whose contents are not markup. */
  rawText: string | undefined;

  constructor(readonly html: Bytes) {}

  /** Moves to the next token. Text is passed over, and so is a tag that the input cuts short. */
  next(): TokenType | undefined {
    const { html } = this;
    if (this.rawText) return this.readRawText(this.rawText);
    for (let at = html.indexOf("<", this.end); at >= 0 && at + 2 < html.length; at = html.indexOf("<", at + 1)) {
      const byte = html.charCodeAt(at + 1);
      this.start = at;
      if (isLetter(byte)) {
        if (!this.readTag(at + 1)) return undefined;
        if (!this.selfClosing) this.rawText = rawTextElement(html, this.nameStart, this.nameEnd);
        return "start";
      }
      if (byte === SLASH && isLetter(html.charCodeAt(at + 2))) return this.readTag(at + 2) ? "end" : undefined;
      if (byte === BANG || byte === QUESTION || byte === SLASH) return this.readDeclaration(at);
    }
    return undefined;
  }

  /** As `next`, but it may pass over tokens that are not what a `tagFinder` looks for. */
  nextWith(finder: RegExp): TokenType | undefined {
    if (this.rawText) return this.next();
    finder.lastIndex = this.end;
    if (!finder.test(this.html)) return undefined;
    this.end = finder.lastIndex - 1;
    return this.next();
  }

  attributeStart(index: number): number {
    return this.offsets[4 * index] as number;
  }

  attributeNameEnd(index: number): number {
    return this.offsets[4 * index + 1] as number;
  }

  valueStart(index: number): number {
    return this.offsets[4 * index + 2] as number;
  }

  valueEnd(index: number): number {
    return this.offsets[4 * index + 3] as number;
  }

  /** The raw value of the attribute with this lower-case name, or "". */
  attribute(name: string): Bytes {
    for (let index = 0; index < this.attributeCount; index++) {
      const start = this.attributeStart(index);
      if (this.attributeNameEnd(index) - start === name.length && standsAt(this.html, start, name)) {
        return this.html.slice(this.valueStart(index), this.valueEnd(index));
      }
    }
    return "";
  }

  private readTag(nameStart: number): boolean {
    const { html } = this;
    let at = nameStart + 1;
    while (at < html.length && !endsName(html.charCodeAt(at))) at++;
    this.nameStart = nameStart;
    this.nameEnd = at;
    this.attributeCount = 0;
    for (let afterSlash = false; at < html.length; ) {
      const byte = html.charCodeAt(at);
      if (byte === CLOSE) {
        this.selfClosing = afterSlash;
        this.end = at + 1;
        return true;
      }
      afterSlash = byte === SLASH;
      at = endsName(byte) ? at + 1 : this.readAttribute(at);
    }
    return false;
  }

  private readAttribute(start: number): number {
    const { html, offsets } = this;
    let at = start + 1;
    for (; at < html.length; at++) {
      const byte = html.charCodeAt(at);
      if (byte === EQUALS || endsName(byte)) break;
    }
    const slot = 4 * this.attributeCount++;
    offsets[slot] = start;
    offsets[slot + 1] = offsets[slot + 2] = offsets[slot + 3] = at;
    at = this.skipSpace(at);
    if (html.charCodeAt(at) !== EQUALS) return at;

    at = this.skipSpace(at + 1);
    const quote = html.charCodeAt(at);
    if (quote === DOUBLE_QUOTE || quote === QUOTE) {
      const end = quote === QUOTE ? html.indexOf("'", at + 1) : html.indexOf('"', at + 1);
      offsets[slot + 2] = at + 1;
      offsets[slot + 3] = end;
      return end < 0 ? html.length : end + 1;
    }
    offsets[slot + 2] = at;
    while (at < html.length && html.charCodeAt(at) !== CLOSE && !isSpace(html.charCodeAt(at))) at++;
    offsets[slot + 3] = at;
    return at;
  }

  private skipSpace(start: number): number {
    let at = start;
    while (isSpace(this.html.charCodeAt(at))) at++;
    return at;
  }

  private readDeclaration(start: number): TokenType {
    const { html } = this;
    if (html.startsWith("<!--", start)) {
      // The dashes that open a comment may also close it, as in <!-->.
      COMMENT_END.lastIndex = start + (/^-?>/.test(html.slice(start + 4, start + 6)) ? 2 : 4);
      this.end = COMMENT_END.test(html) ? COMMENT_END.lastIndex : html.length;
      return "comment";
    }
    const closer = html.startsWith("<![CDATA[", start) ? "]]>" : ">";
    const at = html.indexOf(closer, start);
    this.end = at < 0 ? html.length : at + closer.length;
    return standsAt(html, start, "<!doctype") ? "doctype" : "other";
  }

  private readRawText(element: string): TokenType {
    this.rawText = undefined;
    this.start = this.end;
    this.end = element === "script" ? scriptEnd(this.html, this.start) : rawTextEnd(this.html, this.start, element);
    return "raw";
  }
}

function rawTextEnd(html: Bytes, start: number, element: string): number {
  for (let at = html.indexOf("<", start); at >= 0; at = html.indexOf("<", at + 1)) {
    const closes = html.charCodeAt(at + 1) === SLASH && standsAt(html, at + 2, element);
    if (closes && endsName(html.charCodeAt(at + 2 + element.length))) return at;
  }
  return html.length;
}

/** Between `<!--` and `-->`, a script may write out a whole `<script>…</script>` without ending itself. */
function scriptEnd(html: Bytes, start: number): number {
  let state: "plain" | "comment" | "nested" = "plain";
  SCRIPT_MARK.lastIndex = start;
  for (let mark = SCRIPT_MARK.exec(html); mark; mark = SCRIPT_MARK.exec(html)) {
    if (mark[0] === "-->") state = "plain";
    else if (mark[0] === "<!") state = state === "plain" ? "comment" : state;
    else if (mark[0][1] !== "/") state = state === "plain" ? state : "nested";
    else if (state === "nested") state = "comment";
    else return mark.index;
  }
  return html.length;
}
