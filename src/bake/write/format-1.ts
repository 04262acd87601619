// Reads the pages of a manifest of format 1, which had no digests of sources and kept links in the outlines.
import type { Bytes } from "../../syntax/text/bytes.ts";
import { toLinkList } from "../links/link-list.ts";
import type { PackedPages } from "./packing.ts";

/** A page's own dependencies are a path and a stamp in turn. */
interface PagesOfFormat1 extends Pick<PackedPages, "pages" | "dependencies"> {
  outlines: (PackedPages["outlines"][number] & { links?: number })[];
  links?: Bytes[][];
}

export function upgradePages({ pages, outlines, links = [], dependencies }: PagesOfFormat1): PackedPages {
  for (const page of pages) page[6] = page[6].flatMap((item, at) => (at % 2 === 0 ? [item] : [item, 0, 0]));
  return {
    pages,
    outlines: outlines.map(({ links: _, ...summary }) => summary),
    dependencies,
    pageLinks: {
      lists: links.map(toLinkList),
      listsOfPage: pages.map((page) => [outlines[page[2]]?.links ?? -1].filter((number) => number in links)),
    },
  };
}
