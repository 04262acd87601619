import { type Bytes, fromText } from "./bytes.ts";
import { decodeUtf16, sniffUtf16, withoutUtf8Mark } from "./unicode.ts";

/** A file as an editor saved it, made plain: no byte order mark, UTF-8 for UTF-16, and LF to end each line. */
export function readSavedText(bytes: Bytes): Bytes {
  const utf16 = sniffUtf16(bytes);
  const text = utf16 ? fromText(decodeUtf16(bytes, utf16)) : bytes;
  return withoutUtf8Mark(text).replace(/\r\n?/g, "\n");
}
