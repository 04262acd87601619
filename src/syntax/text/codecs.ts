import { type Bytes, decodeUtf8, encodeUtf8, fromText, isUtf8, toBuffer } from "./bytes.ts";
import { converterFor } from "./converters.ts";

/** A charset that agrees with ASCII. For any bytes at all, `encode(decode(bytes))` is those bytes. */
export interface Codec {
  decode(bytes: Bytes): string;
  encode(text: string): Bytes;
}

/**
 * A byte that has no character, or whose character would be written back differently, decodes to a stand-in
 * from the last private-use plane. Unlike a lone surrogate, that survives a step that works in UTF-8.
 */
const FIRST_STAND_IN = 0x10fe00;
const STAND_IN = /([\u{10fe00}-\u{10feff}])/u;
const STAND_IN_AS_UTF8 = /\xf4\x8f[\xb8-\xbb]/;
const LONGEST_CHARACTER = 4;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
const ASCII = String.fromCharCode(...Array(128).keys());

function toStandIns(bytes: Bytes): string {
  return Array.from(bytes, (byte) => String.fromCodePoint(FIRST_STAND_IN + byte.charCodeAt(0))).join("");
}

function fromStandIn(char: string): Bytes {
  return String.fromCharCode((char.codePointAt(0) ?? 0) - FIRST_STAND_IN);
}

/** What to write for a character that a charset has no bytes for. */
function substitute(char: string): Bytes {
  return STAND_IN.test(char) ? fromStandIn(char) : `&#${char.toWellFormed().codePointAt(0)};`;
}

export const LATIN_1: Codec = {
  decode: (bytes) => bytes,
  encode: (text) => text.replace(/[^\0-\xff]/gu, substitute),
};

function decodeUtf8ByCharacter(bytes: Bytes): string {
  return bytes.replace(
    /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g,
    (unit) =>
      unit.length > 1 && isUtf8(toBuffer(unit)) && !STAND_IN_AS_UTF8.test(unit)
        ? utf8.decode(toBuffer(unit))
        : toStandIns(unit),
  );
}

/** As the codec decodes, or undefined for bytes that are not UTF-8. */
export function decodeValidUtf8(bytes: Bytes): string | undefined {
  const text = decodeUtf8(bytes);
  const looksLikeStandIn = text !== undefined && bytes.includes("\xf4") && STAND_IN_AS_UTF8.test(bytes);
  return looksLikeStandIn ? decodeUtf8ByCharacter(bytes) : text;
}

export const UTF_8: Codec = {
  decode: (bytes) => decodeValidUtf8(bytes) ?? decodeUtf8ByCharacter(bytes),
  encode(text) {
    if (!text.includes("\udbff")) return encodeUtf8(text);
    return text
      .split(STAND_IN)
      .map((part, index) => (index % 2 ? fromStandIn(part) : fromText(part)))
      .join("");
  },
};

const legacyCodecs = new Map<string, Codec>();

/** Any other charset that there is a converter for. */
export function legacyCodec(name: string): Codec | undefined {
  if (legacyCodecs.has(name)) return legacyCodecs.get(name);
  const converter = converterFor(name);
  if (!converter) return undefined;
  const { decode: read, encode: write } = converter;
  if (read(ASCII) !== ASCII || write(ASCII) !== ASCII) return undefined;
  return legacyCodecs.getOrInsert(name, lossless(read, write));
}

/** Wraps a converter that puts U+FFFD or ? in place of what it cannot convert. */
function lossless(read: Codec["decode"], write: Codec["encode"]): Codec {
  const written = new Map<string, Bytes>();
  const encodeCharacter = (char: string): Bytes => {
    const bytes = write(char);
    return char !== "\ufffd" && !STAND_IN.test(char) && read(bytes) === char ? bytes : substitute(char);
  };
  const encode = (text: string): Bytes =>
    text.replace(/[^\0-\x7f]/gu, (char) => written.getOrInsertComputed(char, encodeCharacter));

  function decodeByCharacter(bytes: Bytes): string {
    const known = new Map<Bytes, string>();
    let text = "";
    for (let at = 0; at < bytes.length; ) {
      let unit = bytes.charAt(at);
      let char = unit;
      for (let length = 1; unit >= "\x80" && length <= LONGEST_CHARACTER; length++) {
        const candidate = bytes.slice(at, at + length);
        char = known.getOrInsertComputed(candidate, read);
        if (char.includes("\ufffd")) continue;
        unit = candidate;
        break;
      }
      text += unit < "\x80" || encode(char) === unit ? char : toStandIns(unit);
      at += unit.length;
    }
    return text;
  }

  function decode(bytes: Bytes): string {
    const text = read(bytes);
    return encode(text) === bytes ? text : decodeByCharacter(bytes);
  }

  return { decode, encode };
}
