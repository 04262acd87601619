import { isUtf8 as isUtf8Buffer } from "node:buffer";
import type { Bytes } from "./bytes.ts";

/** Allocating a buffer for each page takes longer than converting the page. */
const scratch = Buffer.allocUnsafeSlow(256 * 1024);

/** One step's output is the next one's input, so the latest conversion is often asked for again, or in reverse. */
let latest = { text: "", bytes: "" };

export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

export function isUtf8(buffer: Uint8Array): boolean {
  return isUtf8Buffer(buffer);
}

export function toBuffer(bytes: Bytes): Uint8Array<ArrayBuffer> {
  return Buffer.from(bytes, "latin1");
}

export function fromBuffer(buffer: Uint8Array): Bytes {
  return Buffer.from(buffer.buffer, buffer.byteOffset, buffer.byteLength).toString("latin1");
}

/** Returns undefined where the bytes are not UTF-8. A byte order mark is kept. */
export function decodeUtf8(bytes: Bytes): string | undefined {
  if (bytes === latest.bytes) return latest.text;
  const isSmall = bytes.length <= scratch.length;
  const text = isSmall
    ? scratch.toString("utf8", 0, scratch.write(bytes, "latin1"))
    : Buffer.from(bytes, "latin1").toString();
  // Whatever is not UTF-8 has become U+FFFD, but the text may also hold that character rightly.
  if (text.includes("\ufffd") && !isUtf8(toBuffer(bytes))) return undefined;
  if (isSmall) latest = { text, bytes };
  return text;
}

export function encodeUtf8(text: string): Bytes {
  if (text.length * 3 > scratch.length) return Buffer.from(text).toString("latin1");
  const bytes = scratch.toString("latin1", 0, scratch.write(text));
  if (text.isWellFormed()) latest = { text, bytes };
  return bytes;
}
