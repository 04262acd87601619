/**
 * A string with one character per byte. Apache works on bytes, so URLs, file names, directives, headers
 * and page bodies all have this form inside htbake, and any encoding passes through undamaged.
 */
export type Bytes = string;

const CAPITAL = /[A-Z]/;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

export function toBuffer(bytes: Bytes): Buffer<ArrayBuffer> {
  return Buffer.from(bytes, "latin1");
}

export function fromBuffer(buffer: Uint8Array): Bytes {
  return Buffer.from(buffer.buffer, buffer.byteOffset, buffer.byteLength).toString("latin1");
}

/** Text as its UTF-8 bytes. */
export function fromText(text: string): Bytes {
  return isAscii(text) ? text : Buffer.from(text).toString("latin1");
}

/** Bytes as text for people: UTF-8 where they are that, Latin-1 otherwise. */
export function toText(bytes: Bytes): string {
  if (isAscii(bytes)) return bytes;
  try {
    return strictUtf8.decode(toBuffer(bytes));
  } catch {
    return bytes;
  }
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
