import { isError, type Problem } from "../../base/problem.ts";
import type { Bytes } from "../../syntax/text/bytes.ts";
import type { Page } from "../page.ts";

/** The pages' problems. A file that other pages include need not work by itself, so there its errors only warn. */
export function problemsOfPages(pages: Page[]): Problem[] {
  const troubled = withoutRepeats(pages.filter(({ problems }) => problems));
  if (troubled.length === 0) return [];
  const fragments = new Set<Bytes>();
  for (const { source, summary } of pages)
    for (const file of summary.included) if (file !== source) fragments.add(file);
  const keyOf = ({ at, message }: Problem): string => `${at?.file}:${at?.line}:${at?.column} ${message}`;
  const isFragment = ({ source }: Page): boolean => source !== undefined && fragments.has(source);
  const realErrors = new Set(
    troubled.flatMap((page) => (isFragment(page) ? [] : (page.problems ?? []).filter(isError).map(keyOf))),
  );

  return troubled.flatMap((page) =>
    (page.problems ?? []).flatMap((problem): Problem | [] => {
      if (!isError(problem) || !isFragment(page) || problem.once || isOwnAncestor(page, problem)) return problem;
      if (realErrors.has(keyOf(problem))) return [];
      return { ...problem, severity: "warning", message: `${problem.message}, when this fragment is rendered alone` };
    }),
  );
}

/** A folder and its index.html are two URLs of one page. */
function withoutRepeats(pages: Page[]): Page[] {
  const keyOf = (page: Page): string => `${page.source ?? page.url} ${page.problems?.map(({ message }) => message)}`;
  return [...new Map(pages.map((page) => [keyOf(page), page])).values()];
}

/** Files that include each other are all fragments, and none of them works. */
function isOwnAncestor({ source }: Page, { via = [] }: Problem): boolean {
  return via.filter(({ file }) => file === source).length > 1;
}
