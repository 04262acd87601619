// The charset that a page or style sheet names in its own text. A host's "charset=utf-8" would override it.
import { type Bytes, detached, isAscii } from "../../syntax/text/bytes.ts";
import { detectCharset, mayHoldMeta } from "../../syntax/text/charset.ts";

export interface OwnCharset {
  name: Bytes;
  /** The text would read differently as UTF-8. */
  isNeeded: boolean;
}

/** Browsers look at 1,024 bytes first, but also heed a declaration that comes later in the head. */
const HEAD_BYTES = 4096;
const NAMES_ANOTHER = /charset\s*[="'][\s="']*(?!utf-?8)\w/i;
const XML_DECLARATION = /^\s*<\?xml/;

/** Returns undefined for a body that names UTF-8, or names no charset. */
export function ownCharsetOf(body: Bytes): OwnCharset | undefined {
  const head = body.slice(0, HEAD_BYTES);
  const mayDeclare = mayHoldMeta(head) || head.startsWith("@charset");
  if (!(mayDeclare && NAMES_ANOTHER.test(head)) && !XML_DECLARATION.test(head)) return undefined;
  const name = detectCharset(head, { markup: true, fallback: "utf-8" });
  if (!/^(?!utf-?8$)[\w.:-]+$/.test(name)) return undefined;
  // ISO-2022 has only ASCII's bytes, and switches by escapes.
  return { name: detached(name), isNeeded: !isAscii(body) || body.includes("\x1b") };
}
