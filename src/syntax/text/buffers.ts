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

/** Returns undefined where the bytes are not UTF-8. A byte order mark is kept. */
export function decodeUtf8(bytes: Bytes): string | undefined {
  const text =
    bytes.length <= scratch.length
      ? scratch.toString("utf8", 0, scratch.write(bytes, "latin1"))
      : Buffer.from(bytes, "latin1").toString();
  // Whatever is not UTF-8 has become U+FFFD, but the text may also hold that character rightly.
  return text.includes("\ufffd") && !isUtf8(toBuffer(bytes)) ? undefined : text;
}

export function encodeUtf8(text: string): Bytes {
  if (text.length * 3 > scratch.length) return Buffer.from(text).toString("latin1");
  return scratch.toString("latin1", 0, scratch.write(text));
}
