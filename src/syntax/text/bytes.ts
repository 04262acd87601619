import { decodeUtf8, encodeUtf8, isAscii } from "./buffers.ts";

export { decodeUtf8, encodeUtf8, fromBuffer, isAscii, isUtf8, toBuffer } from "./buffers.ts";

/**
 * A string with one character per byte. Apache works on bytes, so URLs, file names, directives, headers
 * and page bodies all have this form inside htbake, and any encoding passes through undamaged.
 */
export type Bytes = string;

const CAPITAL = /[A-Z]/;

/** Text as its UTF-8 bytes. */
export function fromText(text: string): Bytes {
  return isAscii(text) ? text : encodeUtf8(text);
}

/** Bytes as text for people: UTF-8 where they are that, Latin-1 otherwise. */
export function toText(bytes: Bytes): string {
  return isAscii(bytes) ? bytes : (decodeUtf8(bytes) ?? bytes);
}

/** A copy of a slice, which would otherwise keep the whole page that it was cut from in memory. */
export function detached(slice: string): string {
  return structuredClone(slice);
}

export function toHex(bytes: Bytes): string {
  return Array.from(bytes, (byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join("");
}

export function toBase64(bytes: Bytes): string {
  return btoa(bytes);
}

/** Never fails: it stops at the first "=", and skips any other character that is not of the alphabet. */
export function fromBase64(text: string): Bytes {
  const digits = text
    .replace(/=.*/s, "")
    .replaceAll("-", "+")
    .replaceAll("_", "/")
    .replace(/[^A-Za-z\d+/]/g, "");
  return atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits);
}

/** Lower case for ASCII letters alone: `toLowerCase` would also change bytes of multi-byte characters. */
export function lower(bytes: Bytes): Bytes {
  if (!CAPITAL.test(bytes)) return bytes;
  return isAscii(bytes) ? bytes.toLowerCase() : bytes.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

export function upper(bytes: Bytes): Bytes {
  return isAscii(bytes) ? bytes.toUpperCase() : bytes.replace(/[a-z]+/g, (run) => run.toUpperCase());
}

/** A header's name as it is usually written: `Content-Type`. */
export function capitalized(name: string): string {
  return name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
