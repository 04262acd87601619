// Groups pages by the values of a key, and gives each value a name that is fit for a URL.
import { oncePerText } from "../../syntax/once.ts";
import type { ListedPage } from "./find-pages.ts";

export interface TagGroup {
  /** As the first page that has it spells it. */
  name: string;
  slug: string;
  pages: ListedPage[];
}

/** Even at four bytes each, this many characters and a number fit in a file's name. */
const MOST_CHARACTERS = 60;

/** Names that differ only in letter case or in spacing are one tag. */
export const tagKey = oncePerText((name) => name.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase());

function slugOf(key: string): string {
  const plain = key.normalize("NFKD").replace(/(?<=[a-z])\p{M}+/giu, "");
  const words = plain
    .normalize("NFC")
    .toLowerCase()
    .match(/[\p{L}\p{N}\p{M}]+/gu) ?? ["tag"];
  return [...words.join("-")].slice(0, MOST_CHARACTERS).join("").replace(/-$/, "");
}

/** A value or a list of them, as text. */
export function namesIn(value: unknown): string[] {
  return [value]
    .flat()
    .flatMap((one) => (one === undefined || typeof one === "object" ? [] : String(one).trim() || []));
}

/** Of tags with the same slug, the one that is spelled so keeps it, and the others are numbered in their order. */
function numberRivals(groups: [key: string, group: TagGroup][]): void {
  const owners = new Map<string, TagGroup>();
  for (const [key, group] of groups) if (key === group.slug || !owners.has(group.slug)) owners.set(group.slug, group);
  const lastNumbers = new Map<string, number>();
  for (const [, group] of groups) {
    const { slug } = group;
    if (owners.get(slug) === group) continue;
    let number = lastNumbers.get(slug) ?? 1;
    do group.slug = `${slug}-${++number}`;
    while (owners.has(group.slug));
    lastNumbers.set(slug, number);
    owners.set(group.slug, group);
  }
}

/** The groups by `tagKey`, in alphabetical order. Each keeps the order of the pages. */
export function groupByTag(pages: readonly ListedPage[], field: string): Map<string, TagGroup> {
  const byKey = new Map<string, TagGroup>();
  for (const page of pages) {
    for (const name of namesIn(page[field])) {
      const group = byKey.getOrInsertComputed(tagKey(name), (key) => ({ name, slug: slugOf(key), pages: [] }));
      if (group.pages.at(-1) !== page) group.pages.push(page);
    }
  }
  const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);
  const groups = [...byKey].sort(([a, one], [b, other]) => compare(one.slug, other.slug) || compare(a, b));
  numberRivals(groups);
  return new Map(groups);
}
