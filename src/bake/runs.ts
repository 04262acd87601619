import type { Outline, Page } from "./page.ts";

/** Neighbours of one kind that share an outline, so that what is true of one is true of all. */
export interface Run {
  outline: Outline;
  pages: Page[];
}

export function runsOf(pages: Page[]): Run[] {
  const runs: Run[] = [];
  for (let start = 0, end = 0; start < pages.length; start = end) {
    const { outline, kind } = pages[start] as Page;
    while (pages[end]?.outline === outline && pages[end]?.kind === kind) end++;
    runs.push({ outline, pages: pages.slice(start, end) });
  }
  return runs;
}

export function pagesWhere(runs: Run[], test: (outline: Outline) => unknown): Page[] {
  return runs.filter(({ outline }) => test(outline)).flatMap(({ pages }) => pages);
}
