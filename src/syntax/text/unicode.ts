import { type Bytes, fromBuffer } from "./bytes.ts";

export type Utf16 = "utf-16le" | "utf-16be";

export const BYTE_ORDER_MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" } as const;

export function withoutUtf8Mark(bytes: Bytes): Bytes {
  const mark = BYTE_ORDER_MARKS["utf-8"];
  return bytes.startsWith(mark) ? bytes.slice(mark.length) : bytes;
}

/** Tells UTF-16 by its byte order mark, or else by the zero half of its ASCII characters. */
export function sniffUtf16(bytes: Bytes): Utf16 | undefined {
  if (bytes.startsWith(BYTE_ORDER_MARKS["utf-16le"])) return "utf-16le";
  if (bytes.startsWith(BYTE_ORDER_MARKS["utf-16be"])) return "utf-16be";
  const sample = bytes.slice(0, 4096);
  let even = 0;
  let odd = 0;
  for (let at = sample.indexOf("\0"); at >= 0; at = sample.indexOf("\0", at + 1)) {
    if (at % 2) odd++;
    else even++;
  }
  if (Math.max(even, odd) < Math.max(2, sample.length / 16, 4 * Math.min(even, odd))) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Lone surrogates are kept; half a unit at the end is not. */
export function decodeUtf16(bytes: Bytes, order: Utf16): string {
  const [low, high] = order === "utf-16le" ? [0, 1] : [1, 0];
  let text = "";
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    text += String.fromCharCode(bytes.charCodeAt(at + low) | (bytes.charCodeAt(at + high) << 8));
  }
  return text;
}

export function encodeUtf16(text: string, order: Utf16): Bytes {
  const units = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) units.setUint16(at * 2, text.charCodeAt(at), order === "utf-16le");
  return fromBuffer(new Uint8Array(units.buffer));
}

/** At most `length` bytes, cut between UTF-8 characters. */
export function startOf(bytes: Bytes, length: number): Bytes {
  const start = bytes.slice(0, length);
  return /[\x80-\xbf]/.test(bytes.charAt(length)) ? start.replace(/[\xc2-\xf4][\x80-\xbf]{0,2}$/, "") : start;
}
