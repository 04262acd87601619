import { type Bytes, fromText } from "./bytes.ts";
import { BYTE_ORDER_MARKS, decodeUtf16, sniffUtf16 } from "./unicode.ts";

/** A file as an editor saved it, made plain: no byte order mark, UTF-8 for UTF-16, and LF to end each line. */
export function readSavedText(bytes: Bytes): Bytes {
  const utf16 = sniffUtf16(bytes);
  const text = utf16 ? fromText(decodeUtf16(bytes, utf16)) : bytes;
  const mark = BYTE_ORDER_MARKS["utf-8"];
  return text.slice(text.startsWith(mark) ? mark.length : 0).replace(/\r\n?/g, "\n");
}
