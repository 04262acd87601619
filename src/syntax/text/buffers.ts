import { isUtf8 as isUtf8Buffer } from "node:buffer";
import type { Bytes } from "./bytes.ts";

/** Allocating a buffer for each page takes longer than converting the page. */
const scratch = Buffer.allocUnsafeSlow(256 * 1024);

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

/** One step of a conveyor often decodes the very bytes that the step before it has encoded. */
let last = { bytes: "", text: "" };

/** Returns undefined where the bytes are not UTF-8. A byte order mark is kept. */
export function decodeUtf8(bytes: Bytes): string | undefined {
  if (bytes === last.bytes) return last.text;
  const fits = bytes.length <= scratch.length;
  const text = fits
    ? scratch.toString("utf8", 0, scratch.write(bytes, "latin1"))
    : Buffer.from(bytes, "latin1").toString();
  // Whatever is not UTF-8 has become U+FFFD, but the text may also hold that character rightly.
  if (text.includes("\ufffd") && !isUtf8(toBuffer(bytes))) return undefined;
  if (fits) last = { bytes, text };
  return text;
}

export function encodeUtf8(text: string): Bytes {
  if (text.length * 3 > scratch.length) return Buffer.from(text).toString("latin1");
  const bytes = scratch.toString("latin1", 0, scratch.write(text));
  if (text.isWellFormed()) last = { bytes, text };
  return bytes;
}
