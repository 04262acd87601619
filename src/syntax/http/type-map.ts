// A type map: a paragraph of headers for each variant of a resource.

import { type Bytes, lower } from "../text/bytes.ts";
import { readSavedText } from "../text/saved-text.ts";
import { sniffUtf16, withoutUtf8Mark } from "../text/unicode.ts";
import { parseAccept, parseRated, type Rated } from "./accept.ts";

export interface MapEntry {
  uri?: Bytes;
  type?: Rated;
  languages?: Bytes[];
  encoding?: Bytes;
  length?: number;
  description?: Bytes;
  body?: Bytes;
  /** The line of its `Body:` header. */
  bodyLine?: number;
}

export interface TypeMap {
  entries: MapEntry[];
  /** What ended the reading. Unless it is fatal, the entries before it still count. */
  fault?: { line: number; message: Bytes; isFatal: boolean };
}

const LINE = /([^\r\n]*)(?:\r\n?|\n|$)/y;

class Lines {
  number = 0;
  private offset = 0;

  constructor(private readonly text: Bytes) {}

  /** Undefined at the end of the text. */
  next(): Bytes | undefined {
    if (this.offset >= this.text.length) return undefined;
    LINE.lastIndex = this.offset;
    const [whole = "", line = ""] = LINE.exec(this.text) ?? [];
    this.offset += whole.length;
    this.number++;
    return line;
  }

  /** The indented lines that carry on the last one. Comments may stand among them. */
  continuation(): Bytes {
    let joined = "";
    for (;;) {
      const { offset, number } = this;
      const line = this.next() ?? "";
      if (/^[ \t]+[^ \t]/.test(line)) joined += line.replace(/^[ \t]+/, " ");
      else if (!line.startsWith("#")) {
        Object.assign(this, { offset, number });
        return joined;
      }
    }
  }

  /** The bytes before `mark`. The rest of the mark's line is skipped. */
  until(mark: Bytes): Bytes | undefined {
    const end = this.text.indexOf(mark, this.offset);
    if (end === -1) return undefined;
    const body = this.text.slice(this.offset, end);
    this.number += body.match(/\r\n?|\n/g)?.length ?? 0;
    this.offset = end;
    this.next();
    return body;
  }
}

function withoutComments(value: Bytes): Bytes {
  const blanked = value.replace(/"[^"]*"?|\([^)]*\)?/g, (part) => (part[0] === "(" ? " ".repeat(part.length) : part));
  return blanked.slice(0, blanked.search(/(?<![ \t])[ \t]*$/));
}

function firstWord(value: Bytes): Bytes {
  return /(?:"[^"]*"?|[^ \t;,"])+/.exec(value)?.[0] ?? "";
}

/** Gives a message if the value cannot be used. Unknown headers are passed over. */
function readHeader(entry: MapEntry, name: Bytes, value: Bytes, lines: Lines): Bytes | undefined {
  if (name === "uri") entry.uri = firstWord(value);
  else if (name === "content-type") entry.type = parseRated(value);
  else if (name === "content-language") entry.languages = parseAccept(value).map((language) => language.name);
  else if (name === "content-encoding") entry.encoding = firstWord(value);
  else if (name === "description") entry.description = value;
  else if (name === "content-length") {
    if (!/^\d+$/.test(value)) return `"${value}" is not a length`;
    entry.length = Number(value);
  } else if (name === "body") {
    entry.bodyLine = lines.number;
    const body = lines.until(value);
    if (body === undefined) return `this body is never closed by "${value}"`;
    entry.body = body;
  }
  return undefined;
}

/** A paragraph with only a URI names the resource as a whole. */
function isVariant({ uri, body, type, languages, encoding, length }: MapEntry): boolean {
  return (Boolean(uri) || body !== undefined) && (type ?? languages ?? encoding ?? length) !== undefined;
}

/** Inline bodies keep their bytes, line ends included, unless the whole file was saved as UTF-16. */
export function parseTypeMap(content: Bytes): TypeMap {
  const lines = new Lines(sniffUtf16(content) ? readSavedText(content) : withoutUtf8Mark(content));
  const entries: MapEntry[] = [];
  let entry: MapEntry = {};
  for (let text = lines.next(); text !== undefined; text = lines.next()) {
    if (text.startsWith("#")) continue;
    if (/^[ \t]*$/.test(text)) {
      if (isVariant(entry)) entries.push(entry);
      entry = {};
      continue;
    }
    const line = lines.number;
    const [, name, value] =
      /^([^:]*):[ \t]*(.*)$/s.exec(/^body:/i.test(text) ? text : text + lines.continuation()) ?? [];
    if (name === undefined || !value) {
      return { entries, fault: { line, message: 'a type map\'s lines have the form "Name: value"', isFatal: true } };
    }
    const message = readHeader(entry, lower(name), withoutComments(value), lines);
    if (message) return { entries, fault: { line, message, isFatal: false } };
  }
  return { entries: isVariant(entry) ? [...entries, entry] : entries };
}
