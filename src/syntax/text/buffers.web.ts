import type { Twin } from "../twin.ts";
import type { Bytes } from "./bytes.ts";

const NOT_ASCII = /[^\0-\x7f]/;
/** A call takes only so many arguments. */
const PIECE = 8192;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function isUtf8(buffer: Uint8Array): boolean {
  try {
    strictUtf8.decode(buffer);
    return true;
  } catch {
    return false;
  }
}

export function toBuffer(bytes: Bytes): Uint8Array<ArrayBuffer> {
  const buffer = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) buffer[at] = bytes.charCodeAt(at);
  return buffer;
}

/** TextDecoder cannot do this, since its "latin1" is Windows-1252. */
export function fromBuffer(buffer: Uint8Array): Bytes {
  let bytes = "";
  for (let at = 0; at < buffer.length; at += PIECE) {
    bytes += Reflect.apply(String.fromCharCode, undefined, buffer.subarray(at, at + PIECE));
  }
  return bytes;
}

export function decodeUtf8(bytes: Bytes): string | undefined {
  try {
    return strictUtf8.decode(toBuffer(bytes));
  } catch {
    return undefined;
  }
}

export function encodeUtf8(text: string): Bytes {
  return fromBuffer(new TextEncoder().encode(text));
}

export type Checked = Twin<typeof import("./buffers.ts"), typeof import("./buffers.web.ts")>;
