// Moves a page's root-relative links under the sub-path that the site is hosted at.

import { insertBase, type Link } from "../../syntax/html/links.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { decodeText } from "../../syntax/text/charset.ts";
import { sniffUtf16 } from "../../syntax/text/unicode.ts";

/** Only adds to the page: every byte that it had stays. */
export function rebase(body: Bytes, base: Bytes, findLinks: (text: Bytes) => Link[]): Bytes {
  const wide = sniffUtf16(body);
  if (!wide) return insertBase(body, base, findLinks);
  const { text, encode } = decodeText(body, wide);
  return encode(insertBase(text, base, findLinks));
}
