// A site has many more links than pages, so a list of them is kept as one string, which is small and quick to store.
import type { Bytes } from "../../syntax/text/bytes.ts";

/** URLs as they are written in a page. */
export type LinkList = Bytes;

const SEPARATOR = "\x7f";

/** The result is a copy, since a slice would keep the whole page that it was cut from in memory. */
export function toLinkList(links: readonly Bytes[]): LinkList {
  const list = links.map((link) => (link.includes(SEPARATOR) ? link.replaceAll(SEPARATOR, "%7F") : link));
  list.push("");
  return list.join(SEPARATOR);
}

export function linksIn(list: LinkList): Bytes[] {
  const links = list.split(SEPARATOR);
  links.pop();
  return links;
}
