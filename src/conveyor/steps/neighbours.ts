// The pages before and after a page, by date, among those of its folder.
import { extensionOf, folderOf, nameOf, withoutExtension } from "../../base/paths.ts";
import { oncePer, oncePerText } from "../../syntax/once.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import { parseDate } from "./dates.ts";
import { fileOfPage, type ListedPage } from "./find-pages.ts";

export type Side = "previous" | "next";

/** A folder's index stands for the folder, so it is one of the pages of the folder above. */
function homeOf(file: Bytes): Bytes {
  const folder = folderOf(file);
  return withoutExtension(nameOf(file)) === "index" ? folderOf(folder.slice(0, -1)) : folder;
}

const timelineOf = oncePer((pages: readonly ListedPage[], home: Bytes) => {
  const dated = pages
    .flatMap((page) => {
      const date = parseDate(page.date);
      return date && homeOf(fileOfPage(page)) === home ? { page, time: date.time } : [];
    })
    .sort((a, b) => a.time - b.time)
    .map(({ page }) => page);
  const isWritten = (side: Side): boolean => pages.some((page) => Object.keys(page).includes(side));
  return {
    dated,
    places: new Map(dated.map((page, index) => [fileOfPage(page), index])),
    written: { previous: isWritten("previous"), next: isWritten("next") },
  };
});

const patternFor = oncePerText((extension) => {
  const own = /^\.\w+$/.test(extension) ? extension.slice(1) : "md";
  return `{*,*/index}.{${[...new Set(["md", "markdown", "html", "htm", own])].join()}}`;
});

/** `list` gives the pages that match a pattern in a folder. Each list is put in order only once. */
export function neighbourOf(
  file: Bytes,
  side: Side,
  list: (pattern: string, folder: Bytes) => readonly ListedPage[],
): ListedPage | undefined {
  const home = homeOf(file);
  const { dated, places, written } = timelineOf(list(patternFor(extensionOf(file)), home), home);
  const place = places.get(file);
  // Where front matter links the pages, one that has no link is meant to have none.
  return place === undefined || written[side] ? undefined : dated[place + (side === "next" ? 1 : -1)];
}
