// Moves a page's root-relative links under the sub-path that the site is hosted at.
import type { Bytes } from "../../syntax/bytes.ts";
import { decodeText } from "../../syntax/charset.ts";
import { insertBase, type Link } from "../../syntax/links.ts";
import { sniffUtf16 } from "../../syntax/unicode.ts";

/** Only adds to the page: every byte that it had stays. */
export function rebase(body: Bytes, base: Bytes, findLinks: (text: Bytes) => Link[]): Bytes {
  const wide = sniffUtf16(body);
  if (!wide) return insertBase(body, base, findLinks);
  const { text, encode } = decodeText(body, wide);
  return encode(insertBase(text, base, findLinks));
}
