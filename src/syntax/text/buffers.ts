import { isUtf8 as isUtf8Buffer } from "node:buffer";
import type { Bytes } from "./bytes.ts";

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

export function encodeUtf8(text: string): Bytes {
  return Buffer.from(text).toString("latin1");
}
