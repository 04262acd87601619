import type { Page, Summary } from "./page.ts";

/** Neighbours of one kind that share a summary, so that what is true of one is true of all. */
export interface PageGroup {
  summary: Summary;
  pages: Page[];
}

export function groupsOf(pages: Page[]): PageGroup[] {
  const groups: PageGroup[] = [];
  for (let start = 0, end = 0; start < pages.length; start = end) {
    const { summary, kind } = pages[start] as Page;
    while (pages[end]?.summary === summary && pages[end]?.kind === kind) end++;
    groups.push({ summary, pages: pages.slice(start, end) });
  }
  return groups;
}

export function pagesWhere(groups: PageGroup[], test: (summary: Summary) => unknown): Page[] {
  return groups.filter(({ summary }) => test(summary)).flatMap(({ pages }) => pages);
}
